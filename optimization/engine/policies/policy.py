"""Keeps a fitted policy together with the facts of the case that it was fitted for."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from optimization.engine.components.options import Years
from optimization.engine.model.basin import Basin
from optimization.engine.policies.decision_rule import DecisionRule, check_shapes
from optimization.engine.policies.policy_file import RulesOfMethod, decoded, encoded, refusing_damage
from optimization.engine.simulation.operation import Operation
from timeseries.errors import InputError, listing


def _essentials(basin: Basin, rule: DecisionRule) -> dict[str, Any]:
    """Gives what a case must share with the one that a policy was fitted for."""
    common: dict[str, Any] = {"step": basin.steps.name, "volume_unit": basin.volume_unit} | rule.essentials(basin)
    if not basin.has_several_dams:
        return common | {"capacity": basin.dams[0].capacity, "dead_storage": basin.dams[0].dead_storage}
    return common | {
        "capacity": [dam.capacity for dam in basin.dams],
        "dead_storage": [dam.dead_storage for dam in basin.dams],
        "layout": [list(basin.pooled.to), [[link.source, link.to] for link in basin.pooled.links]],
    }


def _mean_targets(basin: Basin) -> dict[str, float]:
    return {goal.name: float(goal.target.mean()) for goal in basin.objectives}


@dataclass(frozen=True, repr=False)
class Policy:
    """A fitted operating policy, which decides each release without knowing later flows.

    Get one from `Result.policy` or from `load_policy`. Pass it as `policy` to `solve`, `stress` or `advise` to apply it
    without fitting again. The case must have the step, the volume unit and the reservoirs that it was fitted for. Apart
    from `save`, its contents are not part of the public interface.
    """

    method: str
    published: bool
    trained: Years
    converged: bool
    essentials: dict[str, Any]
    weights: dict[str, float]
    targets: dict[str, float]
    rule: DecisionRule

    @classmethod
    def of(cls, rule: DecisionRule, method: str, training: Basin, *, converged: bool) -> "Policy":
        """Gives the policy for a rule, and records the years, reservoirs and objectives of its training data."""
        aims = training.weights, _mean_targets(training)
        return cls(
            method, rule.is_published, Years(*training.span), converged, _essentials(training, rule), *aims, rule
        )

    def __repr__(self) -> str:
        return f"<Policy of {self.method}, fitted on {self.trained}>"

    def check_suits(self, basin: Basin) -> None:
        """Raises InputError if the basin's step, unit or reservoirs differ from those that it was fitted for.

        Rule curves must have the same users too.
        """
        essentials = _essentials(basin, self.rule)
        if essentials.get("layout") != self.essentials.get("layout"):
            raise InputError("the policy was fitted for other reservoirs or connections. Fit one for this case.")
        if essentials.get("users") != self.essentials.get("users"):
            raise InputError(
                f"the rule was fitted for the users {listing(self.essentials['users'])}. Fit one for these."
            )
        if essentials.get("state") != self.essentials.get("state"):
            raise InputError(
                "the policy was fitted for other travel times, licences or goals for release_change, or for licences "
                "with another year_start. Fit one for this case."
            )
        for key, value in essentials.items():
            if self.essentials.get(key) != value:
                raise InputError(
                    f"the policy was fitted with a {key} of {self.essentials.get(key)}, and the case has {value}. "
                    "Fit one for this case."
                )
        with refusing_damage():
            check_shapes(self.rule.shapes_for(basin))

    def has_other_aims_than(self, basin: Basin) -> bool:
        """Says whether the basin has other objectives, or a mean weight or target that differs by over 5%."""

        def differ(ours: dict[str, float], theirs: dict[str, float]) -> bool:
            # Objectives that have been renamed are matched by their order.
            now = [theirs[name] for name in ours] if ours.keys() == theirs.keys() else [*theirs.values()]
            return len(now) != len(ours) or not np.allclose(now, [*ours.values()], 0.05, 0)

        return differ(self.weights, basin.weights) or differ(self.targets, _mean_targets(basin))

    def operate(self, basin: Basin, history: Basin) -> Operation:
        """Gives the operation from the basin's initial storages. `history` is the basin with its earlier steps too."""
        return replace(self.rule.operate(basin, history), converged=self.converged)

    def to_bytes(self) -> bytes:
        """Gives the content of its file."""
        header = {
            "method": self.method,
            "published": self.published,
            "trained": self.trained,
            "converged": self.converged,
            "essentials": self.essentials,
            "weights": self.weights,
            "targets": self.targets,
        }
        return encoded(header, self.rule)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the policy to a file that `load_policy` can read. Its usual ending is `.npz`."""
        Path(path).write_bytes(self.to_bytes())

    @classmethod
    def from_bytes(cls, content: bytes, rules_of: RulesOfMethod) -> "Policy":
        """Gives the policy that the content of a file holds. Raises InputError if it is damaged."""
        header, rule = decoded(content, rules_of)
        with refusing_damage():
            return cls(
                method=header["method"],
                published=header["published"],
                trained=Years(*header["trained"]),
                converged=header["converged"],
                essentials=header["essentials"],
                weights=header["weights"],
                targets=header["targets"],
                rule=rule,
            )


def check_is_a_policy(given: object) -> None:
    """Raises InputError if what a caller gave as a policy is neither a Policy nor None."""
    if given is not None and not isinstance(given, Policy):
        raise InputError("policy: give a result's policy, or what headpond.load_policy(path) returns.")
