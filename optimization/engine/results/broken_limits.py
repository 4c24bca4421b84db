"""Counts the hard limits that a run could not keep. A breach costs nothing, so it is shown beside the cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.simulation.breaches import flow_shortfalls, overflow, release_shortfall
from optimization.engine.simulation.water_balances import Water

_WORDS = {"min_release": "minimum release", "spillway": "overflow with no spillway", "min_flow": "minimum flow"}
_MOST_NAMED = 3


def count_broken_limits(basin: Basin, water: Water) -> list[dict[str, Any]]:
    """Gives each limit that was broken: its `object`, its key as `limit`, and in how many `steps` by what `volume`."""
    found = [(basin.links[number].name, "min_flow", each) for number, each in flow_shortfalls(basin, water).items()]
    for lake in water.lakes:
        # A solver keeps to a limit only within its tolerance.
        if (shortfall := release_shortfall(lake)).max() > 10 * lake.dam.noticeable:
            found.append((lake.dam.name, "min_release", shortfall))
        found.append((lake.dam.name, "spillway", overflow(lake)))
    return [
        {"object": name, "limit": limit, "steps": int(np.count_nonzero(volumes)), "volume": float(volumes.sum())}
        for name, limit, volumes in found
        if volumes.any()
    ]


def broken_limits(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Gives the limits that a run broke. A run that an earlier version stored has their volumes, but no steps."""
    if "broken_limits" in summary:
        return list(summary["broken_limits"])
    return [
        {"object": name, "limit": limit, "steps": None, "volume": volume}
        for name, dam in summary["reservoirs"].items()
        for limit, volume in (
            ("min_release", dam["min_release_shortfall"]),
            ("spillway", dam["spill"] * (not dam["spillway"])),
        )
        if volume > 1e-6 * dam["capacity"]
    ]


def broken_volume(summary: Mapping[str, Any]) -> float:
    """Gives the volume by which a run broke all its limits together."""
    return float(sum(each["volume"] for each in broken_limits(summary)))


def broken_words(summary: Mapping[str, Any]) -> str:
    """Gives the broken limits for a cell of a table, such as "minimum release in 88 weeks", or an empty string."""

    def words(each: dict[str, Any]) -> str:
        is_alone = len(summary["reservoirs"]) == 1 and each["object"] in summary["reservoirs"]
        often = f" in {each['steps']:,} {summary['step']}{'s' * (each['steps'] > 1)}" if each["steps"] else ""
        return _WORDS[each["limit"]] + f" at {each['object']}" * (not is_alone) + often

    found = list(map(words, broken_limits(summary)))
    return "; ".join(found[:_MOST_NAMED]) + f"; and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
