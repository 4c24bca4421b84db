"""A fitted policy, and its file: a NumPy npz archive of plain arrays and one JSON header, with no pickle."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.basin import Basin
from optimization.engine.limits import MAX_POLICY_BYTES
from optimization.engine.methods import rule as by_rule
from optimization.engine.networks.portrait import basin_portrait
from optimization.engine.networks.rules import BASIN_RULES, BasinRule, OffsetRule, ValueRule
from optimization.engine.operation import Operation, unwatched
from optimization.engine.options import Options, Years
from optimization.engine.policies.fitting import AnyRule
from optimization.engine.policies.portrait import portrait
from optimization.engine.policies.rules import RULES, QRule, Rule, TargetRule, WorthRule
from optimization.engine.problem import RuleCurves
from timeseries.errors import InputError, listing, place
from timeseries.steps import SEASONS

FORMAT = 1
_DAMAGE = (LookupError, ValueError, TypeError, OSError, EOFError, AttributeError, zipfile.BadZipFile, zlib.error)


_KINDS: dict[str, type[AnyRule]] = {**RULES, **BASIN_RULES, "curves": RuleCurves}
_FORMS: dict[str, type] = {
    **dict.fromkeys(("nsdp", "nrl"), Rule),
    **dict.fromkeys(("ad-rl", "ad-dp", "mam-dp", "fp"), BasinRule),
    "fitted-rule": RuleCurves,
}
_DAMAGED = "this is not a Headpond policy, or it is damaged. Save or download it again."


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
            try:
                _check_each(self.rule.shapes(basin))
            except _DAMAGE:
                raise InputError(_DAMAGED) from None

    def has_other_aims_than(self, basin: Basin) -> bool:
        return any(
            ours.keys() != theirs.keys() or not np.allclose([theirs[name] for name in ours], [*ours.values()], 0.05, 0)
            for ours, theirs in ((self.weights, basin.weights), (self.targets, _mean_targets(basin)))
        )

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
        kind = next(name for name, rule in _KINDS.items() if isinstance(self.rule, rule))
        header = {name: value for name, value in vars(self).items() if name != "rule"} | {
            "format": FORMAT,
            "rule": kind,
        }
        content = io.BytesIO()
        np.savez_compressed(content, header=np.array(json.dumps(header)), **_flattened(self.rule))
        return content.getvalue()

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self.to_bytes())

    @classmethod
    def from_bytes(cls, content: bytes) -> "Policy":
        try:
            if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_POLICY_BYTES:
                raise ValueError
            with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
                header = json.loads(str(arrays["header"]))
                if header.pop("format") != FORMAT:
                    raise InputError("this policy was saved by a later version of Headpond. Upgrade to open it.")
                rule = _rebuilt(_KINDS[header.pop("rule")], arrays)
            policy = cls(**header | {"trained": Years(*header["trained"]), "rule": rule})
            if isinstance(rule, Rule):
                _check_shapes(rule, policy.essentials)
            elif isinstance(rule, RuleCurves):
                _check_curves(rule, policy.essentials["users"])
            policy._check_header()
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(_DAMAGED) from None
        return policy

    def _check_header(self) -> None:
        numbers = [*self.trained, *self.weights.values(), *self.targets.values()]
        if not all(isinstance(number, int | float) for number in numbers):
            raise ValueError
        if self.essentials["step"] not in SEASONS or not isinstance(self.rule, _FORMS[self.method]):
            raise ValueError


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Read a policy that was saved. Raises InputError if anything is amiss."""
    with place(str(path)):
        try:
            return Policy.from_bytes(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"the file cannot be read ({error.strerror}). Check its name and folder.") from None


def _flattened(part: Any) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for name, value in vars(part).items():
        arrays |= _flattened(value) if is_dataclass(value) else {name: value}
    return arrays


def _rebuilt(kind: Any, arrays: Any) -> Any:
    def read(name: str) -> Any:
        values = np.array(arrays[name], np.float32 if name == "q" else np.float64, order="C")
        if not (np.abs(values) < 1e250 if name != "q" else np.isfinite(values)).all():
            raise ValueError(name)
        return values

    return kind(*(_rebuilt(item.type, arrays) if is_dataclass(item.type) else read(item.name) for item in fields(kind)))


def _check_shapes(rule: Rule, essentials: dict[str, Any]) -> None:
    """The kernels do not check their indices, so a file must be right before they see it."""
    seasons, (size,) = SEASONS[essentials["step"]], rule.grid.shape
    shapes: list[tuple[Any, tuple[int, ...]]] = []
    if isinstance(rule, WorthRule):
        shapes = [(rule.worth, (seasons, len(rule.knots), size)), (rule.negligible, ()), *rule.wetness.shapes(seasons)]
    elif isinstance(rule, TargetRule):
        shapes = [(table, (seasons, len(rule.centres), size)) for table in (rule.targets, rule.worth)]
    elif isinstance(rule, QRule):
        shapes = [(rule.q, (seasons, len(rule.centres), len(rule.side_centres), size, size))]
    ends = [essentials["dead_storage"], essentials["capacity"]]
    _check_each(shapes)
    if (
        size < 2
        or not essentials["volume_unit"]
        or rule.grid[[0, -1]].tolist() != ends
        or (np.diff(rule.grid) <= 0).any()
    ):
        raise ValueError


def _check_curves(rule: RuleCurves, users: list[str]) -> None:
    stages = len(rule.triggers)
    _check_each([(rule.guide, (12,)), (rule.triggers, (stages, 12))])
    if (
        rule.cuts.shape != (stages, len(users))
        or (np.abs(rule.cuts - 0.5) > 0.5).any()
        or not all(map(str.strip, users))
    ):
        raise ValueError


def _check_each(shapes: list[tuple[Any, tuple[int, ...]]]) -> None:
    # Only a list of links may be empty.
    if any(values.shape != shape or (0 in shape and len(shape) > 1) for values, shape in shapes):
        raise ValueError
