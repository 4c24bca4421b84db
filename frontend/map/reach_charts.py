"""Makes the hydrograph and the duration curve of one reach of a line, or of a control point."""

from typing import Any

import numpy as np

from frontend.charts.result_charts import flow_units
from frontend.map.object_results import days_of
from optimization.engine.api.charts import FAINT, GOAL, WATER, Figure, axis, figure, line
from optimization.engine.api.results import Result
from optimization.engine.api.runs import METHODS
from optimization.models import Run
from optimization.reach_results import ReachResults
from timeseries.arrays import Floats

_GOALS = {"min_flow": "Minimum flow", "flood_flow": "Flood flow"}
_ARRIVING = "#56b4e9"
# Floods and droughts are rare, so the duration curve has more of its points near its ends.
_EXCEEDED = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2


def reach_charts(run: Run, key: str, at: float) -> dict[str, Any] | None:
    """Gives the charts at the share `at` of the way along a line, with the line's `reaches` and the `chosen` one.

    It gives None if the run has no flow for that object.
    """
    results, flows, chosen = run.results(), [], 0
    result, baseline = results["result"], results.get("baseline")
    name = next((name for name, own in run.snapshot.keys.items() if own == key), "")
    reaches = (lines := ReachResults(run, result)).reaches.get(key, [])
    if reaches:
        chosen = max(sum(reach.start <= at for reach in reaches) - 1, 0)
        _, _, entering, arriving = reaches[chosen]
        theirs = ReachResults(run, baseline).flow(entering) if baseline else None
        flows = [("This run", lines.flow(entering), WATER)]
        flows += [("At its end", lines.flow(arriving), _ARRIVING)] * (arriving != entering)
    elif name in result.summary.get("junctions", ()):
        theirs = baseline.steps[f"{name}.flow"].to_numpy() if baseline else None
        flows = [("This run", result.steps[f"{name}.flow"].to_numpy(), WATER)]
        goals = {words: f"{name}.{goal}" for goal, words in _GOALS.items()}
        flows += [
            (words, result.targets[goal].to_numpy(), GOAL) for words, goal in goals.items() if goal in result.targets
        ]
    else:
        return None
    if baseline and theirs is not None:
        flows.insert(0, (METHODS[baseline.summary["method"]].label, theirs, FAINT))
    return {"figures": _figures(result, flows), "reaches": [reach[:2] for reach in reaches], "chosen": chosen}


def _figures(result: Result, flows: list[tuple[str, Floats, str]]) -> list[Figure]:
    days, units = days_of(result), flow_units(result.summary)
    dates, in_time, by_size = result.steps["date"].dt.strftime("%Y-%m-%d").tolist(), [], []
    for name, volumes, colour in flows:
        rates, dash = volumes * units["perDay"] / days, "dash" if colour == GOAL else "solid"
        in_time.append(line(name, dates, rates, colour, line={"width": 1.1, "shape": "hv", "dash": dash}))
        order = np.argsort(-rates)
        exceeded = np.interp(_EXCEEDED, (np.cumsum(days[order]) - days[order] / 2) / days.sum(), rates[order])
        by_size.append(line(name, _EXCEEDED.round(5).tolist(), exceeded, colour, line={"dash": dash}))
    common: dict[str, Any] = {
        "yaxis": {"rangemode": "tozero", "tickformat": ",~r", "hoverformat": ",.4~r"},
        "hovermode": "x unified",
    }
    # Low flows are what a duration curve is read for, and floods would press them flat.
    own = next(volumes / days for _, volumes, colour in flows if colour == WATER)
    by_ratio = (
        {"yaxis": common["yaxis"] | {"type": "log", "dtick": 1}}
        if own.max() > 30 * own.min() > 1e-4 * own.max()
        else {}
    )
    shares = axis("Time in which it is exceeded", tickformat=".0%", hoverformat=".1%")
    return [
        figure("Hydrograph", units["rate"], in_time, xaxis={"type": "date", "fixedrange": False}, **common),
        figure("Duration curve", units["rate"], by_size, xaxis=shares, **common | by_ratio),
    ]
