"""Shows a few lines of a file, with the cells that were used marked."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from timeseries.arrays import distinct
from timeseries.reading.grid import Grid
from timeseries.reading.layout import Entries

Use: TypeAlias = Literal["", "date", "value"]
_MOST_COLUMNS, _LONGEST = 14, 40
_ABOVE, _FIRST, _LAST = 8, 5, 2


class Line(NamedTuple):
    """One line of a file, with the text and the use of each of its cells."""

    number: int
    cells: list[tuple[str, Use]]
    is_doubted: bool
    follows_a_break: bool


class Excerpt(NamedTuple):
    """Some lines of a file. `columns` has the numbers, counted from 1, of the columns that are shown."""

    columns: list[int]
    lines: list[Line]


def excerpt_of(grid: Grid, entries: Entries | None = None, doubted: Sequence[int] = ()) -> Excerpt:
    """Gives the head of the table, its first and last rows, and the `doubted` lines with their neighbours."""
    used = distinct(entries.rows).tolist() if entries else []
    first = used[0] if used else _ABOVE
    shown = {*range(max(first - _ABOVE, 0), first + (not used) * _FIRST), *used[:_FIRST], *used[-_LAST:]}
    shown |= {int(np.searchsorted(grid.lines, line)) + step for line in doubted for step in (-1, 0, 1)}
    shown |= {used[-1] + 1} if used else set()
    rows = {row: grid.row(row) for row in sorted(shown) if 0 <= row < len(grid)}
    uses: dict[int, Use] = dict.fromkeys(entries.keys if entries else (), "date")
    uses |= dict.fromkeys(entries.positions[: grid.width].tolist() if entries else (), "value")
    filled = [at for at in range(grid.width) if at in uses or any(cells[at] for cells in rows.values())]
    positions = sorted(sorted(filled, key=lambda at: at not in uses)[:_MOST_COLUMNS])
    is_used, lines = set(used), []
    for row, cells in rows.items():
        marked = [(_short(cells[at]), uses.get(at, "") if row in is_used else "") for at in positions]
        number = int(grid.lines[row])
        lines.append(Line(number, marked, number in doubted, row > 0 and row - 1 not in rows))
    return Excerpt([at + 1 for at in positions], lines)


def _short(cell: str) -> str:
    # A workbook's numbers carry an exponent only to show their decimal mark.
    text = cell.removesuffix("e0") if cell[-3:-2].isdigit() else cell
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
