"""Holds the cells of a text file or of a workbook's sheet."""

from collections.abc import Iterable, Sequence

import numpy as np

from timeseries.arrays import Ints
from timeseries.decoders.sheet_cells import ROW_END
from timeseries.limits import check_extent
from timeseries.reading.columns import BETWEEN, PADDING, Cells

BLOCK_ROWS = 512
_SAMPLED_ROWS = 24


class Grid:
    """A table of text cells.

    It keeps only the positions where cells end, so a column costs nothing until it is used.
    """

    def __init__(self, content: bytes, separator: str, marks: str = "", lines: Ints | None = None) -> None:
        """Finds the cells of `content`, which is UTF-8.

        Each cell ends with the first of the two `marks`, except that a row's last cell ends with the second. By default
        they are `separator` and a newline. A sheet has no `separator`.
        """
        self.separator, self.first_serial_day = separator, np.datetime64("1899-12-30")
        self._between, row_end = (mark.encode() for mark in marks or separator + "\n")
        self._content = b"".join((row_end, content, row_end * (not content.endswith(row_end)), PADDING))
        self._columns: dict[int, Cells] = {}
        characters = np.frombuffer(self._content, np.uint8)[: -len(PADDING)]
        is_end = (characters == ord(row_end)) | (characters == ord(self._between))
        check_extent(cells=int(np.count_nonzero(is_end)))
        self._ends = np.flatnonzero(is_end)
        self._firsts = np.flatnonzero(characters[self._ends] == ord(row_end))
        self.lengths = np.diff(self._firsts)
        self.lines = np.arange(1, len(self.lengths) + 1) if lines is None else lines
        self.width = int(self.lengths.max())
        check_extent(len(self), self.width)

    @classmethod
    def of(cls, blocks: Iterable[tuple[Sequence[Sequence[str]], Ints]], separator: str = "") -> "Grid":
        """Builds a grid from blocks of rows with their line numbers, and checks the size limits at each block."""
        pieces, lines, cells = [], [], 0
        for rows, numbers in blocks:
            lines.append(numbers)
            check_extent(rows=int(numbers[-1]), cells=(cells := cells + sum(map(len, rows))))
            pieces.append("".join(BETWEEN.join(row).replace(ROW_END, "") + ROW_END for row in rows).encode())
        return cls(b"".join(pieces), separator, BETWEEN + ROW_END, np.concatenate(lines) if lines else None)

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, position: int) -> Cells:
        """Gives the column at this position, counted from 0, with an empty cell for each row that is too short."""
        if position not in self._columns:
            before = np.minimum(self._firsts[:-1] + position, len(self._ends) - 2)
            starts = self._ends[before] + 1
            lengths = (self._ends[before + 1] - starts) * (self.lengths > position)
            # Column 0 stays cached since every layout reads it. To cache all would take many times the file's size.
            self._columns = {key: self._columns[key] for key in self._columns.keys() & {0}}
            self._columns[position] = Cells(self._content, starts, lengths)
        return self._columns[position]

    def cells(self, position: int, rows: Ints | None = None) -> list[str]:
        """Gives the cells of a column as stripped strings, for these rows or else for all."""
        column = self.column(position)
        return (column if rows is None else column.take(rows)).texts()

    def row(self, index: int) -> list[str]:
        """Gives the cells of a row as stripped strings, padded with empty ones to the width of the grid."""
        start, end = self._ends[self._firsts[index : index + 2]]
        cells = self._content[start + 1 : end].decode().split(self._between.decode())
        return [*map(str.strip, cells), *[""] * (self.width - len(cells))]

    def sample(self, rows: Ints | None = None) -> list[list[str]]:
        """Gives some rows from the start to the end, by which the structure of a long file is judged.

        They are taken from `rows`, or else from the rows with more than one cell. A short file gives all of those.
        """
        rows = np.flatnonzero(self.lengths > 1) if rows is None else rows
        if len(rows) > 8 * _SAMPLED_ROWS:
            # The rows are not evenly spaced, or they could all fall in one season.
            rows = rows[np.sort((np.arange(_SAMPLED_ROWS) * 0.618034 % 1 * len(rows)).astype(np.int64))]
        return [self.row(index) for index in rows.tolist()]
