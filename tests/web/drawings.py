"""Small drawings for tests. Positions are in degrees, and water runs towards the south."""

import shapely

from accounts.models import Project
from gis.models import LAYERS, System, journal_of

ONE = {"value": 1}
COMPLETE = {
    "reservoirs": {"capacity": 10, "inflow": ONE, "initial_storage": "0", "final_storage": "free"},
    "users": {"demand": ONE},
    "areas": {"demand": ONE},
    "inflows": {"flow": ONE},
    "plants": {"max_flow": {"value": 100}, "head": 1},
}
TRUNK = [("reservoirs", "Dam", (0, 0)), ("rivers", "River", [(0, 5), (0, 0), (0, -10)])]


def features_from(objects, **common):
    """Each object is its layer, its name, where it lies, and perhaps further fields. It has all that a run needs."""
    features = []
    for layer, name, where, *more in objects:
        shape = shapely.LineString if layer in ("rivers", "canals") else shapely.Point
        geometry = where and (shapely.MultiPolygon([shapely.box(*where)]) if layer == "areas" else shape(where))
        fields = COMPLETE.get(layer, {}) | (more[0] if more else {})
        features.append(LAYERS[layer](name=name, geometry=geometry, **fields, **common))
    return features


def unsaved(*objects, trunk=TRUNK):
    """The key of each is its layer and its place in the list, counted from 1."""
    features = features_from([*trunk, *objects])
    for number, feature in enumerate(features, 1):
        feature.pk = feature.position = number
    return features


def drawn_project(owner, *objects, trunk=TRUNK, name="Drawing", **settings):
    """By default it runs for January 2001 alone."""
    project = Project(name=name)
    project.found(owner)
    usual = {"network": "drawn", "step": "month", "start": "2001-01-01", "end": "2001-01-31", "weighting": "absolute"}
    with journal_of(project, owner) as journal:
        journal.store(System(project=project, **usual | settings))
        features = features_from([*trunk, *objects], project=project)
        for feature in features:
            feature.clean_alone()
        journal.add(features)
    return project
