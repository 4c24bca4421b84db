"""Finds which nodes of a directed graph can be reached from which."""

from collections.abc import Iterable

import numpy as np

from timeseries.arrays import Bools


def reach_matrix(count: int, edges: Iterable[tuple[int, int]]) -> Bools:
    """Gives a matrix that says whether one or more edges lead from the row's node to the column's."""
    onward: list[list[int]] = [[] for _ in range(count)]
    for upper, lower in edges:
        onward[upper].append(lower)
    # With the lowest nodes first, one pass does for a graph without loops. Each set of nodes is the bits of a number.
    order, reached, is_growing = _lowest_first(onward), [0] * count, True
    while is_growing:
        is_growing = False
        for node in order:
            before = reached[node]
            for lower in onward[node]:
                reached[node] |= reached[lower] | 1 << lower
            is_growing |= reached[node] != before
    width = (count + 7) // 8
    packed = np.frombuffer(b"".join(each.to_bytes(width, "little") for each in reached), np.uint8)
    return np.unpackbits(packed.reshape(count, width), axis=1, count=count, bitorder="little").astype(np.bool_)


def _lowest_first(onward: list[list[int]]) -> list[int]:
    order, seen = [], set[int]()
    for first in range(len(onward)):
        path = [] if first in seen else [(first, iter(onward[first]))]
        seen.add(first)
        while path:
            lower = next((each for each in path[-1][1] if each not in seen), None)
            if lower is None:
                order.append(path.pop()[0])
            else:
                seen.add(lower)
                path.append((lower, iter(onward[lower])))
    return order
