"""Finds the live storage that a yield needs at each reliability, by sequent peak and by simulation."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.case.loading import Case
from optimization.engine.components.options import Options
from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.kernels.reservoir.constant_draft import count_failures
from optimization.engine.model.basin import Basin, foot_of, lake_of
from optimization.engine.model.builder import build_basin
from optimization.engine.model.scenario_changes import varied
from optimization.engine.model.service_area import unmet_demand, users_above
from optimization.engine.model.whole_years import kind_of_year, whole_years
from optimization.engine.results.result_files import save_files
from optimization.engine.studies.network_yield import SIZES, NetworkYield
from timeseries.arrays import Floats
from timeseries.errors import InputError, place, suggest

RELIABILITIES = (1.0, 0.99, 0.95, 0.9)
_COLUMNS = ["yield", "reliability", "storage"]
_DRAFTS = np.linspace(0, 0.95, 39)


@dataclass(frozen=True, repr=False)
class Yields:
    """The relation between storage, yield and reliability at one reservoir, as `storage_yield` gives it.

    - `curves` is a DataFrame with the live `storage` that each yearly `yield` needs at each `reliability`.
    - `summary` is a dict about the reservoir as it is: its `live_storage`, its yearly `mean_inflow` and `demand`, the
      `sequent_peak` storage for that demand, and its `yields` at each reliability. With `network` it has the
      `demand_reliability`, the share of steps in which that demand is met, in place of a sequent peak. Without
      it, `users_left_out` names any users that take water above the reservoir.
    """

    summary: dict[str, Any]
    curves: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Yields of {self.summary['reservoir']}>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes summary.json and yields.csv into a folder, and makes the folder if it is missing."""
        save_files(folder, {"summary": self.summary, "yields": self.curves})


def sequent_peak(inflow: Floats, draft: Floats) -> float:
    """Gives the least live storage that meets the draft in every step.

    The record runs twice, to catch a drought that spans its end.
    """
    surplus = np.cumsum(np.append(0, np.tile(inflow - draft, 2)))
    return float((np.maximum.accumulate(surplus) - surplus).max())


def storage_yield(
    case: Case, *, reservoir: str | None = None, scenario: str | None = None, network: bool = False
) -> Yields:
    """Gives the `Yields` of one reservoir: the live storage that each yearly yield needs at each reliability.

    - `reservoir` is its name. By default it is the one furthest downstream.
    - `scenario` names a scenario of the case to apply first.
    - `network` takes evaporation and the whole river system into account. The demands of the reservoir's users then
      grow or shrink together, and the yield is the most that the standard rule delivers to them. Supplies give only
      their minimum flows. The curves have few points, since each takes many runs.

    Without `network`, the inflow is all the natural flow that its rivers bring it. The draft has the seasonal pattern
    of its users' demand, and evaporation is left out. Reliability is the share of steps in which the draft is met, in
    the whole years of the case.
    """
    with place(case.source):
        basin = varied(build_basin(case), case.tables.scenario, Options(scenario=scenario))
        return yields_of(basin, reservoir, network=network)


def yields_of(whole: Basin, reservoir: str | None, *, network: bool = False) -> Yields:
    """Gives the yields of the named reservoir in a basin, or of its last one.

    Raises InputError if there is no such reservoir, no whole year or no net inflow.
    """
    names, basin = [dam.name for dam in whole.dams], whole_years(whole)
    if reservoir and reservoir not in names:
        raise InputError(f'there is no reservoir "{reservoir}". {suggest(reservoir, names)}')
    if not basin:
        raise InputError(f"a yield needs at least one whole {kind_of_year(whole.steps)}. Give a longer period.")
    number = names.index(reservoir or names[-1])
    site, steps, span = basin.pooled.sites[number], basin.steps, whole.steps.whole_years
    years = len(span)
    dam, inflow = site.reservoir, _natural_inflow(basin, lake_of(number))
    system = NetworkYield(basin, number, years) if network else None
    if (mean := system.mean_inflow if system else float(inflow.sum()) / years) <= 0:
        raise InputError(f'reservoir "{dam.name}" has no net inflow, and so no yield. Attach its flow record.')
    need = mean_by_season(unmet_demand(basin, number), steps)[steps.seasons]
    pattern = need if need.any() else steps.lengths.astype(np.float64)
    pattern = pattern * years / pattern.sum()

    def holds(yearly: float, live_storage: float, reliability: float) -> bool:
        return count_failures(inflow - yearly * pattern, live_storage) <= (1 - reliability + 1e-12) * len(steps)

    def storage_for(yearly: float, reliability: float) -> float:
        most = sequent_peak(inflow, yearly * pattern)
        return (
            most
            if reliability == 1
            else _boundary(lambda live_storage: holds(yearly, live_storage, reliability), most, 0)
        )

    def yield_at(reliability: float) -> float:
        return _boundary(lambda yearly: holds(yearly, dam.live_storage, reliability), 0, mean)

    demand = float(need.sum()) / years
    summary: dict[str, Any] = {
        "reservoir": dam.name,
        "step": steps.name,
        "years": f"{span[0]}:{span[-1]}",
        "volume_unit": basin.volume_unit,
        "mean_inflow": mean,
        "live_storage": dam.live_storage,
        "demand": demand,
        "sequent_peak": storage_for(demand, 1) if 0 < demand <= mean and not system else None,
        "evaporation_when_full": float((dam.evaporation * dam.area_at(dam.capacity)).sum()) / years,
    }
    if system:
        return _in_the_network(system, summary)
    if above := users_above(basin, number):
        summary["users_left_out"] = above
    rows = [(share * mean, each, storage_for(share * mean, each)) for each in RELIABILITIES for share in _DRAFTS]
    summary["yields"] = [{"reliability": each, "yield": yield_at(each)} for each in RELIABILITIES]
    return Yields(summary, pd.DataFrame(rows, columns=_COLUMNS))


def _in_the_network(system: NetworkYield, summary: dict[str, Any]) -> Yields:
    by_size = {size: found for size in SIZES if (found := system.yields(size, RELIABILITIES))}
    rows = [
        (found[number], each, size * summary["live_storage"])
        for number, each in enumerate(RELIABILITIES)
        for size, found in by_size.items()
    ]
    more = {
        "network": True,
        "demand": system.demand,
        "demand_reliability": system.reliability(system.demand) if system.demand else None,
        "yields": [
            {"reliability": each, "yield": found} for each, found in zip(RELIABILITIES, by_size[1], strict=True)
        ],
    }
    return Yields(summary | more, pd.DataFrame(rows, columns=_COLUMNS))


def _natural_inflow(basin: Basin, place: int) -> Floats:
    """Gives the natural flow that the rivers bring to a place, through any dams above it.

    A closed junction with one link out of it is a reach of river.
    """
    below = {upper: lower for upper, lower in enumerate(basin.rivers) if lower is not None}
    below |= {lake_of(number): foot_of(number) for number in range(len(basin.dams))}
    for upper, junction in basin.junction_places:
        if junction.closed and len(ends := [link.to for link in basin.links if link.source == upper]) == 1:
            below[upper] = ends[0]

    def arriving(at: int) -> Floats:
        uppers = [upper for upper, lower in below.items() if lower == at and upper != place]
        return sum(map(arriving, uppers), basin.natural_inflows.get(at, np.zeros(len(basin.steps))))

    return arriving(place)


def _boundary(holds: Callable[[float], bool], safe: float, bold: float) -> float:
    """Gives the value nearest to `bold` that still holds, by bisection from `safe`."""
    if holds(bold):
        return bold
    for _ in range(30):
        middle = (safe + bold) / 2
        safe, bold = (middle, bold) if holds(middle) else (safe, middle)
    return safe
