"""Prepares the preview of a record: its main facts, and a small plot."""

from typing import Any

import numpy as np

from accounts.models import Project
from gis.models import System
from timeseries.record import Record
from timeseries.record_facts import describe
from timeseries.units import VOLUMES, Kind, unit_label

WIDTH, HEIGHT = 640, 120


def preview(project: Project, record: Record, kind: Kind | None = None, unit: str = "") -> dict[str, Any]:
    """Gives a record's period, gaps and range, its plot as SVG paths, and any yearly volume in the project's unit."""
    facts = describe(record, kind, unit) | _plot(record.trimmed(), from_zero=kind is not Kind.LEVEL)
    if (volume := facts["mean_annual_volume"]) is not None:
        volume_unit = System.of(project).volume_unit
        facts |= {"yearly": volume / VOLUMES[volume_unit], "volume_unit": unit_label(volume_unit)}
    return facts | {"unit": unit_label(unit)}


def _plot(record: Record, *, from_zero: bool) -> dict[str, Any]:
    """Gives SVG paths. The line keeps each pixel's lowest and highest value, and a band marks each pixel with a gap."""
    values = record.values
    starts = np.unique(np.arange(WIDTH) * len(values) // WIDTH)
    bottom, top = min(np.nanmin(values), 0 if from_zero else np.inf), np.nanmax(values)
    heights = HEIGHT - 2 - (values - bottom) / ((top - bottom) or 1) * (HEIGHT - 4)
    lefts = np.append(starts, len(values)) / len(values) * WIDTH
    line, pen = [], "M"
    for middle, low, high in zip(
        (lefts[:-1] + lefts[1:]) / 2, np.fmax.reduceat(heights, starts), np.fmin.reduceat(heights, starts), strict=True
    ):
        if not np.isnan(low):
            line.append(f"{pen}{middle:.1f} {low:.1f}V{high:.1f}")
        pen = "M" if np.isnan(low) else "L"
    gaps = np.flatnonzero(np.logical_or.reduceat(np.isnan(values), starts))
    bands = "".join(f"M{lefts[at]:.1f} 0V{HEIGHT}H{lefts[at + 1]:.1f}V0Z" for at in gaps)
    return {"outline": "".join(line), "bands": bands, "size": f"{WIDTH} {HEIGHT}", "bottom": float(bottom)}
