"""Compares the storages and outflows of runs with those that were really observed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from frontend.common.grids import Grid, Row
from frontend.runs.key_figures import volume_factor
from optimization.engine.api.results import Result
from timeseries.steps import SEASONS
from timeseries.units import unit_label

_NOTE = (
    "Over the steps that were observed, and that every run has. The real operators also met goals and limits that "
    "the model may lack, so a difference is not all gain or loss."
)


def observed_grids(results: Mapping[str, Result]) -> list[Grid]:
    """Gives a list with one table of observed and simulated figures, which is empty if nothing was observed.

    The keys of `results` become the headings of the table's columns.
    """
    first = next(iter(results.values()))
    summary, unit, rows = first.summary, unit_label(first.summary["volume_unit"]), []
    for dam in summary["reservoirs"]:
        if not (storages := _beside(results, dam, "storage", ["storage"])).empty:
            rows.append(Row(f"Mean storage of {dam} ({unit})", storages.mean().tolist()))
            rows.append(Row(f"Lowest storage of {dam} ({unit})", storages.min().tolist()))
        if not (outflows := _beside(results, dam, "release", ["release", "spill"])).empty:
            yearly = outflows.mean() * SEASONS[summary["step"]]
            rows.append(Row(f"Mean outflow of {dam} ({unit} a year)", yearly.tolist()))
            rows.append(Row(f"Highest outflow of {dam} ({unit} a {summary['step']})", outflows.max().tolist()))
    return [Grid("Against what really happened", ["Observed", *results], rows, _NOTE)] if rows else []


def _beside(results: Mapping[str, Result], dam: str, observed: str, summed: list[str]) -> pd.DataFrame:
    first, column = next(iter(results.values())), f"{dam}.observed_{observed}"
    is_alike = all(
        dam in each.summary["reservoirs"] and each.summary["step"] == first.summary["step"] for each in results.values()
    )
    if column not in first.steps or not is_alike:
        return pd.DataFrame()
    columns = [
        each.steps.set_index("date")[[f"{dam}.{key}" for key in summed]].sum(axis=1)
        * volume_factor(each.summary, first.summary)
        for each in results.values()
    ]
    return pd.concat([first.steps.set_index("date")[column], *columns], axis=1, sort=True).dropna().astype(np.float64)
