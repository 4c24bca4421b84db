"""Holds the command `headpond yield`, and prints its table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headpond.commands.flags import AsJson, CasePath, with_options
from headpond.commands.output import make_folder, new_table, plain_console, print_json
from optimization.engine.api.cases import load_case
from optimization.engine.api.results import Summary
from optimization.engine.api.studies import storage_yield
from timeseries.errors import listing, writing_to
from timeseries.formatting import figure, percent
from timeseries.units import unit_label


@with_options(only=("scenario",))
def yield_(
    case: CasePath,
    reservoir: Annotated[str | None, typer.Option(metavar="NAME", help="In a network. By default the lowest.")] = None,
    network: Annotated[
        bool, typer.Option("--network", help="Simulate evaporation, limits, links and other users too. It is slower.")
    ] = False,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json and yields.csv here.")] = None,
    **flags: Any,
) -> None:
    """Prints a reservoir's yield at several reliabilities, and the storage that its demand needs by sequent peak."""
    loaded = load_case(case)
    make_folder(out)
    found = storage_yield(loaded, reservoir=reservoir, network=network, **flags)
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
    if above := summary.get("users_left_out"):
        words = f"This leaves out the water that is taken above the reservoir, by {listing(above, most=8)}."
        console.print(f"{words} To count it, add --network.", soft_wrap=True)
    if "network" in summary:
        console.print(
            "This is what all its users can get together from the rivers, with supplies at their minimum flows. "
            "The capacity of a link may limit it as well as the storage.",
            soft_wrap=True,
        )
    if summary["demand"] and "network" in summary:
        met = f"is then met in {percent(summary['demand_reliability'])} of the {summary['step']}s"
        console.print(f"The demand, {figure(summary['demand'])} {unit} a year, {met}.", soft_wrap=True)
    elif summary["demand"]:
        room = summary["sequent_peak"]
        needs = (
            "is above the mean inflow" if room is None else f"needs {figure(room)} {unit} of storage by sequent peak"
        )
        console.print(f"The demand, {figure(summary['demand'])} {unit} a year, {needs}.", soft_wrap=True)
