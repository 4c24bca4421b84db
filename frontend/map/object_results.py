"""Prepares a run's results for the objects on the map and for their panel."""

from typing import Any

import numpy as np

from frontend.runs.key_figures import index_labels, years_of
from gis.models import Feature
from optimization.engine.api.results import SUPPLIED_WITHIN, Summary, threshold_of
from optimization.models import Run, State
from optimization.stale_runs import CurrentModel
from timeseries.formatting import figure, signed_percent
from timeseries.units import unit_label


def map_results(run: Run) -> dict[str, Any]:
    """Gives the dates of a run's steps, and the shares by which the map shows its reservoirs and water users.

    A share is the storage over the capacity, or the delivery over the demand, in thousandths. Each object's key has a
    list: first the share over the whole run, and then the share in each step.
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
    return {"step": summary["step"], "dates": steps["date"].dt.strftime("%Y-%m-%d").tolist(), "shares": shares}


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
    if plant := summary["plants"].get(name):
        return {"Energy (GWh a year)": figure(plant["energy"] / 1000 / years)}
    if dam := summary["reservoirs"].get(name):
        yearly = {f"{key.title()} ({unit} a year)": figure(dam[key] / years) for key in ("inflow", "release", "spill")}
        return yearly | {f"Lowest storage ({unit})": figure(dam["lowest_storage"])}
    return {}
