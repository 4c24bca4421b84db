"""Turns the positions of a model's nodes into longitudes and latitudes."""

import math
from typing import Any

import numpy as np

# A diagram is put at 0°E, 0°N, in the open sea, as a sketch of a case is. This is its width in degrees.
_DIAGRAM = 0.3
# On the screen of an editor, y runs downwards.
_KINDS = {"geographic": 1, "schematic": 1, "editor_position": -1}


def locations_of(nodes: dict[str, dict[str, Any]]) -> dict[str, list[float]]:
    """Gives the location of each node that has the kind of position that is best, by the node's name."""
    by_kind = {kind: {name: at for name, node in nodes.items() if (at := _position(node, kind))} for kind in _KINDS}
    most = max(map(len, by_kind.values()))
    kind = next(kind for kind in _KINDS if 2 * len(by_kind[kind]) >= most)
    if not (found := by_kind[kind]):
        return {}
    spots = np.array(list(found.values())) * [1, _KINDS[kind]]
    if kind != "geographic" or (np.abs(spots) > [180, 90]).any():
        spots = ((spots - spots.min(axis=0)) * _DIAGRAM / (np.ptp(spots, axis=0).max() or 1)).round(6)
    return dict(zip(found, spots.tolist(), strict=True))


def _position(node: dict[str, Any], kind: str) -> list[float] | None:
    try:
        x, y = map(float, node["position"][kind][:2])
    except (LookupError, TypeError, ValueError, OverflowError):
        return None
    return [x, y] if math.isfinite(4 * x) and math.isfinite(4 * y) else None
