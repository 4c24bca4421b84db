"""Short names for the array types."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]


def run_of(rows: Ints) -> Ints | slice:
    """Rising rows as a slice where they are unbroken, which spares a copy."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows


def distinct(values: Ints) -> Ints:
    """Sorted. On values that are nearly in order, it is many times as fast as `np.unique`."""
    rising = np.sort(values, kind="stable")
    return rising[np.diff(rising, prepend=rising[:1] - 1) > 0]
