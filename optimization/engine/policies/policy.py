"""A fitted policy, and its file: a NumPy npz archive of plain arrays and one JSON header, with no pickle."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.basin import Basin
from optimization.engine.limits import MAX_POLICY_BYTES
from optimization.engine.networks.portrait import basin_portrait
from optimization.engine.networks.rules import BASIN_RULES, BasinRule, OffsetRule, ValueRule
from optimization.engine.operation import Operation
from optimization.engine.options import Years
from optimization.engine.policies.portrait import portrait
from optimization.engine.policies.rules import RULES, QRule, Rule, TargetRule, WorthRule
from timeseries.errors import InputError, place
from timeseries.steps import SEASONS

FORMAT = 1
_DAMAGE = (LookupError, ValueError, TypeError, OSError, EOFError, AttributeError, zipfile.BadZipFile, zlib.error)


_KINDS: dict[str, type[Rule] | type[BasinRule]] = {**RULES, **BASIN_RULES}
_METHODS = ("nsdp", "nrl", "ad-rl", "ad-dp", "mam-dp", "fp")
_DAMAGED = "this is not a Headpond policy, or it is damaged. Save or download it again."


def _essentials(basin: Basin) -> dict[str, Any]:
    """What a case must share with the one that a policy was fitted for."""
    common = {"step": basin.steps.name, "volume_unit": basin.volume_unit}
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
    rule: Rule | BasinRule

    @classmethod
    def of(cls, rule: Rule | BasinRule, method: str, training: Basin, *, converged: bool) -> "Policy":
        published = not isinstance(rule, WorthRule | ValueRule | OffsetRule)
        aims = training.weights, _mean_targets(training)
        return cls(method, published, Years(*training.span), converged, _essentials(training), *aims, rule)

    def __repr__(self) -> str:
        return f"<Policy of {self.method}, fitted on {self.trained}>"

    def check_suits(self, basin: Basin) -> None:
        essentials = _essentials(basin)
        if essentials.get("layout") != self.essentials.get("layout"):
            raise InputError("the policy was fitted for other reservoirs or connections. Fit one for this case.")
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
        return Operation(
            self.rule.follow(basin.alone, basin.dams[0].initial_storage or 0.0, history.alone), self.converged
        )

    def portrait(self, basin: Basin) -> dict[str, pd.DataFrame]:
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
            policy._check_header()
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(_DAMAGED) from None
        return policy

    def _check_header(self) -> None:
        numbers = [*self.trained, *self.weights.values(), *self.targets.values()]
        if self.method not in _METHODS or not all(isinstance(number, int | float) for number in numbers):
            raise ValueError
        if self.essentials["step"] not in SEASONS or isinstance(self.rule, Rule) != (self.method in ("nsdp", "nrl")):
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


def _check_each(shapes: list[tuple[Any, tuple[int, ...]]]) -> None:
    # Only a list of links may be empty.
    if any(values.shape != shape or (0 in shape and len(shape) > 1) for values, shape in shapes):
        raise ValueError
