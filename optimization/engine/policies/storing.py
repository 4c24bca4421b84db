"""A policy's file: a NumPy npz archive of plain arrays and one JSON header, with no pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from optimization.engine.limits import MAX_POLICY_BYTES
from optimization.engine.networks.rules import BASIN_RULES, BasinRule
from optimization.engine.policies.fitting import AnyRule
from optimization.engine.policies.rules import RULES, QRule, Rule, TargetRule, WorthRule
from optimization.engine.problem import RuleCurves
from timeseries.errors import InputError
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


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(_DAMAGED) from None


def encoded(header: dict[str, Any], rule: AnyRule) -> bytes:
    kind, content = next(name for name, each in _KINDS.items() if isinstance(rule, each)), io.BytesIO()
    text = json.dumps(header | {"format": FORMAT, "rule": kind})
    np.savez_compressed(content, header=np.array(text), **_flattened(rule))
    return content.getvalue()


def decoded(content: bytes) -> tuple[dict[str, Any], AnyRule]:
    with refusing_damage():
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_POLICY_BYTES:
            raise ValueError
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            if header.pop("format") != FORMAT:
                raise InputError("this policy was saved by a later version of Headpond. Upgrade to open it.")
            rule = _rebuilt(_KINDS[header.pop("rule")], arrays)
        _check_header(header, rule)
        if isinstance(rule, Rule):
            _check_shapes(rule, header["essentials"])
        elif isinstance(rule, RuleCurves):
            _check_curves(rule, header["essentials"]["users"])
    return header, rule


def _check_header(header: dict[str, Any], rule: AnyRule) -> None:
    numbers = [*header["trained"], *header["weights"].values(), *header["targets"].values()]
    if not all(isinstance(number, int | float) for number in numbers):
        raise ValueError
    if header["essentials"]["step"] not in SEASONS or not isinstance(rule, _FORMS[header["method"]]):
        raise ValueError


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
    check_each(shapes)
    if (
        size < 2
        or not essentials["volume_unit"]
        or rule.grid[[0, -1]].tolist() != ends
        or (np.diff(rule.grid) <= 0).any()
    ):
        raise ValueError


def _check_curves(rule: RuleCurves, users: list[str]) -> None:
    stages = len(rule.triggers)
    check_each([(rule.guide, (12,)), (rule.triggers, (stages, 12))])
    if (
        rule.cuts.shape != (stages, len(users))
        or (np.abs(rule.cuts - 0.5) > 0.5).any()
        or not all(map(str.strip, users))
    ):
        raise ValueError


def check_each(shapes: list[tuple[Any, tuple[int, ...]]]) -> None:
    # Only a list of links may be empty.
    if any(values.shape != shape or (0 in shape and len(shape) > 1) for values, shape in shapes):
        raise ValueError
