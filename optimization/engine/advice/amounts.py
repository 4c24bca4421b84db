"""Writes the amounts of one step in the units that the operator uses."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from timeseries.combining import volumes_of
from timeseries.formatting import figure, figures_apart
from timeseries.record import Record
from timeseries.steps import DAY, Steps
from timeseries.units import Kind, unit_label


class Amounts(NamedTuple):
    """The label of each kind's unit, and the volume that one unit of flow brings in the step."""

    labels: Mapping[Kind, str]
    flow_size: float

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Self:
        """Gives the units of a summary of advice. Flows are in its `flow_unit`."""
        edges = np.array([summary["start"], np.datetime64(summary["end"]) + DAY], "datetime64[D]")
        step, flow, volume = Steps(summary["step"], edges), summary["flow_unit"], summary["volume_unit"]
        units = {Kind.FLOW: flow, Kind.STORAGE: volume, Kind.LEVEL: summary["level_unit"], Kind.ENERGY: "MWh"}
        size = float(volumes_of(Record(step, np.ones(1)), flow, step, volume)[0])
        return cls({kind: unit_label(unit) for kind, unit in units.items()}, size)

    def words(self, amount: float, kind: Kind = Kind.FLOW) -> str:
        """Gives an amount of the model as text with its unit, such as "79,000 cfs"."""
        return f"{figure(self._shown(amount, kind))} {self.labels[kind]}"

    def apart(self, one: float, other: float, kind: Kind) -> list[str]:
        """Gives two amounts as `words` does, with enough digits to show that they differ."""
        texts = figures_apart(self._shown(one, kind), self._shown(other, kind))
        return [f"{text} {self.labels[kind]}" for text in texts]

    def _shown(self, amount: float, kind: Kind) -> float:
        return float(amount / self.flow_size if kind is Kind.FLOW else amount)
