"""Works out where a pooled project's water goes, from the drawing and from any connections that were set by hand.

A node is one of four things: a point or an area, named by its key; the river below a dam (`reservoirs.1.below`); a
reach of a line between two things that touch it (`rivers.3#0`); or a junction with no object on it (`#12`).
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import shapely

from gis.fields import BELOW, key_of
from gis.graphs import reachable
from gis.models import Area, Canal, Channel, Consumer, Feature, Inflow, Plant, Reservoir, WaterUser
from gis.touching import Sites, touching

# The order in which water passes objects that stand on one spot.
_PASSING = (Inflow, Reservoir, Plant, WaterUser)
Edges: TypeAlias = Mapping[str, Collection[str]]


class Network:
    """The directed graph along which water flows between a project's objects.

    `after` gives the nodes just downstream of each node, and `before` those just upstream.
    """

    def __init__(self, features: Sequence[Feature]) -> None:
        self.features = {feature.key: feature for feature in features}
        self.dams = [feature.key for feature in features if isinstance(feature, Reservoir)]
        self.after: dict[str, list[str]] = defaultdict(list)
        self.before: dict[str, list[str]] = defaultdict(list)
        self._reaches: dict[str, list[tuple[float, str]]] = {}  # by line; each with its share of the way along it
        for dam in self.dams:
            self._join(dam, dam + BELOW)
        self._trace_drawing()
        self._follow_hands()

    def feature_at(self, node: str) -> Feature | None:
        """Gives the object to which a node belongs, or None for a junction or an unknown key."""
        return self.features.get(key_of(node))

    def inlet(self, key: str) -> str:
        """Gives the node at which water enters the object, which for a line is its first reach."""
        return self._reaches[key][0][1] if key in self._reaches else key

    def outlet(self, key: str) -> str:
        """Gives the node at which water leaves the object: a line's last reach, the river below a dam, or its key."""
        if key in self._reaches:
            return self._reaches[key][-1][1]
        return key + BELOW if isinstance(self.features[key], Reservoir) else key

    @cached_property
    def feeding(self) -> dict[str, str]:
        """Gives the nodes whose water reaches a reservoir, each with the first reservoir that it reaches."""
        return reachable(self.dams, self.before)

    @cached_property
    def served(self) -> dict[str, str]:
        """Gives the nodes that a reservoir's release reaches, each with the nearest such reservoir."""
        return {node: key_of(dam) for node, dam in reachable([dam + BELOW for dam in self.dams], self.after).items()}

    @cached_property
    def joining(self) -> dict[str, str]:
        """Gives the nodes whose water meets a release, each with the reservoir that makes that release."""
        return {node: self.served[met] for node, met in reachable(self.served, self.before).items()}

    def loop(self) -> list[Feature]:
        """Gives, in order, the objects on one loop round which the model's water would run, or an empty list."""
        sources = [key for key, feature in self.features.items() if isinstance(feature, Reservoir | Inflow)]
        try:
            TopologicalSorter({node: self.before.get(node, ()) for node in reachable(sources, self.after)}).prepare()
        except CycleError as error:
            return list(dict.fromkeys(filter(None, map(self.feature_at, error.args[1]))))
        return []

    def receivers(self, key: str) -> list[Feature]:
        """Gives the objects that get water directly from this one, or through junctions alone."""
        return self._neighbours(key, self.outlet(key), self.after)

    def suppliers(self, key: str) -> list[Feature]:
        """Gives the objects that pass water directly to this one, or through junctions alone."""
        return self._neighbours(key, self.inlet(key), self.before)

    def _neighbours(self, key: str, start: str, edges: Edges) -> list[Feature]:
        near = map(self.feature_at, reachable([start], edges, lambda node: not node.startswith("#")))
        return list(dict.fromkeys(feature for feature in near if feature and feature.key != key))

    def _join(self, upper: str, lower: str) -> None:
        self.after[upper].append(lower)
        self.before[lower].append(upper)

    def _trace_drawing(self) -> None:
        drawn: list[Any] = [feature for feature in self.features.values() if feature.geometry is not None]
        lines = [feature for feature in drawn if isinstance(feature, Channel)]
        points = [
            feature for kind in _PASSING for feature in drawn if isinstance(feature, kind) and not _is_off(feature)
        ]
        sites = Sites([point.geometry for point in points], [line.geometry for line in lines])
        standing: dict[int, list[Feature]] = defaultdict(list)
        for point, site in zip(points, sites.of_points, strict=True):
            standing[site].append(point)
        for together in standing.values():
            for earlier, later in pairwise(together):
                self._flow_on(earlier, later.key)

        def inlet(site: int) -> str:
            return standing[site][0].key if site in standing else f"#{site}"

        def leave(site: int, lower: str) -> None:
            if site in standing:
                self._flow_on(standing[site][-1], lower)
            else:
                self._join(f"#{site}", lower)

        for line, first, last, between in zip(lines, sites.firsts, sites.lasts, sites.along, strict=True):
            stations = [(0.0, first), *between, (np.inf, last)]
            self._reaches[line.key] = []
            for number, ((along, upper), (until, lower)) in enumerate(pairwise(stations)):
                node = f"{line.key}#{number}"
                self._reaches[line.key].append((along, node))
                if number or not getattr(line, "source", ""):
                    leave(upper, node)
                if until < np.inf or not line.flows_into:
                    self._join(node, inlet(lower))

        areas = [feature for feature in drawn if isinstance(feature, Area) and not _is_off(feature)]
        ends = [last for line, last in zip(lines, sites.lasts, strict=True) if not line.flows_into]
        for end, area in touching(sites.spots[ends], [area.geometry for area in areas]):
            leave(ends[end], areas[area].key)

    def _flow_on(self, feature: Feature, lower: str) -> None:
        if not feature.flows_into:
            self._join(self.outlet(feature.key), lower)

    def _follow_hands(self) -> None:
        """Adds the connections that were set by hand.

        If there is one reservoir, an object that is neither drawn nor connected lies below its dam, as in a case file.
        """
        only_dam = self.dams[0] if len(self.dams) == 1 else ""
        for key, feature in self.features.items():
            usual = only_dam if feature.geometry is None else ""
            target = feature.flows_into or (usual and isinstance(feature, Inflow) and usual + BELOW)
            if target and key_of(target) in self.features:
                self._join(self.outlet(key), self._nearest_reach(target, feature) or target)
            if isinstance(feature, Consumer) and (source := key_of(feature.source or usual)) in self.features:
                self._join(self._nearest_reach(source, feature) or self.outlet(source), key)
            if isinstance(feature, Canal) and (source := key_of(feature.source)) in self.features:
                self._join(self.outlet(source), self.inlet(key))

    def _nearest_reach(self, key: str, feature: Feature) -> str | None:
        if key not in self._reaches:
            return None
        course: Any = self.features[key].geometry
        shape: Any = feature.geometry
        along = np.inf
        if shape is not None:
            spot = shapely.get_point(shape, -1) if isinstance(feature, Channel) else shape.centroid
            along = course.project(spot, normalized=True)
        return [node for begins, node in self._reaches[key] if begins <= along][-1]


def _is_off(feature: Feature) -> bool:
    """Says whether the object is connected only by hand. A line that passes it then runs on unbroken."""
    return bool(feature.source if isinstance(feature, Consumer) else isinstance(feature, Inflow) and feature.flows_into)
