"""Says what each chart of a result shows. The script static/headpond/charts.js draws them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.api.charts import FAINT, GOAL, LIMIT, OBSERVED, WATER, colour_of
from optimization.engine.api.results import Result, Summary
from optimization.engine.api.runs import METHODS
from timeseries.units import UNITS, VOLUMES, Kind, flow_rate_for, unit_label

_MOST_STACKED = 7


def _trace(name: str, values: Any, colour: str, style: str = "line") -> dict[str, Any]:
    numbers = np.atleast_1d(np.asarray(values, dtype=np.float64))
    # Six digits are more than a screen shows, and halve what is sent.
    digits = 5 - int(np.floor(np.log10(np.nanmax(np.abs(numbers)) or 1)))
    rounded = np.where(np.isnan(numbers), np.array(None), np.round(numbers, digits))
    return {"name": name, "values": rounded.tolist(), "colour": colour, "style": style}


def _observed(result: Result, dam: str, what: str) -> list[dict[str, Any]]:
    column = f"{dam}.observed_{what}"
    label = "Observed" if what == "storage" else "Observed outflow"
    return [_trace(label, result.steps[column], OBSERVED)] if column in result.steps else []


def chart_data(result: Result, baseline: Result | None) -> dict[str, Any]:
    """Gives the charts of a run's reservoirs, links, water users and energy, with any baseline beside the run."""
    charts = [
        *_reservoir_charts(result, baseline),
        *_control_point_charts(result, baseline),
        *_link_charts(result),
        *_user_charts(result, baseline),
        *_energy_charts(result),
    ]
    return _on_the_steps_of(result, charts)


def comparison_chart_data(results: Mapping[str, Result]) -> dict[str, Any]:
    """Gives charts with one line for each method of a comparison. `results` is keyed by the method's name."""
    first = next(iter(results.values()))
    summary, unit = first.summary, unit_label(first.summary["volume_unit"])

    def of_each(read: Callable[[Result], Any]) -> list[dict[str, Any]]:
        # The policies come last, and so are drawn on top.
        names = sorted(results, key=lambda name: (METHODS[name].is_policy, name != "standard"))
        return [_trace(METHODS[name].short_name, read(results[name]), METHODS[name].colour) for name in names]

    def deficit_chart(user: str) -> dict[str, Any]:
        traces = of_each(lambda each: each.steps[f"{user}.demand"] - each.steps[f"{user}.delivered"])
        return {"title": f"Deficit of {user}", "measure": "flow", "small": True, "traces": traces}

    def storage_chart(dam: str) -> dict[str, Any]:
        traces = of_each(lambda each: each.steps[f"{dam}.storage"]) + _observed(first, dam, "storage")
        traces += _limits(summary["reservoirs"][dam])
        return {"title": f"Storage of {dam}", "measure": "state", "unit": unit, "traces": traces}

    def release_chart(dam: str) -> dict[str, Any]:
        traces = of_each(lambda each: each.steps[f"{dam}.release"]) + _observed(first, dam, "release")
        return {"title": "Release" + _at(dam, summary), "measure": "flow", "traces": traces}

    costs = of_each(lambda each: each.targets["cost"].cumsum())
    charts = [
        *map(storage_chart, summary["reservoirs"]),
        {"title": "Cost so far", "measure": "state", "unit": "lower is better", "traces": costs},
        *map(release_chart, summary["reservoirs"]),
        *map(deficit_chart, summary["users"]),
    ]
    if plants := [f"{name}.energy" for name in summary["plants"]]:
        traces = of_each(lambda each: each.steps[plants].sum(axis=1))
        charts.append({"title": "Energy", "measure": "energy", "traces": traces})
    return _on_the_steps_of(first, charts)


def flow_units(summary: Summary) -> dict[str, Any]:
    """Gives the labels of a flow as a `total` per step and as a `rate`, and the factor between the two.

    The factor, `perDay`, is the rate at which one unit of volume flows in one day.
    """
    volume, rate = summary["volume_unit"], flow_rate_for(summary["volume_unit"])
    return {
        "total": f"{unit_label(volume)} per {summary['step']}",
        "rate": unit_label(rate),
        "perDay": VOLUMES[volume] / 86400 / UNITS[Kind.FLOW][rate].size,
    }


def _on_the_steps_of(result: Result, charts: list[dict[str, Any]]) -> dict[str, Any]:
    """Gives the charts together with the dates between the result's steps, and with the units.

    A chart measures a `state` at the end of each step, or a `flow` or `energy` summed over the step.
    """
    summary = result.summary
    edges = np.append(result.steps["date"].to_numpy("datetime64[D]"), np.datetime64(summary["end"]) + 1)
    energy = {"total": f"MWh per {summary['step']}", "rate": "MW", "perDay": 1 / 24}
    return {
        "edges": np.datetime_as_string(edges).tolist(),
        "units": {"flow": flow_units(summary), "energy": energy},
        "charts": charts,
    }


def _limits(dam: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        _trace("Capacity", dam["capacity"], LIMIT, "limit"),
        _trace("Dead storage", dam["dead_storage"], LIMIT, "limit"),
    ]


def _targets(targets: pd.DataFrame, prefix: str, labels: dict[str, str]) -> list[dict[str, Any]]:
    return [
        _trace(label, targets[prefix + key], GOAL, "target") for key, label in labels.items() if prefix + key in targets
    ]


def _reservoir_charts(result: Result, baseline: Result | None) -> Iterator[dict[str, Any]]:
    steps, targets, summary = result.steps, result.targets, result.summary

    def beside_baseline(column: str) -> list[dict[str, Any]]:
        theirs = [_trace(_label(baseline), baseline.steps[column], FAINT)] if baseline else []
        return [*theirs, _trace("This run", steps[column], WATER)]

    for name, dam in summary["reservoirs"].items():
        limits = _limits(dam)
        limits += _targets(targets, name, {".max_storage": "Maximum storage", ".min_storage": "Minimum storage"})
        limits += _targets(targets, name, {".flood_curve": "Flood curve", ".reserve_curve": "Reserve curve"})
        unit = unit_label(summary["volume_unit"])
        yield {
            "title": f"Storage of {name}",
            "measure": "state",
            "unit": unit,
            "traces": beside_baseline(f"{name}.storage") + _observed(result, name, "storage") + limits,
        }
        if steps[f"{name}.level"].notna().all():
            goals = _targets(targets, name, {".max_level": "Maximum level", ".min_level": "Minimum level"})
            traces = beside_baseline(f"{name}.level") + goals
            yield {"title": f"Level of {name}", "measure": "state", "unit": summary["level_unit"], "traces": traces}

        traces = [
            _trace("Inflow", steps[f"{name}.inflow"], "#56b4e9"),
            _trace("Release", steps[f"{name}.release"], WATER),
            *_observed(result, name, "release"),
        ]
        if dam["spill"]:
            traces.append(_trace("Spill", steps[f"{name}.spill"], "#cc79a7"))
        if dam.get("withdrawn"):
            traces.append(_trace("Taken from the lake", steps[f"{name}.withdrawn"], "#333333"))
        if f"{name}.side_flow" in targets:
            traces.insert(0, _trace("Side inflows", targets[f"{name}.side_flow"], "#009e73"))
        if dam["evaporation"]:
            traces.append(_trace("Evaporation", steps[f"{name}.evaporation"], "#e69f00"))
        yield {
            "title": "Flows" + _at(name, summary),
            "measure": "flow",
            "traces": traces + _targets(targets, name, {".max_outflow": "Maximum outflow"}),
        }


def _label(result: Result) -> str:
    return METHODS[result.summary["method"]].label


def _at(dam: str, summary: Summary) -> str:
    return f" at {dam}" * (len(summary["reservoirs"]) > 1)


def _control_point_charts(result: Result, baseline: Result | None) -> Iterator[dict[str, Any]]:
    for name in result.summary.get("junctions", ()):
        if goals := _targets(result.targets, name, {".min_flow": "Minimum flow", ".flood_flow": "Flood flow"}):
            theirs = [_trace(_label(baseline), baseline.steps[f"{name}.flow"], FAINT)] if baseline else []
            traces = [*theirs, _trace("This run", result.steps[f"{name}.flow"], WATER), *goals]
            yield {"title": f"River at {name}", "measure": "flow", "traces": traces}


def _link_charts(result: Result) -> Iterator[dict[str, Any]]:
    for name in result.summary["links"]:
        traces = [_trace("Flow", result.steps[f"{name}.flow"], WATER)]
        yield {"title": f"Flow in {name}", "measure": "flow", "small": True, "traces": traces}
    if supplies := [name for name, each in result.summary.get("supplies", {}).items() if each["flow"]]:
        columns = {name: result.steps[f"{name}.flow"] for name in supplies}
        columns = columns if len(columns) <= _MOST_STACKED else {"All supplies": pd.DataFrame(columns).sum(axis=1)}
        traces = [_trace(name, flow, colour_of(at), "stack") for at, (name, flow) in enumerate(columns.items())]
        yield {"title": "Supplies", "measure": "flow", "small": True, "traces": traces}


def _user_charts(result: Result, baseline: Result | None) -> Iterator[dict[str, Any]]:
    for position, name in enumerate(result.summary["users"]):
        demand = result.steps[f"{name}.demand"]
        traces = [_trace("Demand", demand, LIMIT)]
        if baseline:
            traces.append(
                _trace(
                    f"Deficit, {_label(baseline).lower()}", demand - baseline.steps[f"{name}.delivered"], FAINT, "area"
                )
            )
        traces.append(_trace("Deficit", demand - result.steps[f"{name}.delivered"], colour_of(position), "area"))
        yield {"title": f"Demand and deficit of {name}", "measure": "flow", "small": True, "traces": traces}


def _energy_charts(result: Result) -> Iterator[dict[str, Any]]:
    if plants := list(result.summary["plants"]):
        traces = [
            _trace(name, result.steps[f"{name}.energy"], colour_of(position), "stack")
            for position, name in enumerate(plants)
        ]
        if "hydropower" in result.targets:
            traces.append(_trace("Target", result.targets["hydropower"], "#111111", "target"))
        yield {"title": "Energy by plant", "measure": "energy", "traces": traces}
