"""Decodes xls, xlsb and ods workbooks."""

from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from timeseries.decoders.isolation import serve
from timeseries.decoders.sheet_cells import CELL_END, ROW_END, texts_of
from timeseries.errors import InputError
from timeseries.limits import MAX_WORKBOOK_CELLS, check_extent


def decode(path: Path, request: dict[str, Any]) -> dict[str, Any]:
    """Gives the text of each visible sheet by its name, with a mark after each cell and each row."""
    try:
        book = CalamineWorkbook.from_path(path.rename(f"content.{request['suffix']}"))
    except PasswordError:
        raise InputError("this workbook has a password. Open it in a spreadsheet and save it without one.") from None
    sheets, cells = {}, 0
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            check_extent(rows, columns, cells := cells + rows * columns, MAX_WORKBOOK_CELLS)
            lines = (CELL_END.join(texts_of(row)) + ROW_END for row in sheet.to_python(skip_empty_area=False))
            sheets[about.name] = "".join(lines)
    return {"sheets": sheets}


if __name__ == "__main__":
    serve(decode)
