"""Shows a stress test as a heat map.

The heat map is a table, so that it prints, a screen reader can read it, and each cell can link to its run.
"""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

from frontend.runs.key_figures import index_labels, shortage_words
from optimization.engine.api.results import (
    Summary,
    broken_words,
    deepest_shortage,
    overall_supply,
    threshold_of,
    without_noise,
)
from optimization.engine.api.studies import common_warnings
from optimization.models import Study
from timeseries.formatting import percent

_INDICES = ("volume_reliability", "time_reliability", "year_reliability")
_BOUNDS = (0.7, 0.8, 0.9, 0.95, 0.99)
_ENOUGH = 0.95


def change_words(factor: float) -> str:
    """Gives a factor as a change in percent, such as "-20%" for 0.8, or "as now" for 1."""
    return "as now" if factor == 1 else f"{100 * (factor - 1):+.4g}%"


def stress_map(study: Study, wish: Mapping[str, Any]) -> dict[str, Any]:
    """Gives the context of a stress test's page: a reliability for each pair of factors, and a headline.

    `wish` may name a water `user` and a reliability `index`. By default it shows the share of all demand that is met.
    """
    cells = {(each["inflow_factor"], each["demand_factor"]): each for each in study.summary["cells"]}
    first = next(iter(cells.values()))
    user = wish["user"] if wish.get("user") in first["users"] else ""
    index = wish["index"] if wish.get("index") in _INDICES else _INDICES[0]
    inflows, demands = (
        sorted({run.options[name] for run in study.members}) for name in ("inflow_factor", "demand_factor")
    )
    shares = {pair: _share(cell, user, index) for pair, cell in cells.items()}

    def shown(pair: tuple[float, float]) -> dict[str, Any] | None:
        if (cell := cells.get(pair)) is None:
            return None
        share, deepest = shares[pair], deepest_shortage(_users(without_noise(cell), user))
        band, broken = bisect_right(_BOUNDS, share), broken_words(cell)
        return {"run": cell["run"], "share": share, "band": band, "deepest": deepest, "broken": broken}

    labels = index_labels(first["step"], threshold_of(first))
    return {
        "summary": first,
        "shortage_words": shortage_words([first]),
        "breaks_limits": any(map(broken_words, cells.values())),
        "user_shown": user,
        "index_shown": index,
        "indices": [(name, labels[name]) for name in _INDICES],
        "inflows": list(map(change_words, inflows)),
        "rows": [
            (change_words(demand), [shown((inflow, demand)) for inflow in inflows]) for demand in reversed(demands)
        ],
        "bands": [f"under {_BOUNDS[0]:.0%}", *(f"from {bound:.0%}" for bound in _BOUNDS)],
        "headline": _headline(shares, f"{labels[index]}{f' for {user}' * bool(user)}"),
        "warnings": common_warnings(list(cells.values())),
    }


def _users(summary: Summary, user: str) -> Summary:
    return {user: summary["users"][user]} if user else dict(summary["users"])


def _share(summary: Summary, user: str, index: str) -> float:
    """Gives one user's reliability, or that of all users. By steps or by years, that of all users is the lowest one."""
    users = _users(summary, user)
    return (
        overall_supply(users) if index == "volume_reliability" else float(min(each[index] for each in users.values()))
    )


def _headline(shares: Mapping[tuple[float, float], float], what: str) -> str:
    if len(set(map(percent, shares.values()))) == 1:
        return f"{what}: {percent(min(shares.values()))} in every cell."
    if (1, 1) not in shares:
        return f"{what}: from {percent(min(shares.values()))} to {percent(max(shares.values()))}."
    words = f"{what}: {percent(shares[1, 1])} as things are."
    if shares[1, 1] < _ENOUGH:
        return f"{words} At the worst in this grid, {percent(min(shares.values()))}."
    failing = [pair for pair, share in shares.items() if share < _ENOUGH]
    drier = [inflow for inflow, demand in failing if demand == 1 and inflow < 1]
    greater = [demand for inflow, demand in failing if inflow == 1 and demand > 1]
    causes = [f"{1 - max(drier):.0%} less inflow"] if drier else []
    causes += [f"{min(greater) - 1:.0%} more demand"] if greater else []
    if not causes:
        return f"{words} No change in inflow or demand alone, of those tried, takes it below {_ENOUGH:.0%}."
    return f"{words} It is below {_ENOUGH:.0%} with {', or with '.join(causes)}."
