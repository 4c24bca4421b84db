"""Makes charts of runs that may differ in their time steps, their years and their objects."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from frontend.runs.key_figures import volume_factor
from frontend.studies.side_by_side.entries import Entry
from optimization.engine.api.charts import OBSERVED, Figure, axis, figure, line
from timeseries.steps import DAY, Steps
from timeseries.units import unit_label

_MOST_POINTS = 3000


def figures_of(entries: Sequence[Entry]) -> Iterator[Figure]:
    """Yields charts of storage, storage duration, outflow, deficit and energy, in the first entry's volume unit."""
    first = entries[0].summary
    unit = unit_label(first["volume_unit"])

    def having(part: str) -> dict[str, list[tuple[Entry, pd.DataFrame, float]]]:
        """Gives the entries that have each object, by its name. The first comes last, so it is drawn on top."""
        found: dict[str, list[tuple[Entry, pd.DataFrame, float]]] = {
            name: [] for entry in entries for name in entry.summary[part]
        }
        for entry in reversed(entries):
            for name in entry.summary[part]:
                found[name].append((entry, entry.result.steps.set_index("date"), volume_factor(entry.summary, first)))
        return found

    for dam, shown in having("reservoirs").items():
        storages = [(entry, steps[f"{dam}.storage"] * factor) for entry, steps, factor in shown]
        outflows = [
            (entry, (steps[f"{dam}.release"] + steps[f"{dam}.spill"]) * factor) for entry, steps, factor in shown
        ]
        _, steps, factor = shown[-1]
        seen = {
            key: steps[column] * factor
            for key in ("storage", "release")
            if (column := f"{dam}.observed_{key}") in steps
        }
        yield _over_time(f"Storage of {dam}", unit, storages, seen.get("storage"), _thinned)
        yield _duration_curves(f"Storage of {dam}, by how often it is exceeded", unit, storages)
        yield _over_time(f"Outflow of {dam}", f"{unit} in each year", outflows, seen.get("release"), _yearly)
    for user, shown in having("users").items():
        deficits = [
            (entry, (steps[f"{user}.demand"] - steps[f"{user}.delivered"]) * factor) for entry, steps, factor in shown
        ]
        yield _over_time(f"Deficit of {user}", f"{unit} in each year", deficits, None, _yearly)
    if with_plants := [entry for entry in reversed(entries) if entry.summary["plants"]]:
        energies = [
            (
                entry,
                entry.result.steps.set_index("date")[[f"{name}.energy" for name in entry.summary["plants"]]].sum(axis=1)
                / 1000,
            )
            for entry in with_plants
        ]
        yield _over_time("Energy", "GWh in each year", energies, None, _yearly)


def _steps_of(entry: Entry) -> Steps:
    summary, starts = entry.summary, entry.result.steps["date"].to_numpy("datetime64[D]")
    return Steps(summary["step"], np.append(starts, np.datetime64(summary["end"]) + DAY), summary.get("year_start", 1))


def _thinned(values: pd.Series, steps: Steps) -> tuple[list[Any], Any]:
    """Gives the points of a state, each dated at the end of its step.

    A long series is cut into short pieces, and only the lowest and the highest point of each are kept.
    """
    ends, kept = steps.edges[1:], np.arange(len(values))
    if len(values) > _MOST_POINTS:
        stretches = values.reset_index(drop=True).fillna(np.inf).groupby(kept * _MOST_POINTS // (2 * len(values)))
        kept = np.union1d(stretches.idxmin(), stretches.idxmax())
    return np.datetime_as_string(ends[kept]).tolist(), values.to_numpy()[kept]


def _yearly(values: pd.Series, steps: Steps) -> tuple[list[Any], Any]:
    """Gives the years and their totals. A year with a gap has none, nor has a part year unless no year is whole."""
    totals = values.groupby(steps.years).agg(lambda year: year.sum(skipna=False))
    is_whole = totals.index.isin(steps.whole_years)
    totals = totals.where(is_whole) if is_whole.any() else totals
    return totals.index.tolist(), totals.to_numpy().round(9)


def _over_time(
    title: str,
    unit: str,
    series: Sequence[tuple[Entry, pd.Series]],
    observed: pd.Series | None,
    points: Callable[[pd.Series, Steps], tuple[list[Any], Any]],
) -> Figure:
    named = [(entry.name, entry.colour, points(values, _steps_of(entry))) for entry, values in series]
    # What was observed comes with the entry that is drawn on top.
    named += [] if observed is None else [("Observed", OBSERVED, points(observed, _steps_of(series[-1][0])))]
    style: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 4}} if points is _yearly else {}
    lines = [line(name, *drawn, colour, line={"width": 1.2}, **style) for name, colour, drawn in named]
    years = {"tickformat": "d"} | ({"dtick": 1} if len(lines[0]["x"]) < 8 else {})
    axes = {
        "xaxis": years if points is _yearly else {"type": "date"},
        "yaxis": {"tickformat": ",~r", "rangemode": "tozero"},
    }
    return figure(title, unit, lines, hovermode="x unified", legend={"traceorder": "reversed"}, **axes)


def _duration_curves(title: str, unit: str, series: Sequence[tuple[Entry, pd.Series]]) -> Figure:
    shares = np.arange(101)
    lines = [
        line(entry.name, shares.tolist(), np.percentile(values, 100 - shares), entry.colour) for entry, values in series
    ]
    axes = {"xaxis": axis("Share of the time", ticksuffix="%"), "yaxis": {"tickformat": ",~r", "rangemode": "tozero"}}
    return figure(title, unit, lines, hovermode="x unified", legend={"traceorder": "reversed"}, **axes)
