"""Operates a network by SDDP's cuts: each step has the least cost of its own and cost-to-go together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.cost_to_go import state_of
from optimization.engine.formulation.step_by_step import possible, solve_in_turn
from optimization.engine.formulation.step_program import StepProgram
from optimization.engine.hydrology.inflow_chain import WetnessClasses
from optimization.engine.kernels.network.cuts import NO_CUT
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats
from timeseries.steps import SEASONS

_SHARES = np.linspace(0, 1, 11)


@dataclass(frozen=True)
class Bounds:
    """The bounds with which a training ended, and the settings that they are read with. All but one are one number."""

    lower: Floats
    upper: Floats
    interval: Floats
    iterations: Floats
    planned_iterations: Floats
    discount: Floats
    risk_weight: Floats

    def remarks(self) -> Iterator[str]:
        """Gives what a reader must know about the training."""
        if self.iterations < self.planned_iterations:
            yield (
                f"The training was stopped after {self.iterations:.0f} of {self.planned_iterations:.0f} iterations. "
                f"To get the same policy again, ask for {self.iterations:.0f}."
            )


@dataclass(frozen=True)
class CutRule(DecisionRule):
    """A cost-to-go for each season and wetness class, which is the highest of a set of cuts in the state.

    The state is that of `state_of`, but a licence counts as what is used less what is granted. A cut has the cost of
    all later steps, discounted to the end of this one.
    """

    saved_as = "cuts"

    cuts: Floats  # by season and class; then the intercept and the slope of each state; then by cut
    classes: WetnessClasses
    usual_states: Floats  # by season: the mean of those met in training
    bounds: Bounds

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        known, count, parts = history or basin, len(self.classes.centres), state_of(basin)
        places = self.classes.places(known.total_flow, known.steps)[-len(basin.steps) :]
        drier = np.floor(places).astype(np.int64)
        nodes = basin.steps.seasons[:, None] * count + np.column_stack([drier, np.minimum(drier + 1, count - 1)])
        offsets = np.zeros((len(nodes), len(parts)))
        for state, part in enumerate(parts):
            if part.word == "used":
                offsets[:, state] = -basin.links[part.number].licence(basin.steps)

        program = StepProgram(basin, Conduct(has_cost_to_go=True, keeps_prices=True))
        cuts = np.ascontiguousarray(self.cuts.reshape(-1, *self.cuts.shape[2:]))
        future = program.cut_rows.packed(program.packed, cuts, nodes, places - drier, offsets)
        starts = np.array([dam.initial_storage for dam in basin.dams], np.float64)
        operation = possible(basin, solve_in_turn(program, starts, future=future))
        return replace(operation, remarks=tuple(self.bounds.remarks()))

    def facts(self) -> dict[str, Any]:
        bounds = {name: each.tolist() for name, each in vars(self.bounds).items() if name != "planned_iterations"}
        return {"bounds": bounds | {"iterations": int(self.bounds.iterations)}}

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        prices = self.operate(step, history).prices
        assert prices
        return [float(prices.water_values[lake_of(number), 0]) + 0.0 for number in range(len(step.dams))]

    def slopes_at(self, season: int, states: Floats) -> Floats:
        """Gives the slopes of the cost-to-go after a season at these states, by class, state given and part."""
        cuts = self.cuts[season]
        highest = (cuts[:, :1] + states @ cuts[:, 1:]).argmax(axis=2)
        return np.take_along_axis(cuts[:, 1:], highest[:, None], axis=2).swapaxes(1, 2)

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        """Gives the table `policy`: each reservoir's water value at a season's end, by wetness class and storage.

        `share` is how full that reservoir is. The others are as full as they usually were in training.
        """
        shown, count = np.arange(0, len(self.cuts), 7 if basin.steps.name == "day" else 1), len(self.classes.centres)
        rows = pd.MultiIndex.from_product([shown + 1, range(1, count + 1), _SHARES], names=["season", "class", "share"])
        table = rows.to_frame(index=False)
        table.insert(2, "wetness", self.classes.centres[table["class"] - 1])
        values = {}
        for number, dam in enumerate(basin.dams):
            states = np.repeat(self.usual_states[:, None], len(_SHARES), axis=1)
            states[..., number] = dam.dead_storage + _SHARES * dam.live_storage
            slopes = [self.slopes_at(season, states[season])[..., number] for season in shown.tolist()]
            values[f"{dam.name}.water_value"] = 0.0 - np.ravel(slopes)
        return {"policy": pd.concat([table, pd.DataFrame(values)], axis=1)}

    def essentials(self, basin: Basin) -> dict[str, Any]:
        words = {"storage": "storage", "link": "water in transit", "used": "licence", "outflow": "last outflow"}
        # What is left of a licence is worth nothing once its year ends, so the cuts hold only for the same years.
        if (month := basin.steps.year_start) != 1:
            words["used"] = f"licence from month {month}"
        return {"state": [words[part.word] for part in state_of(basin)]}

    def saved_shapes(self, essentials: dict[str, Any]) -> Shapes:
        seasons, states, centres = SEASONS[essentials["step"]], len(essentials["state"]), self.classes.centres
        if (self.cuts[:, :, 0, 0] <= NO_CUT / 2).any() or (np.diff(centres) <= 0).any():
            raise ValueError
        return [
            (self.cuts, (seasons, len(centres), 1 + states, self.cuts.shape[3])),
            (self.usual_states, (seasons, states)),
            (centres, (len(centres),)),
            *((each, (2,) * (name == "interval")) for name, each in vars(self.bounds).items()),
            *self.classes.wetness.shapes(seasons),
        ]

    def shapes_for(self, basin: Basin) -> Shapes:
        return [(self.usual_states, (SEASONS[basin.steps.name], len(state_of(basin))))]
