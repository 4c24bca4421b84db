"""Prepares a run's results for the objects on the map and for their panel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from frontend.charts.result_charts import flow_units
from frontend.runs.key_figures import index_labels, years_of
from gis.fields import key_of
from gis.models import LAYERS, Feature
from optimization.engine.api.results import SUPPLIED_WITHIN, Result, Summary, threshold_of
from optimization.models import Run, State
from optimization.reach_results import ReachResults
from optimization.stale_runs import CurrentModel
from timeseries.arrays import Bools, Floats
from timeseries.formatting import figure, signed_percent
from timeseries.units import unit_label

# With more numbers than this, the map gets only the mean flows.
_MOST_FLOWS_SENT = 3_000_000
_REACHED = {
    "max_flow": "at capacity",
    "min_flow": "at its minimum flow",
    "yearly_limit": "licence used up",
    "min_level": "lake too low",
    "max_power": "at full power",
    "max_storage": "at its maximum storage",
    "min_storage": "at its minimum storage",
    "dead_storage": "empty",
    "max_release": "outlets at their limit",
    "min_release": "at its minimum release",
}


def map_results(run: Run) -> dict[str, Any]:
    """Gives the dates of a run's steps, and what the map shows of it. Each list of values has first the whole run's.

    A share is the storage over the capacity, or the delivery over the demand, in thousandths. A flow is a mean rate.
    """
    result, keys = run.results()["result"], run.snapshot.keys
    steps, summary, shares = result.steps, result.summary, {}
    for name, dam in summary["reservoirs"].items():
        full = steps[f"{name}.storage"].to_numpy() / dam["capacity"]
        shares[keys[name]] = np.rint(1000 * np.append(full.mean(), full)).astype(int).tolist()
    for name, user in summary["users"].items():
        demand, delivered = (steps[f"{name}.{column}"].to_numpy() for column in ("demand", "delivered"))
        met = np.append(user["volume_reliability"], delivered / np.where(demand > 0, demand, np.nan))
        # Rounded down, so that only a user who counts as supplied shows as such.
        met = np.where(met >= 1 - SUPPLIED_WITHIN, 1000, np.floor(1000 * met))
        shares[keys[name]] = [None if np.isnan(share) else int(share) for share in met]
    lines = ReachResults(run, result)
    return {
        "step": summary["step"],
        "dates": steps["date"].dt.strftime("%Y-%m-%d").tolist(),
        "shares": shares,
        "unit": flow_units(summary)["rate"],
        "flows": _rates(result, lines.flows),
        "reaches": {
            key: [[round(e.start, 6), round(e.end, 6), e.entering] for e in own] for key, own in lines.reaches.items()
        },
        "gauges": [keys[name] for name in summary.get("junctions", ()) if "#" not in keys[name]],
        "marks": list(_marks(result, keys)),
    }


def days_of(result: Result) -> Floats:
    """Gives the length of each of a result's steps, in days."""
    edges = np.append(result.steps["date"].to_numpy("datetime64[D]"), np.datetime64(result.summary["end"]) + 1)
    return np.diff(edges).astype(np.float64)


def _rates(result: Result, flows: list[Floats]) -> list[list[float]]:
    days, per_day, rates = days_of(result), flow_units(result.summary)["perDay"], []
    by_step = len(flows) * len(days) <= _MOST_FLOWS_SENT
    for flow in flows:
        values = per_day * np.append(flow.sum() / days.sum(), flow / days if by_step else [])
        rates.append((np.round(values, 3 - int(np.floor(np.log10(abs(values[0]) + 1e-3)))) + 0.0).tolist())
    return rates


def _marks(result: Result, keys: dict[str, str]) -> Iterator[dict[str, Any]]:
    """Gives each goal that was missed and each limit that was reached, with a digit for each step: 1 if it was."""
    for name in result.summary["users"]:
        demand, delivered = (result.steps[f"{name}.{column}"].to_numpy() for column in ("demand", "delivered"))
        if (is_short := delivered < demand * (1 - threshold_of(result.summary))).any():
            yield {"key": keys[name], "isMissed": True, "words": "demand missed", "steps": _digits(is_short)}
    for column in result.targets:
        goal, _, what = str(column).rpartition(".")
        name, _, key = goal.rpartition(".")
        if name in keys and (what == "missed" or (what == "reached" and key in _REACHED)):
            words = _REACHED[key] if what == "reached" else f"{_goal_label(key, keys[name])} missed"
            steps = _digits(result.targets[column].to_numpy())
            yield {"key": key_of(keys[name]), "isMissed": what == "missed", "words": words, "steps": steps}


def _digits(flags: Bools) -> str:
    return "".join(np.where(flags, "1", "0"))


def _goal_label(goal: str, key: str) -> str:
    fields = {field.name: field for field in LAYERS[key.partition(".")[0]].editable_fields()}
    return str(fields[goal].verbose_name if goal in fields else goal.replace("_", " "))


def latest_outcome(item: Feature) -> dict[str, Any]:
    """Gives an object's figures in the newest run that is done, beside the baseline's.

    The result is empty if there is no such run, or if the object was not in it.
    """
    run = item.project.runs.ordinary().filter(state=State.DONE).with_inputs().first()
    name = next((name for name, key in run.snapshot.keys.items() if key == item.key), None) if run else None
    if not (run and name and run.summary):
        return {}
    columns = [_figures(summary, name) for summary in (run.summary, run.baseline) if summary]
    return {
        "last_run": run,
        "is_old": bool(CurrentModel(item.project).changes_since(run)),
        "outcome": [(label, [each[label] for each in columns]) for label in columns[0]],
    }


def _figures(summary: Summary, name: str) -> dict[str, str]:
    if user := summary["users"].get(name):
        return {
            label: signed_percent(user[key])
            for key, label in index_labels(summary["step"], threshold_of(summary)).items()
        }
    unit, years = unit_label(summary["volume_unit"]), years_of(summary)
    if link := summary["links"].get(name):
        return {f"{key.title()} ({unit} a year)": figure(link[key] / years) for key in ("flow", "loss")}
    if flowing := summary.get("supplies", {}).get(name) or summary.get("junctions", {}).get(name):
        goals = {"min_flow": "at or above its minimum flow", "flood_flow": "below its flood flow"}
        return {f"Flow ({unit} a year)": figure(flowing["flow"] / years)} | {
            f"{summary['step'].title()}s {words}": signed_percent(flowing[key]["time_reliability"])
            for key, words in goals.items()
            if key in flowing
        }
    if plant := summary["plants"].get(name):
        return {"Energy (GWh a year)": figure(plant["energy"] / 1000 / years)}
    if dam := summary["reservoirs"].get(name):
        yearly = {f"{key.title()} ({unit} a year)": figure(dam[key] / years) for key in ("inflow", "release", "spill")}
        return yearly | {f"Lowest storage ({unit})": figure(dam["lowest_storage"])}
    return {}
