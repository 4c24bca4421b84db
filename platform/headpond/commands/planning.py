"""`headpond stress` and `headpond yield`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headpond.commands.flags import AsJson, CasePath, PolicyPath, numbers_in, options_from, with_options
from headpond.commands.output import make_folder, new_table, plain_console, print_json, progress_bar, title_of, warn
from headpond.commands.studies import Jobs, Out, save_study
from optimization.engine import stress as stressing
from optimization.engine.case import load_case
from optimization.engine.indices import overall_supply
from optimization.engine.options import OPTIONS
from optimization.engine.policies.policy import load_policy
from optimization.engine.ranking import common_warnings
from optimization.engine.summary import Summary
from optimization.engine.yields import storage_yield
from timeseries.errors import writing_to
from timeseries.formatting import figure, percent
from timeseries.units import unit_label


@with_options(only=OPTIONS.keys() - {"inflow_factor", "demand_factor"})
def stress(
    case: CasePath,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default today's rule, or else the standard one.")
    ] = None,
    policy: PolicyPath = None,
    inflow_factors: Annotated[str | None, typer.Option(metavar="X,X", help="By default from 0.6 to 1.2.")] = None,
    demand_factors: Annotated[str | None, typer.Option(metavar="X,X", help="By default from 0.8 to 1.6.")] = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Run one way of operating over a grid of changes in inflow and demand."""
    loaded, saved = load_case(case), load_policy(policy) if policy else None
    factors: dict[str, Any] = {
        "inflow_factors": numbers_in("--inflow-factors", inflow_factors),
        "demand_factors": numbers_in("--demand-factors", demand_factors),
    }
    make_folder(out)
    with progress_bar() as progress:
        study = stressing.stress(
            loaded, method, policy=saved, jobs=jobs, progress=progress, **factors | options_from(flags)
        )
    save_study(study, out)
    (print_json if as_json else _print_stress)(study.summary)
    warn(common_warnings(study.summary["cells"]))


def _print_stress(summary: Summary) -> None:
    cells = summary["cells"]
    inflows, demands = (sorted({cell[name] for cell in cells}) for name in ("inflow_factor", "demand_factor"))
    table = new_table("Demand", *(f"Inflow {factor - 1:+.0%}" for factor in inflows))
    for demand in reversed(demands):
        shares = (percent(overall_supply(cell["users"])) for cell in cells if cell["demand_factor"] == demand)
        table.add_row(f"{demand - 1:+.0%}", *shares)
    plain_console().print(
        f"{cells[0]['name']}: the share of all demand that is met. {title_of(cells[0])}", style="bold"
    )
    plain_console().print(table)


@with_options(only=("scenario",))
def yield_(
    case: CasePath,
    reservoir: Annotated[str | None, typer.Option(metavar="NAME", help="In a network. By default the lowest.")] = None,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json and yields.csv here.")] = None,
    **flags: Any,
) -> None:
    """Storage, yield and reliability, with sequent peak. Evaporation is left out."""
    found = storage_yield(load_case(case), reservoir=reservoir, **flags)
    make_folder(out)
    if out:
        with writing_to(out):
            found.save(out)
    (print_json if as_json else _print_yields)(found.summary)


def _print_yields(summary: Summary) -> None:
    console, unit = plain_console(), unit_label(summary["volume_unit"])
    console.print(f"{summary['reservoir']}: {figure(summary['live_storage'])} {unit} of live storage", style="bold")
    table = new_table(f"Supplied in this share of {summary['step']}s", f"Yield ({unit} a year)", "Of the mean inflow")
    for each in summary["yields"]:
        table.add_row(
            f"{each['reliability']:.0%}", figure(each["yield"]), f"{each['yield'] / summary['mean_inflow']:.0%}"
        )
    console.print(table)
    if summary["demand"]:
        room = summary["sequent_peak"]
        needs = (
            "is above the mean inflow" if room is None else f"needs {figure(room)} {unit} of storage by sequent peak"
        )
        console.print(f"The demand, {figure(summary['demand'])} {unit} a year, {needs}.", soft_wrap=True)
