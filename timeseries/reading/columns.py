"""Keeps a column of cells as positions in the bytes of their file.

A cell's shape is its text with every digit replaced by 9. A long column has few shapes, so whatever depends only on the
shape is worked out once. The digits are then read from all the cells of that shape together.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from timeseries.arrays import Ints
from timeseries.decoders.sheet_cells import CELL_END

BETWEEN = CELL_END
_LONGEST = 120
PADDING = bytes(_LONGEST)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_DIGITS_AS_NINES = str.maketrans("012345678", "9" * 9)


def shape_of(text: str) -> str:
    """Gives the text with every digit replaced by 9, so that "1990-01-31" becomes "9999-99-99"."""
    return text.translate(_DIGITS_AS_NINES)


class Alike(NamedTuple):
    """The cells of a column that have the same shape, with their row numbers."""

    shape: str
    rows: Ints
    characters: NDArray[np.uint8]  # a row of UTF-8 for each

    def number_at(self, places: Sequence[int]) -> Ints:
        """Gives, for each cell, the whole number whose digits stand at these places of the shape."""
        number = np.zeros(len(self.rows), np.int64)
        for place in places:
            number *= 10
            number += self.characters[:, len(self.shape[:place].encode())]
        number -= ord("0") * (10 ** len(places) // 9)
        return number


class Cells:
    """The cells of one column, which are turned into strings only when that is needed."""

    def __init__(self, content: bytes, starts: Ints, lengths: Ints) -> None:
        """Takes each cell's start and length in `content`, which must be UTF-8 and end with `PADDING`."""
        self._content, self._starts, self._lengths = content, starts, lengths

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        """Makes a column that holds these strings."""
        pieces = [text.encode() for text in texts]
        lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
        return cls(b"".join(pieces) + PADDING, np.cumsum(lengths) - lengths, lengths)

    def __len__(self) -> int:
        return len(self._starts)

    def take(self, rows: Ints | slice) -> "Cells":
        """Gives the cells of these rows as a new column, without copying the file's bytes."""
        return Cells(self._content, self._starts[rows], self._lengths[rows])

    @cached_property
    def text(self) -> str:
        """Gives all the cells as one string, with `BETWEEN` after each."""
        ends = np.cumsum(self._lengths + 1)
        places = np.repeat(self._starts + self._lengths + 1 - ends, self._lengths + 1)
        characters = np.frombuffer(self._content, np.uint8)[places + np.arange(len(places))]
        characters[ends - 1] = ord(BETWEEN)
        return str(characters.data, "utf-8")

    def texts(self) -> list[str]:
        """Gives each cell as a string, without the spaces around it."""
        return list(map(str.strip, self.text.split(BETWEEN)[:-1]))

    def labels(self) -> tuple[Ints, list[str]]:
        """Gives each cell as a number, and the text that each number stands for, in the order of their first cells."""
        codes = np.zeros(len(self), np.int64)
        words: NDArray[np.uint64] = np.ndarray(len(self._content) - 7, "<u8", self._content, 0, (1,))
        for offset in range(0, min(int(self._lengths.max(initial=0)), _LONGEST), 8):
            word = words[self._starts + offset] & _FIRST_BYTES[(self._lengths - offset).clip(0, 8)]
            codes = pd.factorize(codes * len(self) + pd.factorize(word)[0] if offset else word)[0]
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        # Cells that differ only in the spaces around them are the same.
        merged, texts = pd.factorize(np.array(self.take(firsts).texts(), object))
        return merged[codes], texts.tolist()

    @cached_property
    def by_shape(self) -> list[Alike]:
        """Gives the cells in groups of the same shape. Only the first 120 bytes of a cell count."""
        found = []
        for rows in _grouped(np.minimum(self._lengths, _LONGEST)):
            length = min(int(self._lengths[rows[0]]), _LONGEST)
            # Cells are compared eight bytes at a time.
            width = max(-(-length // 8), 1) * 8
            windows: NDArray[np.void] = np.ndarray(len(self._content) - width + 1, f"V{width}", self._content, 0, (1,))
            characters = windows[self._starts[rows]].view(np.uint8).reshape(-1, width)
            words = np.maximum(characters, (characters - ord("0") < 10) * np.uint8(ord("9"))).view("<u8")
            words[:, -1] &= np.uint64(2 ** (8 * (length + 8 - width)) - 1)
            kinds = np.zeros(len(rows), np.int64)
            for word in words.T:
                if (word != word[0]).any():
                    codes = pd.factorize(word)[0]
                    kinds = pd.factorize(kinds * len(rows) + codes)[0] if kinds.any() else codes
            for part in _grouped(kinds):
                shape = words[part[0]].tobytes()[:length].decode(errors="replace") + "…" * (length == _LONGEST)
                found.append(Alike(shape, rows[part], characters.take(part, axis=0)[:, :length]))
        return found


def _grouped(codes: Ints) -> Iterator[Ints]:
    """Yields the rows that have each code. The codes must be small and not negative."""
    if not len(codes):
        return
    if codes.min() == (highest := codes.max()):
        yield np.arange(len(codes))
        return
    # NumPy sorts small integers by radix, in linear time.
    in_order = np.argsort(codes.astype(np.min_scalar_type(highest)), kind="stable")
    yield from filter(len, np.split(in_order, np.cumsum(np.bincount(codes))))
