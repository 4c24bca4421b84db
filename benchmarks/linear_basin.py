"""A linear river network of any size, as a case file and as a model of Pywr.

Pywr is under the GPL. It is a yardstick only: nothing depends on it, and it is imported only to be timed.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

_RECORDS = 20


@dataclass(frozen=True)
class Valley:
    """A dam, a canal from its lake to farms, and a town at a weir below. No two values are equal, so nothing ties."""

    record: str
    capacity: float
    storage_value: float
    town: float
    town_cost: float
    farms: float
    farms_cost: float
    canal: float
    canal_cost: float


class LinearBasin:
    """The valleys form a tree: the weir of each but the first drains into the lake of an earlier one."""

    def __init__(self, valleys: int, days: int) -> None:
        rng = np.random.default_rng(0)
        lowest, highest = [300, 1, 2, 60, 3, 20, 3, 0.1], [1500, 10, 5, 100, 9, 50, 9, 2]
        self.valleys = [
            Valley(f"q{number % _RECORDS}", *rng.uniform(lowest, highest).tolist()) for number in range(valleys)
        ]
        dates = pd.date_range("1971-01-01", periods=days, name="date")
        wetness = pd.DataFrame(rng.normal(size=(days, _RECORDS))).ewm(alpha=0.03, adjust=False).mean().to_numpy()
        season = np.sin(2 * np.pi * np.arange(days) / 365.25)[:, None]
        flows = 6.5 * np.exp(4 * wetness.clip(-0.4, 0.4) + 0.9 * season)
        self.flows = pd.DataFrame(flows.round(3), dates, [f"q{number}" for number in range(_RECORDS)])

    @property
    def nodes(self) -> int:
        """As Pywr counts them: six in each valley, and the sea."""
        return 6 * len(self.valleys) + 1

    @property
    def users(self) -> list[str]:
        return [f"{kind} {number}" for number in range(len(self.valleys)) for kind in ("Town", "Farms")]

    def write(self, folder: Path) -> Path:
        tables: dict[str, list[dict[str, Any]]] = {"reservoir": [], "junction": [], "link": [], "user": []}
        for number, valley in enumerate(self.valleys):
            dam, weir, farms = f"Dam {number}", f"Weir {number}", f"Farms {number}"
            tables["reservoir"].append(
                {"name": dam, "to": weir, "capacity": valley.capacity, "storage_value": valley.storage_value}
                | {"initial_storage": "50%", "final_storage": "free"}
                | {"inflow": {"file": "flows.csv", "column": valley.record, "unit": "ML/day"}}
            )
            tables["junction"].append({"name": weir} | ({"to": f"Dam {(number - 1) // 2}"} if number else {}))
            canal = {"name": f"Canal {number}", "from": f"{dam}.lake", "to": farms}
            tables["link"].append(canal | {"max_flow": valley.canal, "cost": valley.canal_cost})
            town = {"name": f"Town {number}", "source": weir, "demand": valley.town, "shortage_cost": valley.town_cost}
            tables["user"] += [
                town | {"weight": 0},
                {"name": farms, "demand": valley.farms, "shortage_cost": valley.farms_cost, "weight": 0},
            ]
        self.flows.to_csv(folder / "flows.csv")
        path = folder / "case.toml"
        path.write_text(tomli_w.dumps({"format": 2, "step": "day", "volume_unit": "ML", **tables}))
        return path

    def run_pywr(self, solver: str) -> tuple[float, np.ndarray]:
        """Pywr's seconds for the steps alone, and its deliveries by step and user."""
        from pywr import nodes
        from pywr.model import Model
        from pywr.parameters import ArrayIndexedParameter
        from pywr.recorders import NumpyArrayNodeRecorder

        model = Model(start=self.flows.index[0], end=self.flows.index[-1], timestep=1, solver=solver)
        sea, lakes, recorders = nodes.Output(model, "Sea"), [], []
        for number, valley in enumerate(self.valleys):
            inflow = ArrayIndexedParameter(model, self.flows[valley.record].to_numpy(copy=True))
            storage = {"max_volume": valley.capacity, "initial_volume": valley.capacity / 2}
            lake = nodes.Storage(model, f"Dam {number}", cost=-valley.storage_value, **storage)
            weir = nodes.Link(model, f"Weir {number}")
            canal = nodes.Link(model, f"Canal {number}", max_flow=valley.canal, cost=valley.canal_cost)
            town = nodes.Output(model, f"Town {number}", max_flow=valley.town, cost=-valley.town_cost)
            farms = nodes.Output(model, f"Farms {number}", max_flow=valley.farms, cost=-valley.farms_cost)
            nodes.Catchment(model, f"Inflow {number}", flow=inflow).connect(lake)
            below = lakes[(number - 1) // 2] if number else sea
            for origin, target in ((lake, weir), (lake, canal), (canal, farms), (weir, town), (weir, below)):
                origin.connect(target)
            lakes.append(lake)
            recorders += [NumpyArrayNodeRecorder(model, town), NumpyArrayNodeRecorder(model, farms)]
        seconds = model.run().time_taken
        return seconds, np.column_stack([recorder.data[:, 0] for recorder in recorders])
