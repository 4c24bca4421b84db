"""Finds where a table begins, below any dated lines of its preamble, such as the history of a gauge's datum."""

from itertools import pairwise

import numpy as np

from timeseries.arrays import Ints
from timeseries.reading.dates import Parts
from timeseries.reading.grid import Grid
from timeseries.reading.layout import without_comments
from timeseries.reading.numbers import is_number
from timeseries.reading.words import part_named

_MOST_IN_A_PREAMBLE = 40
_MOST_IN_A_TITLE = 5
_TWO_MONTHS = 62


def table_rows(grid: Grid, dated: Ints, position: int, parts: Parts) -> Ints:
    """Gives those of the `dated` rows that belong to the table. `parts` has the parts of each row's date, if known.

    Lines of text cut the first rows into blocks. A block belongs to the preamble if it has no numbers, or if it is
    neither a run of dates itself nor leads up to the first block that is one.
    """
    rows = without_comments(grid, dated) if position else dated
    head = rows[: _MOST_IN_A_PREAMBLE + 3]
    breaks = [at for at in range(1, len(head)) if _text_between(grid, head[at - 1], head[at])]
    blocks = [head[start:end] for start, end in pairwise([0, *breaks, len(head)])]
    long = (block for block in blocks if len(block) > 2 - (block is blocks[-1]))
    runs = (block for block in long if np.median(_days_apart(parts, block)) <= _TWO_MONTHS)
    body = next(runs, None) if parts and breaks else None
    for block, following in pairwise(blocks):
        beside = (cell for row in block for at, cell in enumerate(grid.row(row)) if at != position)
        is_a_title = len(block) <= _MOST_IN_A_TITLE and not any(map(is_number, beside))
        if not is_a_title and (body is None or block[0] >= body[0] or _leads_up(grid, block, body, position, parts)):
            break
        rows = rows[rows >= following[0]]
    return rows if len(rows) else dated


def _text_between(grid: Grid, upper: int, lower: int) -> list[list[str]]:
    return [row for row in map(grid.row, range(max(upper + 1, lower - 50), lower)) if any(row)]


def _days_apart(parts: Parts, rows: Ints) -> Ints:
    """Gives roughly the days from each row to the next, in whichever order of day and month makes them fewer."""

    def part(*names: str) -> Ints:
        return np.asarray(np.max([rows * 0, *(parts[name][rows] for name in names if name in parts)], axis=0))

    coarse = 372 * part("year", "short_year") + 7 * part("week") + part("day_of_year")
    orders = (("first", "middle"), ("middle", "first"))
    return np.minimum(*(np.abs(np.diff(coarse + 31 * part("month", a) + part("day", b))) for a, b in orders))


def _leads_up(grid: Grid, block: Ints, body: Ints, position: int, parts: Parts) -> bool:
    """Says whether a few rows are the start of the record that goes on in `body`."""
    above, between = _text_between(grid, -1, block[0]), _text_between(grid, block[-1], body[0])
    if between[-1] in above:
        return True  # each page repeats the heading
    heading = between[-1][position]
    has_its_own_heading = bool(part_named(heading)) and all(row[position] != heading for row in above)
    is_written_alike = (":" in grid.row(block[0])[position]) == (":" in grid.row(body[0])[position])
    is_near = _days_apart(parts, np.append(block, body[0])).max() <= _TWO_MONTHS
    return bool(is_near and is_written_alike and not has_its_own_heading)
