"""Finds the rule curves that cost least on the training years, by a pattern search that the simulator scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimization.engine.components.options import STAGES, Options
from optimization.engine.components.scenario import ScenarioChange
from optimization.engine.formulation.nesting import policy_omissions, without_memory
from optimization.engine.kernels.reservoir.allocation import allocate
from optimization.engine.methods.rules import standard
from optimization.engine.methods.rules.network_curves import NetworkCurves
from optimization.engine.methods.rules.rule_curves import CurveRule, RuleFollower, ruled_by
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.parts import RuleCurves
from optimization.engine.model.rule_limits import monthly_limits, round_curves
from optimization.engine.model.scenario_changes import with_changes
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.breaches import flow_shortfalls, overflow, release_shortfall
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import pooled_operation
from optimization.engine.simulation.progress import Progress, unwatched
from optimization.engine.simulation.simulator import appraise
from timeseries.arrays import Floats
from timeseries.quantity import Quantity

DECISION_RULES = (CurveRule, NetworkCurves)
omissions = policy_omissions
# A drier copy of the record counts a little too. Without it, the last stage is never tried by a worse drought.
DRIER, DRIER_WEIGHT = 0.7, 0.1
# Each stride is a share of the live storage, with the width in months of the bumps by which it moves a curve.
_STRIDES = ((0.2, 4.0), (0.1, 4.0), (0.1, 2.0), (0.05, 2.0), (0.025, 2.0))
_MOST_SWEEPS = 4
# A bend in a curve must earn this share of the cost, or the curves would follow each drought of the record.
_LEAST_GAIN = 1e-3


def _operation(basin: Basin, follower: RuleFollower, rule: RuleCurves) -> Operation:
    if basin.beyond_pooled_water:
        return standard.in_a_network(ruled_by(basin, rule), unwatched, by_the_rule=True)
    path = follower.path(rule)
    return pooled_operation(basin.pooled, StoragePlan(path, delivered=(follower.deliveries(rule, path),)))


class _Search:
    def __init__(self, training: Basin) -> None:
        self.dam, self.price = training.dams[0], breach_price_of(training)
        basin = without_memory(training).starting_from([self.dam.dead_storage + 0.75 * self.dam.live_storage])
        drier = with_changes(basin, [ScenarioChange(of="inflow", times=Quantity(value=DRIER))])
        self.training, self.limits = training, monthly_limits(training.dams[0], training.steps)
        self.scores: dict[bytes, float] = {}
        self.follower = RuleFollower(basin.pooled.sites[0])
        self.trials = ((basin, self.follower, 1.0), (drier, RuleFollower(drier.pooled.sites[0]), DRIER_WEIGHT))

    def cost(self, rule: RuleCurves) -> float:
        """Gives the rule's score. The search comes back to many rules, and each is simulated only once."""
        key = b"".join(part.tobytes() for part in vars(rule).values())
        if key not in self.scores:
            self.scores[key] = self._score(rule)
        return self.scores[key]

    def _score(self, rule: RuleCurves) -> float:
        total = 0.0
        for basin, follower, weight in self.trials:
            run = appraise(basin, _operation(basin, follower, rule))
            broken = float((overflow(run.water.lakes[0]) + release_shortfall(run.water.lakes[0])).sum())
            broken += sum(float(each.sum()) for each in flow_shortfalls(basin, run.water).values())
            total += weight * (run.cost + self.price * broken)
        return total

    def cuts_for(self, shortages: Floats) -> Floats:
        """Gives the mean share that the allocation would cut from each user, to save these shares of the demand."""
        demands, site = self.follower.demands, self.follower.problem
        supplies = (demands.sum(axis=1) * (1 - shortage) for shortage in shortages.clip(0, 1))
        missed = [(demands - allocate(each, demands, site.priorities, site.linear_allocation)) for each in supplies]
        return np.asarray(np.sum(missed, axis=1) / np.maximum(demands.sum(axis=0), 1e-300))

    def tidied(self, rule: RuleCurves) -> RuleCurves:
        """Gives the rule within the limits, in round numbers, with each stage no higher and no milder than the last."""
        curves = round_curves(np.vstack([rule.guide, rule.triggers]), self.dam, self.training, self.limits)
        return RuleCurves(curves[0], curves[1:], np.maximum.accumulate(rule.cuts.clip(0, 1).round(2)))

    def starts(self, stages: int) -> Iterator[RuleCurves]:
        dam, order, highest = self.dam, np.arange(stages), self.limits[1]
        if dam.max_level:
            storages = np.interp(dam.max_level.target, dam.curve.level, dam.curve.storage)
            highest = np.array([storages[self.follower.months[:-1].astype(int) == month].min() for month in range(12)])
            highest = np.minimum(highest, np.roll(highest, 1))
        for deepest in (0.1, 0.25, 0.5, 0.75):
            cuts = self.cuts_for(deepest * ((order + 1) / stages) ** 1.5)
            for top in (0.15, 0.3, 0.5, 0.7):
                for swing, peak in ((0, 0), *((0.6, month) for month in range(0, 12, 2))):
                    shape = top * (1 + swing * np.cos((np.arange(12) - peak) * np.pi / 6))
                    triggers = dam.dead_storage + dam.live_storage * np.outer(1 - order / stages, shape)
                    yield RuleCurves(highest, triggers, cuts)

    def moves(self, rule: RuleCurves, stride: float, width: float) -> Iterator[RuleCurves]:
        """Gives the changes to try. Each is also tried in the opposite direction."""
        none, stages = RuleCurves(*map(np.zeros_like, vars(rule).values())), np.eye(len(rule.triggers))
        apart = np.abs((np.arange(12) - np.arange(0, 12, width / 2)[:, None] + 6) % 12 - 6)
        for bump in stride * self.dam.live_storage * np.vstack([np.ones(12), (1 - apart / width).clip(0)]):
            yield replace(none, guide=bump)
            for which in (*stages, stages.sum(axis=0)):
                yield replace(none, triggers=np.outer(which, bump))
        weights = self.follower.demands.sum(axis=0)
        shortages = rule.cuts @ weights / max(weights.sum(), 1e-300)
        deeper = self.cuts_for(shortages + stride / 2) - self.cuts_for(shortages)
        # A linear allocation fixes who is cut first, and a rule must not get round that.
        each_user = () if self.follower.problem.linear_allocation else np.eye(len(weights))
        for which in stages:
            yield replace(none, cuts=which[:, None] * deeper)
            yield from (replace(none, cuts=stride / 2 * np.outer(which, user)) for user in each_user)


def fit(training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the guide curve, the drought stages and the cuts of least cost that the search finds for one reservoir."""
    search = _Search(training)
    starts = list(map(search.tidied, search.starts(options.stages or STAGES)))
    for start in starts:
        progress(0.0)
        search.cost(start)
    best = min(starts, key=search.cost)
    least = search.cost(best)
    for number, (stride, width) in enumerate(_STRIDES):
        for sweep in range(_MOST_SWEEPS):
            before = least
            for move in search.moves(best, stride, width):
                progress((number + sweep / _MOST_SWEEPS) / len(_STRIDES))
                for sign in (1, -1):
                    parts = zip(vars(best).values(), vars(move).values(), strict=True)
                    trial = search.tidied(RuleCurves(*(part + sign * change for part, change in parts)))
                    if (cost := search.cost(trial)) < least - _LEAST_GAIN * abs(least):
                        best, least = trial, cost
                        break
            if least == before:
                break
    return Fitted(CurveRule.of(best), converged=least >= before - 0.01 * abs(before))
