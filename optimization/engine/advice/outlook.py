"""Runs a policy through each trace of the coming year's flows, and counts what happens."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from optimization.engine.advice.inflow_table import flows_of, with_flows
from optimization.engine.advice.lake_service import overflows
from optimization.engine.advice.situation import Situation
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.simulator import simulate
from timeseries.arrays import Bools, Floats

PERCENTILES = (5, 25, 50, 75, 95)
# As shares of a step's demand. A policy trims nearly every demand a little, so the slightest shortage says nothing.
SHORTAGE, DEEP_SHORTAGE = 0.05, 0.25


@dataclass(frozen=True)
class Outlook:
    """The storages, spills and deliveries of the coming year. Its arrays are by trace, reservoir or user, and step."""

    year: Basin
    storages: Floats  # at each step's end
    spills: Bools
    delivered: Floats

    @classmethod
    def of(cls, situation: Situation, traces: Floats, operate: Callable[[Basin, Basin], Operation]) -> Self:
        """Gives the outlook from today's storages, by letting `operate` run the basin through each trace."""
        timeline, flows, runs = situation.timeline, flows_of(situation.timeline), []
        year = timeline.cut(situation.now, len(timeline.steps)).starting_from(situation.storages)
        for trace in traces:
            flows[situation.now :], basin = trace, with_flows(year, trace)
            runs.append(simulate(basin, operate(basin, with_flows(timeline, flows))).water)
        return cls(
            year,
            np.array([[lake.storages[1:] for lake in run.lakes] for run in runs]),
            np.array([[overflows(year, *each) for each in enumerate(run.lakes)] for run in runs]),
            np.array([run.delivered for run in runs]),
        )

    @property
    def demands(self) -> Floats:
        """Gives the demands by user and step, which are the same in every trace."""
        return self.year.side_by_side([user.target for user in self.year.users]).T

    @property
    def shortages(self) -> Floats:
        """Gives the share of each demand that is not delivered, by trace, user and step."""
        # A cut of exactly a threshold must not pass it by its rounding.
        return np.asarray((self.demands - self.delivered) / np.maximum(self.demands, 1e-300)).round(9)

    @property
    def thresholds(self) -> tuple[float, float]:
        """Gives the shares of a step's demand beyond which it counts a shortage, and a deep one."""
        own = self.year.shortage_threshold
        slight = SHORTAGE if own is None else own
        return slight, DEEP_SHORTAGE if slight < DEEP_SHORTAGE else (1 + slight) / 2

    @property
    def empties(self) -> Bools:
        """Says whether each step ends at the dead storage, by trace, reservoir and step."""
        return np.asarray(self.storages <= [[dam.dead_storage + dam.noticeable] for dam in self.year.dams])

    def chances(self) -> dict[str, Any]:
        """Gives the chances of spill, emptying and shortage at any time in the year, and the expected supplies."""
        worst, demands = self.shortages.max(axis=2), self.demands.sum(axis=1)
        slight, deep = self.thresholds
        return {
            "shortage": slight,
            "deep_shortage": deep,
            "reservoirs": {
                dam.name: {
                    "spill_chance": float(self.spills[:, number].any(axis=1).mean()),
                    "empty_chance": float(self.empties[:, number].any(axis=1).mean()),
                }
                for number, dam in enumerate(self.year.dams)
            },
            "users": {
                user.name: {
                    "shortage_chance": float((worst[:, number] > slight).mean()),
                    "deep_shortage_chance": float((worst[:, number] > deep).mean()),
                    "expected_supply": float(self.delivered[:, number].mean(axis=0).sum() / total) if total else 1.0,
                }
                for number, (user, total) in enumerate(zip(self.year.users, demands, strict=True))
            },
        }

    def table(self) -> pd.DataFrame:
        """Gives a row for each step, with the percentiles of storage and the chances of spill and shortage."""
        columns: dict[str, Any] = {"date": self.year.steps.starts}
        # With these plotting positions, a further year falls below a percentile with just that chance.
        fans = np.percentile(self.storages, PERCENTILES, axis=0, method="weibull")
        for number, dam in enumerate(self.year.dams):
            columns |= {f"{dam.name}.storage_p{each}": fan[number] for each, fan in zip(PERCENTILES, fans, strict=True)}
            columns[f"{dam.name}.spill_chance"] = self.spills[:, number].mean(axis=0)
        for user, shortages in zip(self.year.users, self.shortages.swapaxes(0, 1), strict=True):
            for key, share in zip(("shortage_chance", "deep_shortage_chance"), self.thresholds, strict=True):
                columns[f"{user.name}.{key}"] = (shortages > share).mean(axis=0)
        return pd.DataFrame(columns)
