"""Finds the part of a network that one reservoir serves."""

import numpy as np

from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.reach import reach_matrix
from timeseries.arrays import Bools


def next_reached(basin: Basin, number: int) -> Bools:
    """Says for each node whether this reservoir's water can come to it without passing through another lake."""
    ways = [way for way in basin.ways() if way[0] == lake_of(number) or not basin.is_lake(way[0])]
    return np.asarray(reach_matrix(len(basin.homes), ways)[lake_of(number)])


def feeds_others(basin: Basin, number: int) -> bool:
    """Says whether this reservoir's water can come to another reservoir."""
    return any(basin.reaches[lake_of(number), lake_of(other)] for other in range(len(basin.dams)) if other != number)
