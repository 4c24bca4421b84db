"""Prints the parts of a run's summary that only a river network has."""

from calendar import month_abbr
from typing import Any

from rich.console import Console
from rich.text import Text

from headpond.commands.output import new_table
from optimization.engine.api.results import Result, Summary, limit_label
from timeseries.formatting import figure
from timeseries.units import unit_label

_MOST_LIMITS = 5


def supplied(summary: Summary) -> dict[str, Any]:
    """Gives the indices of each user and of each junction's minimum flow, by the name of the objective."""
    junctions = summary.get("junctions", {}).items()
    return dict(summary["users"]) | {
        f"{name}.min_flow": each["min_flow"] for name, each in junctions if "min_flow" in each
    }


def money(amount: float, summary: Summary) -> str:
    """Gives a cost or a revenue, with the case's currency if it has one."""
    return f"{figure(amount)} {summary.get('currency') or ''}".strip()


def print_network(console: Console, summary: Summary) -> None:
    """Prints the floods, the supplies, the revenue, the bound and the dearest limits, as far as the run has them."""
    unit, step = unit_label(summary["volume_unit"]), summary["step"]
    lines = [
        f"The river at {name} is above its flood flow in {1 - each['flood_flow']['time_reliability']:.1%} of the "
        f"{step}s. Its highest flow is {figure(each['highest_flow'])} {unit} in a {step}."
        for name, each in summary.get("junctions", {}).items()
        if "flood_flow" in each
    ]
    if summary.get("revenue"):
        lines.append(f"The energy earns {money(summary['revenue'], summary)}, which counts as a negative cost.")
    if summary.get("optimality") == "proven":
        lines.append("No operation can cost less: this is proven to be the optimum.")
    elif summary.get("bound") is not None:
        lines.append(
            f"This may not be the optimum. No operation can cost less than {money(summary['bound'], summary)}."
        )
    for words in lines:
        console.print(words, soft_wrap=True)

    table = new_table("Supply", "Feeds", f"Gives ({unit})", "Cost")
    for name, each in summary.get("supplies", {}).items():
        table.add_row(Text(name), Text(each["into"]), figure(each["flow"]), Text(money(each["cost"], summary)))
    if table.rows:
        console.print(table)

    limits = summary.get("limits", [])
    table = new_table("Dearest limits", "Limit", f"Binding {step}s", "Easing it would save")
    for each in limits[:_MOST_LIMITS]:
        table.add_row(
            Text(each["object"]), limit_label(each), f"{each['steps']:,}", Text(money(each["saving"], summary))
        )
    if table.rows:
        console.print(table)
        more = f" --json lists all {len(limits)}." * (len(limits) > _MOST_LIMITS)
        console.print(
            f"A saving is for one more unit of room in every {step}, or for a licence in every year. "
            f"It holds for small changes.{more}",
            soft_wrap=True,
        )


def print_rules(console: Console, result: Result) -> None:
    """Prints each reservoir's rule curves by month, and the cuts of its drought stages."""
    unit, table, stages = unit_label(result.summary["volume_unit"]), result.tables["rule"], result.tables["stages"]
    # A reservoir's cuts follow its own column of shares.
    owners = stages.columns.to_series().where(stages.columns.str.endswith(".share")).ffill()
    for name in result.summary["reservoirs"]:
        numbers = range(1, stages[f"{name}.share"].count() + 1)
        headings, whose = (
            [f"Stage {number}" for number in numbers],
            f"{name}: " * (len(result.summary["reservoirs"]) > 1),
        )
        curves = new_table("", "Guide curve", *headings)
        curves.columns[0].header = Text(f"{whose}Storage ({unit}) on the 1st of")
        columns = ["month", f"{name}.guide", *(f"{name}.stage_{number}" for number in numbers)]
        for month, *storages in table[columns].itertuples(index=False):
            curves.add_row(month_abbr[month], *map(figure, storages))
        cuts = new_table("Cut", *headings)
        for column in owners.index[owners == f"{name}.share"][1:]:
            cuts.add_row(Text(column.removesuffix(".cut")), *(f"{share:.0%}" for share in stages[column].dropna()))
        console.print(curves, *[cuts] * bool(headings))
