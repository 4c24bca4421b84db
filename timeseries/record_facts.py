"""Summarises a record in the terms by which an engineer would notice a misreading or a wrong unit."""

from typing import Any

import numpy as np

from timeseries.combining import Measured
from timeseries.record import Record
from timeseries.steps import DAY
from timeseries.units import Kind, measure_of


def describe(record: Record, kind: Kind | None, unit: str) -> dict[str, Any]:
    """Gives the record's step, period, gaps, range of values and unit, in a form that JSON can hold.

    `kind` is None if the unit is not known yet. `mean_annual_volume` is in m3, and is given only for a flow.
    """
    record = record.trimmed()
    is_gap, edges = np.isnan(record.values), record.rows.edges
    known = record.values[~is_gap]
    starts, ends = (np.flatnonzero(np.diff(is_gap.astype(np.int8)) == change) + 1 for change in (1, -1))
    longest = int(np.argmax(ends - starts)) if len(starts) else None
    return {
        "step": record.rows.name,
        "first_day": str(record.first_day),
        "last_day": str(record.last_day),
        "values": len(known),
        "gaps": record.gaps,
        "longest_gap": None if longest is None else [str(edges[starts[longest]]), str(edges[ends[longest]] - DAY)],
        "negative": int((known < 0).sum()),
        "lowest": float(known.min()),
        "mean": float(known.mean()),
        "highest": float(known.max()),
        "kind": kind,
        "unit": unit or None,
        "measure": kind and measure_of(kind, unit),
        "mean_annual_volume": Measured(record, kind, unit).yearly_total if kind is Kind.FLOW else None,
    }
