"""Operates by rule curves: releases the water above the guide curve, and cuts the users by the drought stage."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from optimization.engine.components.options import Options
from optimization.engine.kernels.reservoir.allocation import allocate
from optimization.engine.kernels.reservoir.packed_reservoir import pack_curve, pack_steps
from optimization.engine.kernels.reservoir.water_balance import follow_stages
from optimization.engine.methods.rules import standard
from optimization.engine.model.basin import Basin
from optimization.engine.model.drought_stages import at_months, months_at_edges, stages_of
from optimization.engine.model.parts import Reservoir, RuleCurves
from optimization.engine.model.problem import Problem
from optimization.engine.model.rule_limits import monthly_limits
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.policies.policy import Policy
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import flows_between, pooled_operation, run_downstream
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.arrays import Floats, Ints


class RuleFollower:
    """One site's arrays, prepared once so that many different rule curves can be followed quickly."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.curve, self.steps = problem, pack_curve(problem.reservoir), pack_steps(problem)
        self.demands, self.priorities, self.side_flow = problem.demands, problem.priorities, problem.side_flow
        self.months = months_at_edges(problem.steps)

    def at_edges(self, monthly: Floats) -> Floats:
        """Gives a monthly curve's value at the start of the run and at the end of each step, by interpolation."""
        return at_months(monthly, self.months)

    def triggers(self, rule: RuleCurves) -> Floats:
        """Gives the storage below which each drought stage applies at a step's start, by step and stage."""
        return self.problem.side_by_side([self.at_edges(monthly)[:-1] for monthly in rule.triggers])

    def stages(self, rule: RuleCurves, path: Floats) -> Ints:
        """Gives the drought stage in force in each step of a path, where 0 means that there is none."""
        return np.asarray((path[:-1, None] < self.triggers(rule)).sum(axis=1))

    def path(self, rule: RuleCurves) -> Floats:
        """Gives the storages that following the rule leads to, from the initial one on."""
        dam, triggers = self.problem.reservoir, self.triggers(rule)
        wanted = np.maximum(self.demands @ _supplied(rule).T - self.side_flow[:, None], 0)
        highest = dam.kept_at(self.at_edges(rule.guide)[1:])
        return standard.from_its_start(
            dam, lambda path: follow_stages(self.curve, self.steps, wanted, triggers, highest, path)
        )

    def deliveries(self, rule: RuleCurves, path: Floats) -> Floats:
        """Gives the deliveries along a path, by step and user.

        Each user first gets what its stage allows. Water that must leave anyway then eases the cuts.
        """
        water = np.maximum(flows_between(self.problem, path[:-1], path[1:]).release + self.side_flow, 0)
        allowed, linear = self.demands * _supplied(rule)[self.stages(rule, path)], self.problem.linear_allocation
        first = allocate(water, allowed, self.priorities, linear)
        return first + allocate(np.maximum(water - first.sum(axis=1), 0), self.demands - first, self.priorities, linear)


def _supplied(rule: RuleCurves) -> Floats:
    """Gives the share of its demand that each user may get, by stage and user. Row 0 is for no drought stage."""
    return np.vstack([np.ones(rule.cuts.shape[1]), 1 - rule.cuts])


@dataclass(frozen=True)
class CurveRule(RuleCurves, DecisionRule):
    """Rule curves as a policy for one reservoir. They apply only to a case whose users have the same names."""

    saved_as = "curves"

    @classmethod
    def of(cls, curves: RuleCurves) -> Self:
        """Gives the policy that follows these curves."""
        return cls(curves.guide, curves.triggers, curves.cuts)

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        return operate(ruled_by(basin, self), Options(), unwatched)

    def as_todays_rule(self, basin: Basin) -> Basin:
        return ruled_by(basin, self)

    def essentials(self, basin: Basin) -> dict[str, Any]:
        return {"users": [user.name for user in basin.users]}

    def saved_shapes(self, essentials: dict[str, Any]) -> Shapes:
        stages, users = len(self.triggers), essentials["users"]
        if (
            self.cuts.shape != (stages, len(users))
            or (np.abs(self.cuts - 0.5) > 0.5).any()
            or not all(map(str.strip, users))
        ):
            raise ValueError
        return [(self.guide, (12,)), (self.triggers, (stages, 12))]


def todays_policy(basin: Basin) -> Policy:
    """Gives the rule that was entered for the basin's one reservoir, as a policy."""
    curves = basin.dams[0].rule
    assert curves
    return Policy.of(CurveRule.of(curves), "rule", basin, converged=True)


def ruled_by(basin: Basin, rule: RuleCurves) -> Basin:
    """Gives the basin with this rule at every reservoir, in place of any that was entered."""
    return basin.changed(Reservoir, lambda dam: replace(dam, rule=rule, stages=None))


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation by each reservoir's rule curves, or by the standard rule if it has none."""
    if basin.beyond_pooled_water or any(dam.stages is not None for dam in basin.dams):
        return standard.in_a_network(basin, progress, by_the_rule=True)
    delivered = tuple(site.demands for site in basin.pooled.sites)

    def storages_of(number: int, problem: Problem) -> Floats:
        follower, rule = RuleFollower(problem), problem.reservoir.rule
        path = follower.path(rule) if rule else standard.path_of(problem)
        no_cuts = RuleCurves(np.zeros(12), np.zeros((0, 12)), np.zeros((0, len(problem.users))))
        delivered[number][:] = follower.deliveries(rule or no_cuts, path)
        return path

    sites = run_downstream(basin.pooled, StoragePlan(np.empty(0), delivered=delivered), storages_of)
    return pooled_operation(basin.pooled, replace(standard.plan_of(sites), delivered=delivered))


def rule_tables(basin: Basin, storages: Floats) -> dict[str, pd.DataFrame]:
    """Gives the tables `rule`, with the curves by month, and `stages`, with each stage's share of steps and cuts."""
    curves: dict[str, Any] = {"month": np.arange(1, 13)}
    stages = pd.DataFrame()
    for site, path in zip(basin.pooled.sites, storages, strict=True):
        if rule := site.reservoir.rule:
            name, count = site.reservoir.name, len(rule.triggers)
            curves[f"{name}.guide"] = rule.guide
            curves |= {f"{name}.stage_{number}": monthly for number, monthly in enumerate(rule.triggers, 1)}
            dam, highest = site.reservoir, monthly_limits(site.reservoir, basin.steps)[1]
            if (highest < dam.capacity).any():
                curves[f"{name}.upper_limit"] = highest
            in_force = sum((path[:-1] < stage.below for stage in stages_of(site)), np.zeros(len(basin.steps), np.int64))
            shares = np.bincount(in_force, minlength=count + 1)[1:] / len(basin.steps)
            cuts = {f"{user.name}.cut": cut.copy() for user, cut in zip(site.users, rule.cuts.T, strict=True)}
            for number, stage in enumerate(site.reservoir.stages or ()):
                for user, cut in stage.cuts:
                    cuts.setdefault(f"{user}.cut", np.zeros(count))[number] = cut.mean()
            stages = pd.concat([stages, pd.DataFrame({f"{name}.share": shares, **cuts})], axis=1)
    stages.insert(0, "stage", np.arange(1, len(stages) + 1))
    return {"rule": pd.DataFrame(curves), "stages": stages}
