"""Writes and reads a policy's file: a NumPy npz archive of plain arrays and one JSON header, with no pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import Field, fields, is_dataclass
from typing import Any, TypeAlias

import numpy as np

from optimization.engine.components.size_limits import MAX_POLICY_BYTES
from optimization.engine.policies.decision_rule import DecisionRule, check_shapes
from timeseries.errors import InputError
from timeseries.steps import SEASONS

FORMAT = 1
# Gives the forms that the policies of a method can take.
RulesOfMethod: TypeAlias = Callable[[str], Iterable[type[DecisionRule]]]
_DAMAGE = (LookupError, ValueError, TypeError, OSError, EOFError, AttributeError, zipfile.BadZipFile, zlib.error)


_DAMAGED = "this is not a Headpond policy, or it is damaged. Save or download it again."


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turns the errors that a damaged policy file causes inside its block into one InputError."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(_DAMAGED) from None


def encoded(header: dict[str, Any], rule: DecisionRule) -> bytes:
    """Gives the bytes of a policy's file."""
    text, content = json.dumps(header | {"format": FORMAT, "rule": rule.saved_as}), io.BytesIO()
    np.savez_compressed(content, header=np.array(text), **_flattened(rule))
    return content.getvalue()


def decoded(content: bytes, rules_of: RulesOfMethod) -> tuple[dict[str, Any], DecisionRule]:
    """Gives the header and the rule of a policy's file, and raises InputError if either is damaged."""
    with refusing_damage():
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_POLICY_BYTES:
            raise ValueError
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            if header.pop("format") != FORMAT:
                raise InputError("this policy was saved by a later version of Headpond. Upgrade to open it.")
            kinds = {kind.saved_as: kind for kind in rules_of(header["method"])}
            rule: DecisionRule = _rebuilt(kinds[header.pop("rule")], arrays)
        numbers = [*header["trained"], *header["weights"].values(), *header["targets"].values()]
        if not all(isinstance(each, int | float) for each in numbers) or header["essentials"]["step"] not in SEASONS:
            raise ValueError
        check_shapes(rule.saved_shapes(header["essentials"]))
    return header, rule


def _saved_name(item: Field[Any]) -> str:
    return str(item.metadata.get("saved_as", item.name))


def _flattened(part: Any) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for item in fields(part):
        value = getattr(part, item.name)
        arrays |= _flattened(value) if is_dataclass(value) else {_saved_name(item): value}
    return arrays


def _rebuilt(kind: Any, arrays: Any) -> Any:
    def read(item: Field[Any]) -> Any:
        if is_dataclass(item.type):
            return _rebuilt(item.type, arrays)
        values = np.array(arrays[_saved_name(item)], item.metadata.get("dtype", np.float64), order="C")
        if not (np.abs(values) < np.float64(1e250)).all():
            raise ValueError(item.name)
        return values

    return kind(*map(read, fields(kind)))
