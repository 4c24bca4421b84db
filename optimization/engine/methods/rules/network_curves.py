"""Draws rule curves for every reservoir from any policy, so that operators can follow it without a computer.

The curves take their shapes from the storages that the policy keeps in its training years, and the cuts from what it
withholds. A search then raises and lowers each reservoir's curves and cuts, for the least cost under the rule.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.methods.rules import rule_curves, standard
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.drought_stages import at_edges, months_at_edges
from optimization.engine.model.parts import RuleCurves
from optimization.engine.model.rule_limits import monthly_limits, round_curves
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.policies.fitting import Fitted
from optimization.engine.policies.policy import Policy
from optimization.engine.simulation.breaches import flow_shortfalls, overflow, release_shortfall
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress, unwatched
from optimization.engine.simulation.simulator import appraise
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError

# What the search chooses for each reservoir. The guide curve is a quantile of the policy's storages, or with None as
# high as is allowed. The mildest stage is in force for a share of the time. The cuts are a multiple of the policy's.
_CHOICES = ((None, 1.0, 0.9, 0.75, 0.5, 0.25, 0.1), (0.1, 0.2, 0.35, 0.5, 0.7, 0.9), (0.0, 0.5, 1.0, 1.5, 2.2))
_FIRST_CHOICE, _MOST_TRIALS, _LEAST_GAIN = (0, 3, 2), 250, 1e-3
_EACH_ALONE = (
    "Under rule curves in a pooled basin, each reservoir serves only its own users, and the links stay shut. That is "
    "part of what the curves cost beside the policy."
)


@dataclass(frozen=True)
class NetworkCurves(DecisionRule):
    """A guide curve and drought stages for each reservoir. A user is cut by the stages of its nearest reservoir."""

    saved_as = "network curves"

    guides: Floats  # by reservoir and month
    triggers: Floats  # by reservoir, stage and month
    cuts: Floats  # by stage and user

    def as_todays_rule(self, basin: Basin) -> Basin:
        homes, dams = np.array(basin.homes[basin.places :]), []
        for number, dam in enumerate(basin.dams):
            cuts = self.cuts[:, homes == number]
            is_used = cuts.any(axis=1)
            rule = RuleCurves(self.guides[number], self.triggers[number, is_used], cuts[is_used])
            dams.append(replace(dam, rule=rule, stages=None))
        return replace(basin, dams=tuple(dams))

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        operation = rule_curves.operate(self.as_todays_rule(basin), Options(), unwatched)
        is_each_alone = not basin.beyond_pooled_water and basin.pooled.drains_to.any()
        return replace(operation, remarks=(*operation.remarks, *[_EACH_ALONE] * bool(is_each_alone)))

    def essentials(self, basin: Basin) -> dict[str, Any]:
        return {"users": [user.name for user in basin.users]}

    def saved_shapes(self, essentials: dict[str, Any]) -> Shapes:
        dams, stages, users = np.size(essentials["capacity"]), len(self.cuts), essentials["users"]
        if self.cuts.shape != (stages, len(users)) or (np.abs(self.cuts - 0.5) > 0.5).any():
            raise ValueError
        return [(self.guides, (dams, 12)), (self.triggers, (dams, stages, 12))]


def curves_from(policy: Policy, training: Basin, stages: int, progress: Progress) -> Fitted:
    """Gives the curves of least cost in the training years that the search finds, among those shaped by the policy."""
    search, dams = _Search(policy, training, stages), len(training.dams)
    best = np.tile(_FIRST_CHOICE, (dams, 1))
    least, largest_first = search.cost(best), np.argsort([-dam.live_storage for dam in training.dams], kind="stable")

    def trials() -> Iterator[Ints]:
        """Gives each choice for all reservoirs together, and then for one at a time the choices next to its own."""
        for kind, choices in enumerate(_CHOICES):
            for choice in range(len(choices)):
                yield np.where(np.arange(len(_CHOICES)) == kind, choice, best)
        before = np.inf
        while least < before:
            before = least
            for dam, kind, move in product(largest_first, range(len(_CHOICES)), (1, -1, 2, -2)):
                if 0 <= best[dam, kind] + move < len(_CHOICES[kind]):
                    (trial := best.copy())[dam, kind] += move
                    yield trial

    for trial in trials():
        progress(len(search.scores) / _MOST_TRIALS)
        if len(search.scores) == _MOST_TRIALS:
            return Fitted(search.curves(best), converged=False)
        if (cost := search.cost(trial)) + _LEAST_GAIN * search.policys_gain < least:
            best, least = trial, cost
    return Fitted(search.curves(best), converged=True)


class _Search:
    def __init__(self, policy: Policy, training: Basin, stages: int) -> None:
        starts = [dam.capacity if dam.initial_storage is None else dam.initial_storage for dam in training.dams]
        self.basin = basin = training.starting_from(starts)
        self.stages, self.price, self.scores = stages, breach_price_of(basin), dict[bytes, float]()
        self.limits = [monthly_limits(dam, basin.steps) for dam in basin.dams]
        ours = appraise(basin, policy.operate(basin, basin))
        plain = appraise(basin, standard.operate(basin, Options(), unwatched))
        self.storages, self.months = ours.storages, np.rint(months_at_edges(basin.steps)).astype(np.int64) % 12
        self.policys_gain = abs(ours.cost - plain.cost)
        # A shortage that even the standard rule has is none that the policy chose.
        self.withheld = (plain.water.delivered - ours.water.delivered).clip(0)
        self.demands = basin.side_by_side([user.target for user in basin.users]).T

    def curves(self, choices: Ints) -> NetworkCurves:
        basin, found = self.basin, []
        homes, cuts = np.array(basin.homes[basin.places :]), np.zeros((self.stages, len(basin.users)))
        for number, (dam, path, chosen) in enumerate(zip(basin.dams, self.storages, choices, strict=True)):
            guide, often, depth = (each[choice] for each, choice in zip(_CHOICES, chosen, strict=True))
            shares = [guide or 1.0, *(often * (1 - np.arange(self.stages) / self.stages) ** 1.5)]
            curves = np.column_stack([np.quantile(path[self.months == month], shares) for month in range(12)])
            # A quantile of a few dozen years is ragged.
            curves[1:] = (np.roll(curves[1:], 1, axis=1) + 2 * curves[1:] + np.roll(curves[1:], -1, axis=1)) / 4
            curves[0] = curves[0] if guide else dam.capacity
            found.append(curves := round_curves(curves, dam, basin, self.limits[number]))
            for stage, trigger in enumerate(curves[1:]):
                # Each stage has the policy's mean cut between its own curve and the next one's.
                is_in = path[:-1] < at_edges(trigger, basin.steps)[:-1]
                if stage + 1 < self.stages:
                    is_in &= path[:-1] >= at_edges(curves[stage + 2], basin.steps)[:-1]
                withheld, demands = (each[homes == number] @ is_in for each in (self.withheld, self.demands))
                cuts[stage, homes == number] = depth * withheld / demands.clip(1e-300)
        guides, triggers = np.array(found)[:, 0], np.array(found)[:, 1:]
        return NetworkCurves(guides, triggers, np.maximum.accumulate(cuts.clip(0, 1).round(2)))

    def cost(self, choices: Ints) -> float:
        """Gives the cost of following the chosen curves, with a price on broken limits. No rule is simulated twice."""
        curves = self.curves(choices)
        rules = (dam.rule for dam in curves.as_todays_rule(self.basin).dams)
        key = b"|".join(part.tobytes() for rule in rules for part in vars(rule).values())
        if key not in self.scores:
            try:
                run = appraise(self.basin, curves.operate(self.basin))
            except InputError:
                return self.scores.setdefault(key, np.inf)
            broken = [overflow(lake) + release_shortfall(lake) for lake in run.water.lakes]
            broken += flow_shortfalls(self.basin, run.water).values()
            self.scores[key] = run.cost + self.price * float(np.sum(broken))
        return self.scores[key]
