"""A fitted policy, with what it was fitted for."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.basin import Basin
from optimization.engine.methods import rule as by_rule
from optimization.engine.networks.portrait import basin_portrait
from optimization.engine.networks.rules import BasinRule, OffsetRule, ValueRule
from optimization.engine.operation import Operation, unwatched
from optimization.engine.options import Options, Years
from optimization.engine.policies.fitting import AnyRule
from optimization.engine.policies.portrait import portrait
from optimization.engine.policies.rules import Rule, WorthRule
from optimization.engine.policies.storing import check_each, decoded, encoded, refusing_damage
from optimization.engine.problem import RuleCurves
from timeseries.errors import InputError, listing, place


def _essentials(basin: Basin, rule: AnyRule) -> dict[str, Any]:
    """What a case must share with the one that a policy was fitted for."""
    common: dict[str, Any] = {"step": basin.steps.name, "volume_unit": basin.volume_unit}
    if isinstance(rule, RuleCurves):
        common["users"] = [user.name for user in basin.users]
    if not basin.is_network:
        return common | {"capacity": basin.dams[0].capacity, "dead_storage": basin.dams[0].dead_storage}
    return common | {
        "capacity": [dam.capacity for dam in basin.dams],
        "dead_storage": [dam.dead_storage for dam in basin.dams],
        "layout": [list(basin.to), [[link.source, link.to] for link in basin.links]],
    }


def _mean_targets(basin: Basin) -> dict[str, float]:
    return {goal.name: float(goal.target.mean()) for goal in basin.goals}


@dataclass(frozen=True, repr=False)
class Policy:
    """Get one from a result or from `load_policy`, and pass it to `solve` to apply it without fitting again."""

    method: str
    published: bool
    trained: Years
    converged: bool
    essentials: dict[str, Any]
    weights: dict[str, float]
    targets: dict[str, float]
    rule: AnyRule

    @classmethod
    def of(cls, rule: AnyRule, method: str, training: Basin, *, converged: bool) -> "Policy":
        published = not isinstance(rule, WorthRule | ValueRule | OffsetRule | RuleCurves)
        aims = training.weights, _mean_targets(training)
        return cls(method, published, Years(*training.span), converged, _essentials(training, rule), *aims, rule)

    def __repr__(self) -> str:
        return f"<Policy of {self.method}, fitted on {self.trained}>"

    def check_suits(self, basin: Basin) -> None:
        essentials = _essentials(basin, self.rule)
        if essentials.get("layout") != self.essentials.get("layout"):
            raise InputError("the policy was fitted for other reservoirs or connections. Fit one for this case.")
        if essentials.get("users") != self.essentials.get("users"):
            raise InputError(
                f"the rule was fitted for the users {listing(self.essentials['users'])}. Fit one for these."
            )
        for key, value in essentials.items():
            if self.essentials.get(key) != value:
                raise InputError(
                    f"the policy was fitted with a {key} of {self.essentials.get(key)}, and the case has {value}. "
                    "Fit one for this case."
                )
        if isinstance(self.rule, BasinRule):
            with refusing_damage():
                check_each(self.rule.shapes(basin))

    def has_other_aims_than(self, basin: Basin) -> bool:
        def differ(ours: dict[str, float], theirs: dict[str, float]) -> bool:
            # Objectives that have been renamed are matched by their order.
            now = [theirs[name] for name in ours] if ours.keys() == theirs.keys() else [*theirs.values()]
            return len(now) != len(ours) or not np.allclose(now, [*ours.values()], 0.05, 0)

        return differ(self.weights, basin.weights) or differ(self.targets, _mean_targets(basin))

    def operate(self, basin: Basin, history: Basin) -> Operation:
        """From the basin's initial storages. `history` is the basin with the steps before it too."""
        if isinstance(self.rule, BasinRule):
            return replace(self.rule.operate(basin, history), converged=self.converged)
        if isinstance(self.rule, RuleCurves):
            return replace(
                by_rule.operate(by_rule.ruled_by(basin, self.rule), Options(), unwatched), converged=self.converged
            )
        return Operation(
            self.rule.follow(basin.alone, basin.dams[0].initial_storage or 0.0, history.alone), self.converged
        )

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        """For each reservoir, the cost that one more unit in it is expected to save, where the policy knows that."""
        if isinstance(self.rule, Rule):
            return [self.rule.water_value(step.alone, history.alone)]
        if isinstance(self.rule, BasinRule) and self.rule.has_water_values:
            return [float(value) for value in self.rule.course(step, history).water_values[0]]
        return [None] * len(step.sites)

    def portrait(self, basin: Basin) -> dict[str, pd.DataFrame]:
        if isinstance(self.rule, RuleCurves):
            return {}
        return (
            basin_portrait(self.rule, basin) if isinstance(self.rule, BasinRule) else portrait(self.rule, basin.alone)
        )

    def to_bytes(self) -> bytes:
        return encoded({name: value for name, value in vars(self).items() if name != "rule"}, self.rule)

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self.to_bytes())

    @classmethod
    def from_bytes(cls, content: bytes) -> "Policy":
        header, rule = decoded(content)
        with refusing_damage():
            return cls(trained=Years(*header.pop("trained")), rule=rule, **header)


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Read a policy that was saved. Raises InputError if anything is amiss."""
    with place(str(path)):
        try:
            return Policy.from_bytes(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"the file cannot be read ({error.strerror}). Check its name and folder.") from None


def check_is_a_policy(given: object) -> None:
    if given is not None and not isinstance(given, Policy):
        raise InputError("policy: give a result's policy, or what headpond.load_policy(path) returns.")
