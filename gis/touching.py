"""Finds which points and lines of a drawing touch. Only what touches is connected: lines that merely cross are not."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from gis.graphs import reachable

# This is about a metre, in degrees. It allows for snapping that was done in another projection.
TOUCHING = 1e-5


def touching(spots: Any, shapes: Any) -> list[list[int]]:
    """Gives the index of the spot and of the shape for each pair that touches, in order."""
    pairs = shapely.STRtree(np.array(shapes, dtype=object)).query(spots, "dwithin", TOUCHING)
    return sorted(pairs.T.tolist())


class Sites:
    """The sites of a drawing. A site is a group of points and line ends that touch one another, and has a number."""

    def __init__(self, points: list[Any], courses: list[Any]) -> None:
        lines = np.array(courses, dtype=object)
        self.spots = np.array([*points, *shapely.get_point(lines, 0), *shapely.get_point(lines, -1)], dtype=object)
        site_of = _grouped(self.spots) if len(self.spots) else []
        self.of_points = site_of[: len(points)]
        self.firsts: list[int] = site_of[len(points) : len(points) + len(lines)]
        self.lasts: list[int] = site_of[len(points) + len(lines) :]
        # For each line: the other sites that touch it, each with its share of the way along the line.
        self.along = [list[tuple[float, int]]() for _ in courses]
        if courses:
            sites = np.unique(site_of)
            places, touched = np.array(touching(self.spots[sites], lines), np.int64).reshape(-1, 2).T
            sites = sites[places]
            inner = (sites != np.array(self.firsts)[touched]) & (sites != np.array(self.lasts)[touched])
            sites, touched = sites[inner], touched[inner]
            shares = shapely.line_locate_point(lines[touched], self.spots[sites], normalized=True)
            for share, site, line in sorted(zip(shares.tolist(), sites.tolist(), touched.tolist(), strict=True)):
                self.along[line].append((share, site))


def _grouped(spots: Any) -> list[int]:
    """Gives, for each spot, the index of the first spot in the group of those that touch one another."""
    # Those that coincide exactly are merged first: a thousand canals from one dam would make a million pairs.
    _, firsts, kinds = np.unique(shapely.get_coordinates(spots), axis=0, return_index=True, return_inverse=True)
    near = defaultdict(list)
    for one, other in firsts[np.array(touching(spots[firsts], spots[firsts]))].tolist():
        near[one].append(other)
    site_of: dict[int, int] = {}
    for first in sorted(near):
        if first not in site_of:
            site_of |= reachable([first], near)
    return [site_of[first] for first in firsts[kinds.ravel()].tolist()]
