"""Holds the command `headpond stress`, and prints its grid."""

from typing import Annotated, Any

import typer

import headpond
from headpond.commands.flags import AsJson, CasePath, PolicyPath, numbers_in, options_from, with_options
from headpond.commands.output import make_folder, new_table, plain_console, print_json, warn
from headpond.commands.run_output import progress_bar, title_of
from headpond.commands.study_commands import Jobs, Out, save_study
from optimization.engine.api.cases import OPTIONS, load_case
from optimization.engine.api.results import Summary, broken_words, deepest_shortage, overall_supply, without_noise
from optimization.engine.api.runs import load_policy
from optimization.engine.api.studies import common_warnings
from timeseries.formatting import percent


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
    """Prints the share of all demand that is met, for each pair of an inflow factor and a demand factor."""
    loaded, saved = load_case(case), load_policy(policy) if policy else None
    factors: dict[str, Any] = {
        "inflow_factors": numbers_in("--inflow-factors", inflow_factors),
        "demand_factors": numbers_in("--demand-factors", demand_factors),
    }
    make_folder(out)
    with progress_bar() as progress:
        study = headpond.stress(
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
        shares = (_cell(without_noise(cell)) for cell in cells if cell["demand_factor"] == demand)
        table.add_row(f"{demand - 1:+.0%}", *shares)
    plain_console().print(
        f"{cells[0]['name']}: the share of all demand that is met. {title_of(cells[0])}", style="bold"
    )
    plain_console().print(table)
    plain_console().print("In brackets is the deepest shortage of any user in any step.")
    if any(map(broken_words, cells)):
        worst = max(cells, key=lambda cell: sum(each["steps"] for each in cell["broken_limits"]))
        plain_console().print(f"* It breaks a limit. At the worst: {broken_words(worst)}.", soft_wrap=True)


def _cell(summary: Summary) -> str:
    users = summary["users"]
    return f"{'*' * bool(broken_words(summary))}{percent(overall_supply(users))}\n({percent(deepest_shortage(users))})"
