"""What a column holds, in the terms by which an engineer would spot a misreading or a wrong unit."""

from typing import Any

import numpy as np

from gis.models import System
from timeseries.aligning import align
from timeseries.fields import StoredQuantity
from timeseries.models import Series
from timeseries.record import Record
from timeseries.units import UNITS, VOLUMES, Kind, unit_label

WIDTH, HEIGHT = 640, 120


def preview(series: Series, chosen_unit: str) -> dict[str, Any]:
    """`chosen_unit` is the form's `kind:unit`, or empty."""
    record, (kind, _, unit) = series.record, chosen_unit.partition(":")
    known = record.values[~np.isnan(record.values)]
    facts = {
        "series": series,
        "unit": unit_label(unit),
        "count": len(known),
        "lowest": known.min(),
        "mean": known.mean(),
        "highest": known.max(),
        "negatives": int((known < 0).sum()),
        "outline": _outline(record),
        "size": f"{WIDTH} {HEIGHT}",
    }
    if kind == Kind.FLOW and unit in UNITS[Kind.FLOW]:
        volume_unit = System.of(series.project).volume_unit
        # The quantity only carries the unit and the fill, and the record stands in for its series.
        flow = StoredQuantity.model_construct(unit=unit, fill="zero")
        total = align(flow, Kind.FLOW, record.rows, VOLUMES[volume_unit], record).values.sum()
        facts["yearly"] = total / record.rows.lengths[~np.isnan(record.values)].sum() * 365.25
        facts["volume_unit"] = unit_label(volume_unit)
    return facts


def _outline(record: Record) -> str:
    """An SVG path that keeps each pixel's lowest and highest value, and breaks at gaps."""
    values = record.values
    starts = np.unique(np.arange(WIDTH) * len(values) // WIDTH)
    bottom, top = min(np.nanmin(values), 0), np.nanmax(values)
    heights = HEIGHT - 2 - (values - bottom) / ((top - bottom) or 1) * (HEIGHT - 4)
    path, pen = [], "M"
    for start, low, high in zip(
        starts, np.fmax.reduceat(heights, starts), np.fmin.reduceat(heights, starts), strict=True
    ):
        if np.isnan(low):
            pen = "M"
        else:
            path.append(f"{pen}{(start + 0.5) / len(values) * WIDTH:.1f} {low:.1f}V{high:.1f}")
            pen = "L"
    return "".join(path)
