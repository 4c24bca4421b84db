"""Writes the report as an Excel workbook, in which numbers stay numbers and text is never taken for a formula."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from frontend.common.grids import Grid, Row
from frontend.report.contents import contents_of
from frontend.studies.side_by_side.entries import Entry
from optimization.models import Run
from timeseries.errors import InputError

_MOST_CELLS, _MOST_COLUMNS = 4_000_000, 16_384
_BOLD = Font(bold=True)


def report_workbook(runs: Sequence[Run]) -> bytes:
    """Gives an xlsx file with the report's tables, and a sheet of time steps for each result.

    Raises InputError if the runs have too many steps or columns for one workbook.
    """
    contents, book, content = contents_of(runs), Workbook(write_only=True), io.BytesIO()
    entries: list[Entry] = contents["entries"]
    shapes = [entry.result.steps.shape for entry in entries]
    if sum(rows * columns for rows, columns in shapes) > _MOST_CELLS or any(each[1] > _MOST_COLUMNS for each in shapes):
        raise InputError("these runs have too many steps for one workbook. Choose fewer, or download each one's CSV.")
    opening = [contents["project"].name, *contents["findings"], *contents["warnings"]]
    _add_grids(book, "Summary", [contents["key_figures"], contents["objectives"], *contents["observed"]], opening)
    _add_grids(book, "Supply", contents["supply"], ["Supply", contents["indices_explained"]])
    _add_grids(book, "Water balance", contents["balances"])
    rules = [
        grid._replace(title=f"{grid.title}: {name}")
        for name, rule in contents["rules"]
        for grid in (rule.curves, rule.stages)
    ]
    _add_grids(book, "Rules", rules)
    _add_grids(book, "Assumptions", [contents["differences"], contents["assumptions"]])
    commands = [Row(str(run), [run.version, run.command], "text") for run in runs]
    note = "Each run's case is in the HTML report, and on the run's page."
    _add_grids(book, "To repeat", [Grid("To repeat the runs", ["Version of Headpond", "Command"], commands, note)])
    for entry in entries:
        _add_steps(book, entry)
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any, number_format: str = "General", *, bold: bool = False) -> Any:
    is_text = isinstance(value, str)
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value)[:32_000] if is_text else value)
    if is_text:
        # Otherwise a text that begins with "=" would be stored as a formula.
        cell.data_type = "s"
    cell.number_format = number_format
    if bold:
        cell.font = _BOLD
    return cell


def _sheet(book: Workbook, title: str, widths: Iterable[float]) -> Any:
    sheet = book.create_sheet(title)
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    return sheet


def _format(row: Row, value: Any) -> str:
    if row.kind == "figure":
        return "#,##0" if abs(value or 0) >= 1000 else "0.000"
    return "0.0%" if row.kind == "share" else "General"


def _add_grids(book: Workbook, title: str, grids: Sequence[Grid], opening: Sequence[str] = ()) -> None:
    if not (grids := [grid for grid in grids if grid.rows and grid.headings]):
        return
    sheet = _sheet(book, title, [48, *[40 if grids[0].is_text else 26] * 9])
    for number, words in enumerate([*opening, None] if opening else ()):
        sheet.append([_cell(sheet, words, bold=not number)])
    for grid in grids:
        sheet.append([_cell(sheet, words, bold=True) for words in (grid.title, *grid.headings)])
        for row in grid.rows:
            sheet.append([_cell(sheet, row.label), *(_cell(sheet, each, _format(row, each)) for each in row.values)])
        for words in [grid.note, None] if grid.note else [None]:
            sheet.append([_cell(sheet, words)])


def _add_steps(book: Workbook, entry: Entry) -> None:
    steps, summary = entry.result.steps, entry.summary
    title = f"{entry.run}{', baseline' * entry.is_a_baseline}"
    sheet = _sheet(book, title, (max(12, min(len(name) + 2, 40)) for name in steps.columns))
    sheet.freeze_panes = "B4"
    of_a_step = f"{summary['volume_unit']}/{summary['step']}"
    units = {"level": summary["level_unit"], "energy": "MWh", "date": "first day"}
    units |= dict.fromkeys(("storage", "observed_storage"), summary["volume_unit"])
    sheet.append([_cell(sheet, f"{entry.name}. Storages and levels are those at the end of each {summary['step']}.")])
    sheet.append([_cell(sheet, name, bold=True) for name in steps.columns])
    sheet.append([units.get(name.rpartition(".")[2], of_a_step) for name in steps.columns])
    for day, values in zip(steps["date"].dt.date, steps.iloc[:, 1:].to_numpy().tolist(), strict=True):
        # A spreadsheet has no dates before 1900.
        sheet.append(
            [day if day.year > 1900 else day.isoformat(), *(each if each == each else None for each in values)]
        )
