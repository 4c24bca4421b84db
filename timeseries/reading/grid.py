"""The cells of a text file or a sheet, as text."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from timeseries.arrays import Ints
from timeseries.limits import check_extent

BLOCK_ROWS = 512
BETWEEN = "\0"
_SAMPLED_ROWS = 24


class Grid:
    """Each column of a block of rows is one string, so a file takes little more memory than its own size."""

    def __init__(self, blocks: Iterable[tuple[Sequence[Sequence[str]], Ints]], separator: str = "") -> None:
        """`blocks` holds `BLOCK_ROWS` rows at a time, with their line numbers. A sheet has no separator."""
        self.separator, self.width = separator, 0
        self.first_serial_day = np.datetime64("1899-12-30")
        self._blocks: list[list[str]] = []
        self._rows: dict[int, list[str]] = {}
        lines, lengths, cells = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], 0
        for rows, numbers in blocks:
            lines.append(numbers)
            lengths.append(np.fromiter(map(len, rows), np.int64, len(rows)))
            widest = int(lengths[-1].max())
            self.width, cells = max(self.width, widest), cells + widest * len(rows)
            check_extent(int(numbers[-1]), widest, cells)
            self._blocks.append(list(map(BETWEEN.join, zip_longest(*rows, fillvalue=""))))
        self.lines, self.lengths = np.concatenate(lines), np.concatenate(lengths)

    def __len__(self) -> int:
        return len(self.lines)

    def text(self, position: int) -> str:
        """A column's cells with `BETWEEN` between them."""
        return BETWEEN.join(
            block[position] if position < len(block) else BETWEEN * (min(len(self) - BLOCK_ROWS * n, BLOCK_ROWS) - 1)
            for n, block in enumerate(self._blocks)
        )

    def cells(self, position: int, rows: Ints | None = None) -> list[str]:
        """`rows` rise."""
        text = self.text(position)
        cells = text.split(BETWEEN)
        if rows is not None and len(rows):
            is_unbroken = rows[-1] - rows[0] + 1 == len(rows)
            cells = cells[rows[0] : rows[-1] + 1] if is_unbroken else [cells[row] for row in rows.tolist()]
        elif rows is not None:
            cells = []
        return list(map(str.strip, cells)) if " " in text or "\t" in text or not text.isascii() else cells

    def row(self, index: int) -> list[str]:
        """As wide as the grid."""
        if index not in self._rows:
            block, place = divmod(int(index), BLOCK_ROWS)
            cells = [column.split(BETWEEN, place + 1)[place].strip() for column in self._blocks[block]]
            self._rows[index] = cells + [""] * (self.width - len(cells))
        return self._rows[index]

    def sample(self, rows: Ints | None = None) -> list[list[str]]:
        """Some rows from end to end, by which a long file's structure is judged."""
        rows = np.flatnonzero(self.lengths > 1) if rows is None else rows
        if len(rows) > 8 * _SAMPLED_ROWS:
            # Not evenly spaced, or they could all fall on one season.
            rows = rows[np.sort((np.arange(_SAMPLED_ROWS) * 0.618034 % 1 * len(rows)).astype(np.int64))]
        return [self.row(index) for index in rows.tolist()]
