"""Puts the observed storages and releases beside a result. A step that was not observed is left empty."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimization.engine.case.loading import Case
from optimization.engine.components.reservoir import OBSERVED
from optimization.engine.runs.result import Result
from timeseries.arrays import Floats
from timeseries.combining import Measured
from timeseries.steps import DAY, Steps
from timeseries.units import Kind, measure_of


def observations_of(case: Case) -> dict[str, Measured]:
    """Gives the case's observed records, by the name of their column in a result."""
    found = {}
    for dam in case.tables.reservoir:
        for key, kind in OBSERVED.items():
            if (quantity := getattr(dam, key)) and (record := case.record_of(quantity)):
                unit = quantity.unit or case.tables.volume_unit
                found[f"{dam.name}.{key}"] = Measured(
                    record.measuring(totals=measure_of(kind, unit) == "total"), kind, unit
                )
    return found


def with_observations(result: Result, observations: Mapping[str, Measured]) -> Result:
    """Gives the result with these observations as columns of its steps, in place of any that it had."""
    summary, steps = result.summary, result.steps
    edges = np.append(steps["date"].to_numpy("datetime64[D]"), np.datetime64(summary["end"]) + DAY)
    rows = Steps(summary["step"], edges)
    columns = {name: _on_steps(each, rows, summary["volume_unit"]) for name, each in observations.items()}
    earlier = [f"{dam}.{key}" for dam in summary["reservoirs"] for key in OBSERVED]
    known = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    return replace(result, steps=steps.drop(columns=earlier, errors="ignore").assign(**known))


def _on_steps(observed: Measured, rows: Steps, volume_unit: str) -> Floats:
    """Gives the observed value of each step: the sum of a release, or the storage on the step's last day."""
    like = observed._replace(unit=volume_unit)
    if observed.kind is Kind.FLOW:
        return observed.on(rows, like)
    return observed.on(Steps("day", np.append(rows.days, rows.edges[-1])), like)[np.cumsum(rows.lengths) - 1]
