"""Lays a directed graph out in rows, so that its arcs point down the page and seldom cross (Sugiyama's method)."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple, TypeAlias

from scipy.optimize import isotonic_regression

from gis.graphs import reachable

Spot: TypeAlias = tuple[float, float]
_SWEEPS = 6
# An arc that passes through a row needs less of its width than a node with a label.
_PASSING_WIDTH = 0.3


class Layout(NamedTuple):
    """Where each node lies, and the spots through which each arc runs. A unit is a column, or a row downwards."""

    spots: dict[Hashable, Spot]
    courses: list[list[Spot]]


def layered(nodes: Sequence[Hashable], arcs: Sequence[tuple[Hashable, Hashable]]) -> Layout:
    """Gives the layout. Where arcs form a loop, those that are listed last point up the page."""
    rows = _rows_of(nodes, arcs)
    chains: list[list[Hashable]] = []
    for number, (upper, lower) in enumerate(arcs):
        way = 1 if rows[lower] >= rows[upper] else -1
        passed = {(number, row, None): row for row in range(rows[upper] + way, rows[lower], way)}
        rows |= passed.items()
        chains.append([upper, *passed, lower])
    across = _columns_of(rows, [pair for chain in chains for pair in pairwise(chain)], set(nodes))
    left = min(across.values(), default=0.0)
    spots = {node: (across[node] - left, float(row)) for node, row in rows.items()}
    return Layout({node: spots[node] for node in nodes}, [[spots[node] for node in chain] for chain in chains])


def _rows_of(nodes: Sequence[Hashable], arcs: Sequence[tuple[Hashable, Hashable]]) -> dict[Hashable, int]:
    above: dict[Hashable, list[Hashable]] = {node: [] for node in nodes}
    below: dict[Hashable, list[Hashable]] = {node: [] for node in nodes}
    for upper, lower in arcs:
        if upper not in reachable([lower], below):
            above[lower].append(upper)
            below[upper].append(lower)
    order, rows = list(TopologicalSorter(above).static_order()), dict[Hashable, int]()
    for node in order:
        rows[node] = max((rows[upper] + 1 for upper in above[node]), default=0)
    # A source belongs just above what it feeds, and not at the top of the page.
    for node in reversed(order):
        if len(below[node]) >= max(len(above[node]), 1):
            rows[node] = min(rows[lower] for lower in below[node]) - 1
    return {node: rows[node] for node in nodes}


def _columns_of(
    rows: dict[Hashable, int], pairs: list[tuple[Hashable, Hashable]], real: set[Hashable]
) -> dict[Hashable, float]:
    """Moves each node towards the mean of its neighbours, sweeping down and up, while nodes keep their distance."""
    neighbours, in_row = defaultdict(list), defaultdict(list)
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    # Going depth first keeps each branch of a river together from the start.
    seen: dict[Hashable, None] = {}
    for start in rows:
        waiting = [start]
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen[node] = None
                in_row[rows[node]].append(node)
                waiting += reversed(neighbours[node])
    across = {node: float(place) for row in in_row.values() for place, node in enumerate(row)}
    for sweep in range(2 * _SWEEPS + 1):
        way = 1 if sweep % 2 else -1
        for number in sorted(in_row)[::way]:
            wanted = {}
            for node in in_row[number]:
                passed = [other for other in neighbours[node] if rows[other] == number - way] or neighbours[node]
                wanted[node] = fmean(across[other] for other in passed or [node])
            row = in_row[number] = sorted(in_row[number], key=wanted.__getitem__)
            widths = [1.0 if node in real else _PASSING_WIDTH for node in row]
            packed = [*accumulate((sum(pair) / 2 for pair in pairwise(widths)), initial=0.0)]
            shifts = isotonic_regression([wanted[node] - at for node, at in zip(row, packed, strict=True)]).x
            across |= {node: float(at + shift) for node, at, shift in zip(row, packed, shifts, strict=True)}
    return across
