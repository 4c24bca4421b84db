"""A fitted policy, and its file: a NumPy npz archive of plain arrays and one JSON header, with no pickle."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from optimization.engine.limits import MAX_POLICY_BYTES
from optimization.engine.options import Years
from optimization.engine.policies.rules import RULES, QRule, Rule, TargetRule, WorthRule
from optimization.engine.problem import Problem
from timeseries.errors import InputError, place
from timeseries.steps import SEASONS

FORMAT = 1
_DAMAGE = (KeyError, ValueError, TypeError, OSError, EOFError, AttributeError, zipfile.BadZipFile, zlib.error)


def _essentials(problem: Problem) -> dict[str, Any]:
    dam = problem.reservoir
    return {
        "step": problem.steps.name,
        "volume_unit": problem.volume_unit,
        "capacity": dam.capacity,
        "dead_storage": dam.dead_storage,
    }


def _mean_targets(problem: Problem) -> dict[str, float]:
    return {goal.name: float(goal.target.mean()) for goal in problem.goals}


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
    rule: Rule

    @classmethod
    def of(cls, rule: Rule, method: str, training: Problem, *, converged: bool) -> "Policy":
        published = not isinstance(rule, WorthRule)
        return cls(
            method,
            published,
            Years(*training.span),
            converged,
            _essentials(training),
            training.weights,
            _mean_targets(training),
            rule,
        )

    def __repr__(self) -> str:
        return f"<Policy of {self.method}, fitted on {self.trained}>"

    def check_suits(self, problem: Problem) -> None:
        for key, value in _essentials(problem).items():
            if self.essentials[key] != value:
                raise InputError(
                    f"the policy was fitted with a {key} of {self.essentials[key]}, and the case has {value}. "
                    "Fit one for this case."
                )

    def has_other_aims_than(self, problem: Problem) -> bool:
        return any(
            ours.keys() != theirs.keys() or not np.allclose([theirs[name] for name in ours], [*ours.values()], 0.05, 0)
            for ours, theirs in ((self.weights, problem.weights), (self.targets, _mean_targets(problem)))
        )

    def to_bytes(self) -> bytes:
        kind = next(name for name, rule in RULES.items() if isinstance(self.rule, rule))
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
                rule = _rebuilt(RULES[header.pop("rule")], arrays)
            policy = cls(**header | {"trained": Years(*header["trained"]), "rule": rule})
            _check_shapes(rule, policy.essentials)
            policy._check_header()
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("this is not a Headpond policy, or it is damaged. Save or download it again.") from None
        return policy

    def _check_header(self) -> None:
        numbers = [*self.trained, *self.weights.values(), *self.targets.values()]
        if self.method not in ("nsdp", "nrl") or not all(isinstance(number, int | float) for number in numbers):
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
        by_memory = (seasons, len(rule.wetness.memory_days))
        shapes = [(rule.worth, (seasons, len(rule.knots), size)), (rule.negligible, ()), (rule.wetness.mean_flow, ())]
        shapes += [(rule.wetness.usual, by_memory), (rule.wetness.coefficients, by_memory)]
        if rule.wetness.mean_flow <= 0:
            raise ValueError
    elif isinstance(rule, TargetRule):
        shapes = [(table, (seasons, len(rule.centres), size)) for table in (rule.targets, rule.worth)]
    elif isinstance(rule, QRule):
        shapes = [(rule.q, (seasons, len(rule.centres), len(rule.side_centres), size, size))]
    ends = [essentials["dead_storage"], essentials["capacity"]]
    if (
        any(values.shape != shape or 0 in shape for values, shape in shapes)
        or size < 2
        or not essentials["volume_unit"]
    ):
        raise ValueError
    if rule.grid[[0, -1]].tolist() != ends or (np.diff(rule.grid) <= 0).any():
        raise ValueError
