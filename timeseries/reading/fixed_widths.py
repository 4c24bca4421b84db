"""Cuts a table whose columns have fixed widths, so that a blank cell keeps its place."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from timeseries.arrays import Ints
from timeseries.limits import MAX_COLUMNS
from timeseries.reading.columns import shape_of
from timeseries.reading.grid import BLOCK_ROWS

_WIDEST = 20 * MAX_COLUMNS


def fixed_width_blocks(lines: list[str]) -> Iterator[tuple[list[list[str]], Ints]] | None:
    """Gives blocks of rows with their line numbers, or None unless the spaces between the cells line up all the way."""
    shapes = list(map(shape_of, lines))
    counts = Counter(shapes)
    firsts = Counter[str]()
    for shape, count in counts.items():
        firsts[_lead(shape)] += count
    lead = firsts.most_common(1)[0][0]
    data = {shape for shape in counts if _lead(shape) == lead}
    if "9" not in lead or max(map(len, data)) > _WIDEST or any("\t" in shape or '"' in shape for shape in data):
        return None
    words = {shape: [word.span() for word in re.finditer(r"\S+", shape)] for shape in data}
    is_used = bytearray(max(map(len, data)))
    for start, end in {span for spans in words.values() for span in spans}:
        is_used[start:end] = b"x" * (end - start)
    fields = [field.span() for field in re.finditer(b"x+", is_used)]
    # With single spaces alone, a short row may lack any of its cells.
    is_padded = any("  " in shape.strip() for shape in data)
    if not is_padded or len(fields) != max(map(len, words.values())):
        return None
    if any(len(shape[start:end].split()) > 1 for shape in data for start, end in fields):
        return None

    def cells(line: str, shape: str) -> list[str]:
        if shape in data:
            return [line[start:end].strip() for start, end in fields]
        names = re.split(r"\s{2,}", line.strip())
        return names if len(names) == len(fields) else line.split()

    def block(start: int) -> tuple[list[list[str]], Ints]:
        rows = list(map(cells, lines[start : start + BLOCK_ROWS], shapes[start : start + BLOCK_ROWS]))
        return rows, np.arange(start + 1, start + 1 + len(rows))

    return map(block, range(0, len(lines), BLOCK_ROWS))


def _lead(shape: str) -> str:
    """Gives the form of a line's first cell, whatever the lengths of its numbers and words."""
    return re.sub(r"[^\W\d]+", "a", re.sub("9+", "9", "".join(shape.split(None, 1)[:1])))
