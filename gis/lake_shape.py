"""Derives any one of a lake's storages, levels and areas from the other two.

Rows run from empty to full. `volume_of_unit` is the storage that one unit of area holds over one unit of level.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import inf, sqrt


def storages_from(levels: Sequence[float], areas: Sequence[float], volume_of_unit: float) -> list[float]:
    """Gives the storage at each level by the prismoidal rule, counted from 0 at the lowest."""
    layers = zip(_rises(levels), _mean_areas(areas), strict=True)
    return list(accumulate((depth * area * volume_of_unit for depth, area in layers), initial=0.0))


def levels_from(storages: Sequence[float], areas: Sequence[float], volume_of_unit: float) -> list[float]:
    """Gives the level at each storage by the prismoidal rule, counted from 0 at the lowest.

    Above a layer that holds water and has no area, the levels are infinite.
    """
    layers = zip(_rises(storages), _mean_areas(areas), strict=True)
    return list(accumulate((volume / volume_of_unit / area if area else inf for volume, area in layers), initial=0.0))


def areas_from(storages: Sequence[float], levels: Sequence[float], volume_of_unit: float) -> list[float]:
    """Gives the area at each level, as the slope of the storage. It is never negative and never shrinks."""
    depths = _rises(levels)
    means = [volume / volume_of_unit for volume in _widening(_rises(storages), depths)]
    if len(means) == 1:
        return means * 2
    # A layer's mean area is taken to lie at its middle, and a row's area on the line through the two nearest middles.
    inner = [
        lower + (upper - lower) * below / (below + above)
        for (lower, upper), (below, above) in zip(pairwise(means), pairwise(depths), strict=True)
    ]
    # The running maximum only undoes rounding.
    return list(accumulate([max(2 * means[0] - inner[0], 0.0), *inner, 2 * means[-1] - inner[-1]], max))


def _rises(values: Sequence[float]) -> list[float]:
    return [upper - lower for lower, upper in pairwise(values)]


def _mean_areas(areas: Sequence[float]) -> list[float]:
    """Gives the mean area of each layer between two rows, which is taken to be a slice of a cone."""
    return [(lower + sqrt(lower * upper) + upper) / 3 for lower, upper in pairwise(areas)]


def _widening(volumes: Sequence[float], depths: Sequence[float]) -> list[float]:
    """Gives each layer's volume for a unit of depth, pooled with the layers below for as long as those are wider.

    The rounded figures of a survey often make a lake seem to narrow upwards. Pooling keeps the volume.
    """
    pools: list[tuple[float, float, int]] = []
    for volume, depth in zip(volumes, depths, strict=True):
        count = 1
        while pools and pools[-1][0] / pools[-1][1] > volume / depth:
            below = pools.pop()
            volume, depth, count = volume + below[0], depth + below[1], count + below[2]
        pools.append((volume, depth, count))
    return [volume / depth for volume, depth, count in pools for _ in range(count)]
