"""Draws the project's map as a picture. It has no base map, whose tiles belong to others and need the internet."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import Bbox

from frontend.report.chart_picture import canvas
from gis.colours import LAYER_COLOURS
from gis.outlines import Outline

_POINTS = {
    "reservoirs": ("Reservoir", "^", 130),
    "users": ("User", "o", 45),
    "plants": ("Plant", "s", 40),
    "inflows": ("Inflow", "d", 40),
    "junctions": ("Control point", "D", 35),
    "supplies": ("Supply", "h", 50),
}
_LINES = {"rivers": ("River", 1.6), "canals": ("Canal", 0.9)}
_KM_A_DEGREE, _MOST_NAMES = 111.2, 60
_SIDES = ((7, 3, "left"), (-7, 3, "right"), (7, -10, "left"), (-7, -10, "right"), (0, 9, "center"), (0, -15, "center"))


def map_picture(outlines: Sequence[Outline]) -> bytes | None:
    """Gives an SVG map of the objects, with names, a legend and a scale bar, or None if no object has a shape."""
    if not (placed := [each for each in outlines if each.geometry is not None]):
        return None
    west, south, east, north = shapely.total_bounds([each.geometry for each in placed])
    to_km = _KM_A_DEGREE * np.array([max(np.cos(np.radians((south + north) / 2)), 0.01), 1])
    size = max(*(to_km * [east - west, north - south]), 1.0)
    layers: dict[str, list[tuple[str, Any]]] = {}
    for each in placed:
        shape = shapely.transform(each.geometry, lambda points: (points - [west, south]) * to_km)
        layers.setdefault(each.key.partition(".")[0], []).append((each.name, shape.simplify(size / 2000)))

    picture, named = io.BytesIO(), []
    with canvas(7.2, 4.4, picture) as axes:
        if rings := [part.exterior.coords for _, shape in layers.get("areas", ()) for part in shapely.get_parts(shape)]:
            axes.add_collection(
                PolyCollection(rings, color=LAYER_COLOURS["areas"], alpha=0.25, label="Agricultural area")
            )
        for layer, (noun, width) in _LINES.items():
            if lines := [shape.coords for _, shape in layers.get(layer, ())]:
                axes.add_collection(LineCollection(lines, colors=LAYER_COLOURS[layer], linewidths=width, label=noun))
        for layer, (noun, marker, area) in _POINTS.items():
            if points := layers.get(layer):
                x, y = shapely.get_coordinates([shape for _, shape in points]).T
                axes.scatter(
                    x,
                    y,
                    area,
                    LAYER_COLOURS[layer],
                    marker=marker,
                    edgecolors="white",
                    linewidths=0.6,
                    label=noun,
                    zorder=3,
                )
                named += points
        named += [(name, shape.representative_point()) for name, shape in layers.get("areas", ())]
        middle = to_km * [east - west, north - south] / 2
        axes.update_datalim([middle - size / 20, middle + size / 20])
        axes.margins(0.12)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(True)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, markerscale=0.7, borderpad=0)
        axes.figure.draw_without_rendering()
        _add_scale(axes)
        _add_names(axes, named[:_MOST_NAMES])
    return picture.getvalue()


def _add_scale(axes: Any) -> None:
    width = float(np.ptp(axes.get_xlim()))
    length = max(step * 10.0**power for power in range(-3, 5) for step in (1, 2, 5) if step * 10.0**power <= width / 5)
    axes.plot(
        [0.97 - length / width, 0.97],
        [0.04, 0.04],
        "k",
        linewidth=1.5,
        transform=axes.transAxes,
        scalex=False,
        scaley=False,
    )
    axes.text(0.97, 0.055, f"{length:g} km", ha="right", transform=axes.transAxes)
    axes.text(0.97, 0.94, "N ↑", ha="right", transform=axes.transAxes)


def _add_names(axes: Any, named: Sequence[tuple[str, Any]]) -> None:
    """Puts each name on the first side of its point where it covers no other name or symbol, or else leaves it out."""
    taken = [Bbox([centre - 4, centre + 4]) for _, point in named for centre in axes.transData.transform(point.coords)]
    for name, point in named:
        for right, up, alignment in _SIDES:
            label = axes.annotate(name[:40], point.coords[0], (right, up), textcoords="offset points", ha=alignment)
            label.set_in_layout(False)
            if not (box := label.get_window_extent()).count_overlaps(taken):
                taken.append(box)
                break
            label.remove()
