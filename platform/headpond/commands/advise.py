"""Holds the command `headpond advise`, and prints its advice."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

import headpond
from headpond.commands.flags import (
    AsJson,
    CasePath,
    PolicyPath,
    named_text,
    number_in,
    numbers_in,
    options_from,
    with_options,
)
from headpond.commands.output import make_folder, new_table, plain_console, print_json, warn
from headpond.commands.run_output import progress_bar
from optimization.engine.api.advice import Amounts, in_sentences
from optimization.engine.api.cases import load_case
from optimization.engine.api.runs import load_policy
from timeseries.errors import InputError, writing_to
from timeseries.formatting import figure, percent
from timeseries.units import unit_label


def _by_name(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{words} In a network, give NAME={metavar} for each reservoir.")


@with_options(only=("train", "scenario", "weights"))
def advise(
    case: CasePath,
    date: Annotated[str | None, typer.Option(metavar="D", help="Such as 2026-08-20. By default today.")] = None,
    storage: Annotated[list[str] | None, _by_name("S", "At the start of this step, in the case's unit.")] = None,
    level: Annotated[list[str] | None, _by_name("H", "In place of the storage.")] = None,
    inflow: Annotated[list[str] | None, _by_name("Q", "In this step, as far as it is known.")] = None,
    recent: Annotated[list[str] | None, _by_name("Q,Q", "In the steps before, the oldest first.")] = None,
    side_inflow: Annotated[list[str] | None, typer.Option(metavar="NAME=Q", help="In this step.")] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="U", help="Of those flows, such as m3/s. By default the case's volume a step.")
    ] = None,
    ensemble: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A forecast of the inflow: dates, and a column for each member.")
    ] = None,
    policy: PolicyPath = None,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write advice.json and outlook.csv here.")] = None,
    **flags: Any,
) -> None:
    """Prints what to release in the current step, and the chances of shortage and spill over the next 12 months."""
    loaded, saved = load_case(case), load_policy(policy) if policy else None
    state = {
        "storage": _read("--storage", storage, number_in),
        "level": _read("--level", level, number_in),
        "inflow": _read("--inflow", inflow, number_in),
        "recent": _read("--recent", recent, numbers_in),
        "side_inflows": _read("--side-inflow", side_inflow, number_in),
    }
    make_folder(out)
    with progress_bar() as progress:
        advice = headpond.advise(
            loaded,
            date=date,
            unit=unit,
            ensemble=ensemble,
            policy=saved,
            progress=progress,
            **state | options_from(flags),
        )
    if out:
        with writing_to(out):
            advice.save(out)
    (print_json if as_json else _print_advice)(advice.summary)
    warn(advice.summary["warnings"])


def _read(flag: str, given: list[str] | None, read: Callable[[str, str], Any]) -> Any:
    values = {name: read(flag, text) for name, text in map(named_text, given or ())}
    if len(values) < len(given or ()) or ("" in values and len(values) > 1):
        raise InputError(f"{flag}: give it once, or once for each name, as in {flag} Upper=2.5.")
    return values.get("", values)


def _value_words(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if value < 0:
        return f" A further {unit} in it would cost {figure(-value)}, because room is worth more than water now."
    return (
        f" A further {unit} in it is worth {figure(value)}." if value else " More water in it would save nothing now."
    )


def _print_advice(summary: dict[str, Any]) -> None:
    console, unit, outlook = plain_console(), unit_label(summary["volume_unit"]), summary["outlook"]
    flow = (amounts := Amounts.of(summary)).words
    console.print(f"For the {summary['step']} from {summary['start']} to {summary['end']}", style="bold")
    for name, dam in summary["reservoirs"].items():
        spill = f" A further {flow(dam['spill'])} spills." * bool(dam["spill"])
        value = _value_words(dam["water_value"], unit)
        console.print(f"Release {flow(dam['release'])} from {name}.{spill} {dam['reason']}{value}", soft_wrap=True)
        if dam.get("withdrawn"):
            console.print(f"Take {flow(dam['withdrawn'])} from the lake of {name} by its intakes.")
    for name, volume in summary["links"].items():
        console.print(f"Send {flow(volume)} through {name}. {summary['reasons'][name]}", soft_wrap=True)
    for name, volume in summary.get("supplies", {}).items():
        console.print(f"Take {flow(volume)} from {name}. {summary['reasons'][name]}", soft_wrap=True)
    for label, key in (("Goal missed", "missed"), ("Limit reached", "binding")):
        for words in in_sentences(summary[key]):
            console.print(f"{label}: {words}", soft_wrap=True)
    risks = (f"Chance of over {100 * outlook[key]:g}% short" for key in ("shortage", "deep_shortage"))
    table = new_table("User", f"Deliver ({unit_label(summary['flow_unit'])})", "Of its demand", *risks)
    for name, delivered in summary["delivered"].items():
        demand, chances = summary["demand"][name], outlook["users"][name]
        cells = (f"{chances[key]:.0%}" for key in ("shortage_chance", "deep_shortage_chance"))
        share = percent(delivered / demand) if demand else "-"
        table.add_row(Text(name), figure(delivered / amounts.flow_size), share, *cells)
    console.print(table if table.rows else "")
    for name, dam in outlook["reservoirs"].items():
        console.print(f"{name}: chance of spill {dam['spill_chance']:.0%}, of running empty {dam['empty_chance']:.0%}.")
    console.print(f"Chances are for the next 12 months, from {outlook['source']}.", soft_wrap=True)
    console.print(
        "Here, spill is any outflow beyond the users' need from a lake at its highest storage.", soft_wrap=True
    )
    for words in summary["assumed"]:
        console.print(f"Assumed: {words}", soft_wrap=True)
