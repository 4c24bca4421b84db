"""Finds the connections that a change to the drawing broke, whichever program made it.

It is worked out from the history, and not when the change is stored, because GeoServer's edits pass Django by.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from accounts.models import Project
from gis.models import Change, Edit
from gis.outlines import outlines_of
from gis.shapes import from_geojson
from gis.touching import TOUCHING


def broken_connections(project: Project, changes: Collection[Change]) -> dict[int, list[tuple[str, str]]]:
    """Gives, by the id of each change that broke any, the keys of each pair that touched before it and not after."""
    reshapes = Edit.objects.filter(change__in=changes, before__has_key="geometry", after__has_key="geometry")
    if not (wanted := dict(reshapes.values_list("change", "change__number"))):
        return {}
    shapes, found = {each.key: each.geometry for each in outlines_of(project)}, {}
    since = Edit.objects.filter(change__project=project, change__number__gte=min(wanted.values())).order_by("-id")
    # Going back through the history gives the drawing as it was after each change.
    for change, edits in groupby(since.values_list("change", "key", "before"), lambda edit: edit[0]):
        earlier = {
            key: from_geojson(before and before["geometry"])
            for _, key, before in edits
            if not before or "geometry" in before
        }
        if change in wanted:
            found[change] = _lost(shapes | earlier, shapes, earlier)
        shapes.update(earlier)
    return {change: pairs for change, pairs in found.items() if pairs}


def _lost(before: Mapping[str, Any], after: Mapping[str, Any], changed: Collection[str]) -> list[tuple[str, str]]:
    moved = [key for key in changed if before.get(key) is not None and key in after]
    added = [key for key in changed if before.get(key) is None]
    still, with_new = set(_pairs(after, moved)), defaultdict(set)
    for new, other in _pairs(after, added):
        with_new[other].add(new)
    lost: dict[frozenset[str], tuple[str, str]] = {}
    for one, other in _pairs(before, moved):
        # What a line loses when it is split, its new pieces have.
        if (one, other) not in still and other in after and not (with_new[one] and with_new[other]):
            lost.setdefault(frozenset((one, other)), (one, other))
    # Where several lines meet at a point, the point is what a reader knows the place by.
    return sorted(lost.values(), key=lambda pair: (pair[0], before[pair[1]].geom_type != "Point", pair[1]))


def _pairs(shapes: Mapping[str, Any], keys: list[str]) -> Iterator[tuple[str, str]]:
    """Gives each of these objects with every other that it is connected to, by a point or the end of a line."""
    keys, others = [key for key in keys if shapes.get(key) is not None], list(shapes)
    if not keys:
        return
    whole, own = (np.array([shapes[key] for key in each], dtype=object) for each in (others, keys))
    for at, other in shapely.STRtree(whole).query(own, "dwithin", TOUCHING).T.tolist():
        if keys[at] != others[other] and (_ends_on(own[at], whole[other]) or _ends_on(whole[other], own[at])):
            yield keys[at], others[other]


def _ends_on(one: Any, other: Any) -> bool:
    if one.geom_type == "Point":
        return bool(other.geom_type != "MultiPolygon")
    return one.geom_type == "LineString" and bool(
        shapely.dwithin(shapely.get_point(one, [0, -1]), other, TOUCHING).any()
    )
