"""Provides short names for the array types, and two fast helpers for arrays of integers."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]


def run_of(rows: Ints) -> Ints | slice:
    """Gives rising row numbers as a slice if they are consecutive, which avoids a copy, and otherwise unchanged."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows


def distinct(values: Ints) -> Ints:
    """Gives each value once, sorted. On values that are nearly in order, it is many times as fast as `np.unique`."""
    rising = np.sort(values, kind="stable")
    return rising[np.diff(rising, prepend=rising[:1] - 1) > 0]
