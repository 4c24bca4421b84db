"""Puts a value on the water that a run leaves in store, the same for every method.

Suppose that the baseline takes over when the run ends, and that any year of the record may come next. The water is
worth the cost that it then saves, on average.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.methods.method_table import baselines_for
from optimization.engine.model.basin import Basin
from optimization.engine.results.summary import Summary
from optimization.engine.runs.result import Result
from optimization.engine.simulation.progress import unwatched
from optimization.engine.simulation.simulator import appraise
from timeseries.errors import InputError
from timeseries.steps import DAY, SEASONS, Steps

_FEWEST_SEQUELS, _MOST_SEQUELS = 3, 24
_FEWEST_YEARS, _MOST_YEARS = 3, 10


def with_ends_valued(whole: Basin, results: Sequence[Result]) -> list[Result]:
    """Gives results that end on the same day, each with `end_value` and `cost_with_end_valued` in its summary."""
    valuer = _EndValuer(whole, np.datetime64(results[0].summary["end"]))
    return [replace(result, summary=valuer.valued(result.summary)) for result in results]


class _EndValuer:
    """The years that may follow a run that ends on `last_day`, taken from all years of a basin."""

    def __init__(self, whole: Basin, last_day: np.datetime64) -> None:
        self.baseline, self.known = baselines_for(whole)[0], dict[tuple[float, ...], float]()
        steps, per_year = whole.steps, SEASONS[whole.steps.name]
        yearly_flow = float(whole.total_flow.clip(0).mean()) * per_year
        # A lake forgets where it started once it has filled, and a large one takes years to do so.
        years = ceil(min(3 * sum(dam.live_storage for dam in whole.dams) / (yearly_flow or 1e-300), _MOST_YEARS))
        length = per_year * max(min(max(years, _FEWEST_YEARS), len(steps) // per_year // 2), 1)
        season = Steps(steps.name, last_day + DAY * np.arange(1, 3)).seasons[0]
        firsts = np.flatnonzero((steps.seasons == season) & (np.roll(steps.seasons, 1) != season))
        firsts = firsts[firsts + length <= len(steps)]
        # Dry years hold most of the value, so each of them is run. One run stands for a group of wetter ones.
        surplus = np.cumsum(np.append(0, whole.total_flow - sum(user.target for user in whole.users)))
        driest_first = sorted(firsts.tolist(), key=lambda at: (surplus[at : at + length + 1] - surplus[at]).min())
        beyond = max(len(firsts) - _MOST_SEQUELS, 0) * np.linspace(0, 1, _MOST_SEQUELS + 1) ** 3
        groups = np.split(driest_first, (np.arange(_MOST_SEQUELS + 1) + beyond).round().astype(np.int64))
        middles = [(int(group[len(group) // 2]), len(group) / len(firsts)) for group in groups if len(group)]
        self.sequels = [(whole.cut(first, first + length), chance) for first, chance in middles]

    def valued(self, summary: Summary) -> Summary:
        """Gives the summary with the value of its end, and with its cost less that value.

        The value is that of the final storages less that of the initial ones. The summary stays as it is if the record
        is too short, or if the baseline cannot operate the basin.
        """
        if len(self.sequels) < _FEWEST_SEQUELS:
            return summary
        dams = [summary["reservoirs"][dam.name] for dam in self.sequels[0][0].dams]
        start, end = (tuple(dam[key] for dam in dams) for key in ("initial_storage", "final_storage"))
        is_level = np.allclose(start, end, 0, 1e-7 * min(dam["capacity"] for dam in dams))
        try:
            value = 0.0 if is_level else self._cost_after(start) - self._cost_after(end)
        except InputError:
            return summary
        return summary | {"end_value": value, "cost_with_end_valued": summary["cost"] - value}

    def _cost_after(self, storages: tuple[float, ...]) -> float:
        if storages not in self.known:
            sequels = ((basin.starting_from(storages), chance) for basin, chance in self.sequels)
            self.known[storages] = sum(
                chance * appraise(basin, self.baseline.operate(basin, Options(), unwatched)).cost
                for basin, chance in sequels
            )
        return self.known[storages]
