"""Holds the command `headpond solve`, and prints its result."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from headpond.commands.flags import METHOD_HELP, AsJson, CasePath, PolicyPath, options_from, with_options
from headpond.commands.network_output import print_network, print_rules, supplied
from headpond.commands.output import make_folder, plain_console, print_json, warn
from headpond.commands.run_output import period_of, progress_bar, title_of
from headpond.commands.training_output import print_bounds, watching_bounds
from optimization.engine.api.cases import Options, load_case
from optimization.engine.api.results import ENDS, broken_words, is_money, objective_labels, without_noise
from optimization.engine.api.runs import METHODS, load_policy, method_named, plan_run
from timeseries.errors import InputError, place, writing_to
from timeseries.formatting import figure, percent
from timeseries.units import unit_label


@with_options()
def solve(
    case: CasePath,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    policy: PolicyPath = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write summary.json and steps.csv here, and any policy.")
    ] = None,
    units: Annotated[bool, typer.Option("--units", help="With --out, also write steps_with_units.csv.")] = False,
    **flags: Any,
) -> None:
    """Solves a case with one method or a saved policy, prints the summary, and writes the results to any `out`."""
    if units and not out:
        raise InputError("--units puts the units in the headings of a file. Add --out DIR.")
    loaded, saved = load_case(case), load_policy(policy) if policy else None
    make_folder(out)
    chosen, options = method_named(method) if method else None, Options.parse(options_from(flags))
    with place(loaded.source):
        plan = plan_run(loaded, chosen, options, policy=saved)
        warn(plan.omissions)
        with progress_bar() as progress, watching_bounds(may_stop=not options.folds) as watcher:
            result = plan.carry_out(progress, watcher)
    if out:
        with writing_to(out):
            result.save(out, units=units)
    if as_json:
        print_json(result.summary)
    else:
        _print_summary(without_noise(result.summary))
    if "full_policy_cost" in result.summary and not as_json:
        print_rules(plain_console(), result)
    warn(words for words in result.summary["warnings"] if words not in plan.omissions)


def _print_summary(summary: dict[str, Any]) -> None:
    console, unit = plain_console(), unit_label(summary["volume_unit"])
    console.print(f"{summary['name']}: {title_of(summary)}", style="bold")
    console.print(period_of(summary))

    table = Table(box=box.SIMPLE, show_footer=True)
    table.add_column("Objective", footer="Total", overflow="fold")
    table.add_column("Demand met", justify="right")
    table.add_column("Deepest shortage", justify="right")
    table.add_column("Summed deviation", justify="right", overflow="fold")
    cost, indices = f"Cost ({summary['currency']})" if summary.get("currency") else "Cost", supplied(summary)
    table.add_column(Text(cost), justify="right", footer=figure(summary["cost"]), overflow="fold")
    # The supplies have a table of their own, so here they share a row.
    of_supplies = {f"{name}.cost" for name in summary.get("supplies", ())} & summary["objectives"].keys()
    for name, label in objective_labels(summary).items():
        if name in of_supplies:
            continue
        objective = summary["objectives"][name]
        table.add_row(
            Text(label),
            *(
                percent(indices[name][key]) if name in indices else ""
                for key in ("volume_reliability", "worst_shortage")
            ),
            f"{figure(objective['deviation'])} {unit_label(objective['unit'])}" * (not is_money(name, summary)),
            figure(objective["cost"]),
        )
    if of_supplies:
        table.add_row("All supplies", "", "", "", figure(sum(each["cost"] for each in summary["supplies"].values())))
    console.print(table)
    if broken := broken_words(summary):
        console.print(f"Broken limits, which add nothing to the cost: {broken}.", soft_wrap=True)
    print_network(console, summary)

    if "full_policy_cost" in summary:
        name = METHODS[summary["full_policy"]].short_name
        console.print(f"The full policy ({name}) costs {figure(summary['full_policy_cost'])} in the same years.")
    print_bounds(console, summary)
    for name, dam in summary["reservoirs"].items():
        console.print(
            f"{name} starts with {figure(dam['initial_storage'])} and ends with {figure(dam['final_storage'])} {unit} "
            f"({ENDS[dam['end']]}).",
            soft_wrap=True,
        )
    for words in summary["notes"]:
        console.print(words, soft_wrap=True)
    seconds = float(f"{summary['solve_seconds']:.2g}")
    console.print(f"Solved in {seconds:g} s. Balance error: {summary['balance_error']:.1g} of capacity.")
