"""Prepares the data from which static/headpond/policy.js draws the policy of one reservoir."""

from typing import Any

import numpy as np

from frontend.charts.result_charts import flow_units
from optimization.engine.api.charts import numbers, season_dates
from optimization.engine.api.results import Result
from timeseries.arrays import Floats
from timeseries.units import unit_label


def policy_chart_data(result: Result) -> dict[str, Any]:
    """Gives a policy's releases, water values, inflow classes and transition probabilities, ready for JSON.

    Each table is indexed first by inflow class, then by storage or by the next class if it depends on one, and last by
    season.
    """
    summary, policy, classes = result.summary, result.tables["policy"], result.tables["classes"]
    seasons, count, flow = np.unique(classes["season"]) - 1, int(classes["class"].max()), flow_units(summary)

    def by_class(values: Any) -> Floats:
        return np.asarray(values, np.float64).reshape(len(seasons), count, -1).transpose(1, 2, 0)

    to_rate = flow["perDay"] / by_class(classes["days"])
    clustering = result.tables.get("clustering")
    return {
        "edges": [*season_dates(summary["step"], seasons), "2002-01-01"],
        "storages": np.unique(policy["storage"]).tolist(),
        "units": {"volume": unit_label(summary["volume_unit"]), "flow": flow["rate"], "step": summary["step"]},
        "release": numbers(by_class(policy["release"]) * to_rate),
        "value": numbers(by_class(policy["water_value"])),
        "inflow": numbers((by_class(classes["inflow"]) * to_rate)[:, 0]),
        "share": numbers(by_class(classes["share"])[:, 0]),
        "chances": numbers(by_class(classes.filter(like="to_"))),
        "clustering": None if clustering is None else clustering.to_dict("list"),
    }
