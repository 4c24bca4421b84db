"""Holds the command `headpond series`, which shows how a file of dated values is read."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table
from rich.text import Text

from headpond.commands.output import plain_console, print_json
from optimization.engine.api.cases import read_file
from timeseries.errors import InputError, place
from timeseries.formatting import figure
from timeseries.reading import AmbiguityError, Choices, DataFile, Excerpt, Reading
from timeseries.record_facts import describe
from timeseries.units import VOLUMES, Kind, kind_and_name, measure_of, unit_label
from timeseries.validation import validated

_MOST_ANSWERS = 60
_MEASURES = {"rate": "a rate", "total": "the total of each row", "level": "a level or a state"}


def _choice(name: str) -> Any:
    return typer.Option(help=Choices.model_fields[name].description, rich_help_panel="Where the file leaves it open")


def series(
    file: Annotated[Path, typer.Argument(help="A text file, a workbook, or a NetCDF or HEC-DSS file.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="Needed where the file has several.")] = None,
    unit: Annotated[str | None, typer.Option(help="Where the file states none, or a wrong one.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the record as date,value rows.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    show_cells: Annotated[bool, typer.Option("--cells", help="Show the file, with the cells that are used.")] = False,
    where: Annotated[list[str] | None, _choice("where")] = None,
    sheet: Annotated[str | None, _choice("sheet")] = None,
    encoding: Annotated[str | None, _choice("encoding")] = None,
    date_order: Annotated[str | None, _choice("date_order")] = None,
    century: Annotated[str | None, _choice("century")] = None,
    era: Annotated[str | None, _choice("era")] = None,
    water_year: Annotated[str | None, _choice("water_year")] = None,
    utc_day: Annotated[str | None, _choice("utc_day")] = None,
    decimal: Annotated[str | None, _choice("decimal")] = None,
    missing: Annotated[str | None, _choice("missing")] = None,
    brackets: Annotated[str | None, _choice("brackets")] = None,
    dry: Annotated[str | None, _choice("dry")] = None,
    strays: Annotated[str | None, _choice("strays")] = None,
) -> None:
    """Prints the period, the unit, the gaps and the range of one column of a file, or prints its values as CSV.

    If the file can be read in several ways, it raises InputError with the flags that would decide.
    """
    given = locals()
    choices = validated(Choices, {name: given[name] for name in Choices.model_fields})
    with place(str(file)):
        try:
            opened = DataFile(read_file(file), choices)
            reading = opened.read(column).beyond_doubt()
        except AmbiguityError as error:
            if show_cells:
                _show_cells(opened.excerpt(column, error.lines))
            flags = [f"--{error.option.replace('_', '-')} {shlex.quote(answer)}" for answer in error.answers]
            more = f", or one of {len(flags) - _MOST_ANSWERS:,} more" * (len(flags) > _MOST_ANSWERS)
            raise InputError(f"{error.cause} Add {' or '.join(flags[:_MOST_ANSWERS])}{more}.") from None
        kind, unit = _unit_of(reading, unit)
        record = reading.record.measuring(totals=kind is not None and measure_of(kind, unit) == "total")
    facts = {"column": reading.column, **describe(record, kind, unit), "notes": reading.notes}
    if as_csv:
        sys.stdout.write(record.trimmed().to_csv())
    elif as_json:
        print_json(facts)
    else:
        _show(facts)
        if show_cells:
            _show_cells(opened.excerpt(column))


def _unit_of(reading: Reading, given: str | None) -> tuple[Kind | None, str]:
    if given is None:
        return reading.stated or (None, "")
    with place("--unit"):
        return kind_and_name(given, reading.stated and reading.stated.kind)


def _show(facts: dict[str, Any]) -> None:
    unit = unit_label(facts["unit"] or "")
    longest = " (the longest gap is from {} to {})".format(*facts["longest_gap"]) if facts["gaps"] else ""
    rows = {
        "Column": facts["column"],
        "Period": f"{facts['first_day']} to {facts['last_day']}",
        "Values": f"{facts['values']:,}, one a {facts['step']}",
        "Unit": f"{unit}, {_MEASURES[facts['measure']]}" if unit else "not stated: give --unit for the annual volume",
        "Missing": f"{facts['gaps']:,}{longest}",
        "Negative": f"{facts['negative']:,}",
        "Range": f"{figure(facts['lowest'])} to {figure(facts['highest'])} {unit}",
        "Mean": f"{figure(facts['mean'])} {unit}",
    }
    if (volume := facts["mean_annual_volume"]) is not None:
        is_imperial = facts["unit"] == "cfs" or "af" in facts["unit"].casefold()
        units = ["TAF", "hm3"] if is_imperial else ["hm3"]
        rows["Mean annual volume"] = ", or ".join(f"{figure(volume / VOLUMES[u])} {unit_label(u)}" for u in units)
    table = Table.grid(padding=(0, 3))
    for label, words in (*rows.items(), ("How it is read", "\n".join(facts["notes"]))):
        table.add_row(label, words)
    plain_console().print(table)


def _show_cells(excerpt: Excerpt | None) -> None:
    if not excerpt:
        return
    table = Table("Line", *map(str, excerpt.columns), box=None, caption="<date>   [value]   ? in doubt")
    marks = {"": "{}", "date": "<{}>", "value": "[{}]"}
    for line in excerpt.lines:
        if line.follows_a_break:
            table.add_row("...")
        cells = (Text(marks[use].format(text), style="bold" if use else "dim") for text, use in line.cells)
        table.add_row(f"{line.number}{' ?' * line.is_doubted}", *cells)
    plain_console().print(table)
