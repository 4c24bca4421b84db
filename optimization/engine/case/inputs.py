"""Describes all that decides a case's results as labelled text, so that two cases can be compared line by line."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from optimization.engine.case.loading import Case
from optimization.engine.case.schema import COMPONENTS
from optimization.engine.components.declaration import Component
from optimization.engine.components.quantities import CaseQuantity
from optimization.engine.components.reservoir import OBSERVED
from optimization.engine.components.scenario import LEVERS, ScenarioChange, ScenarioTable
from timeseries.formatting import figure
from timeseries.quantity import Quantity
from timeseries.units import unit_label

_NO_INPUT = ("format", "name", "location", "scenario", "left_out", *OBSERVED)
# A field at its default has no line, so that a new field does not make stored runs look out of date. But stored runs
# have lines for these, so these must keep theirs. Nothing is ever added here.
_LISTED_AT_DEFAULT = {
    "": ("level_unit", "area_unit", "allocation", "weighting"),
    "reservoir": ("dead_storage", "initial_storage", "final_storage", "spillway"),
    "user": ("weight",),
    "link": ("loss",),
}
_STORAGES = {"cycle": "the same as at the end", "initial": "at least that at the start"}
Inputs = dict[str, str]
SCENARIO = "Scenario"


def inputs_of(case: Case, keys: Mapping[str, str]) -> Inputs:
    """Gives a labelled line of text for each input of the case and of its scenarios.

    Each object appears by its key in `keys`, so that renaming it changes no line. `named` puts the names back.
    """
    marks = {name: _marked(key) for name, key in keys.items()}
    found = {f"Model: {key}": text for key, text in _lines(case.tables, case, marks, without=COMPONENTS)}
    for table in COMPONENTS:
        for item in getattr(case.tables, table):
            found |= {f'{table.title()} "{marks[item.name]}": {key}': text for key, text in _lines(item, case, marks)}
    for scenario in case.tables.scenario:
        found |= scenario_inputs(scenario, keys)
    return found


def _marked(key: str) -> str:
    # No name can hold this character.
    return f"\x1f{key}\x1f"


def named(inputs: Inputs, *keys: Mapping[str, str]) -> Inputs:
    """Gives the lines with names in place of the objects' keys.

    Where several of `keys` have an object, the last wins.
    """
    names = {_marked(key): name for each in keys for name, key in each.items()}
    # An object may have taken the name of one that is gone.
    names |= {
        mark: f"{name} (deleted)"
        for mark, name in names.items()
        if name in keys[-1] and _marked(keys[-1][name]) != mark
    }

    def with_names(text: str) -> str:
        return re.sub("\x1f.*?\x1f", lambda mark: names.get(mark[0], "?"), text)

    return {with_names(label): with_names(text) for label, text in inputs.items()}


def is_of_a_rule(label: str) -> bool:
    """Says whether the line with this label describes a reservoir's operating rule."""
    return label.rpartition(": ")[2].startswith("rule")


def scenario_inputs(scenario: ScenarioTable, keys: Mapping[str, str]) -> Inputs:
    """Gives a labelled line of text for each change of a scenario, with each object written as its key."""

    def by_key(change: ScenarioChange) -> ScenarioChange:
        at = change.at or ""
        owner = at if at in keys else at.rpartition(".")[0]
        return (
            change.model_copy(update={"at": _marked(keys[owner]) + at.removeprefix(owner)}) if owner in keys else change
        )

    return {
        f"{SCENARIO}: change {number}": change_in_words(by_key(each)) for number, each in enumerate(scenario.change, 1)
    }


def differences(inputs: Sequence[Mapping[str, str]]) -> dict[str, list[str | None]]:
    """Gives each line on which the cases disagree, with its text in each case, or None where a case lacks it."""
    lines = {label: [each.get(label) for each in inputs] for labels in inputs for label in labels}
    return {label: texts for label, texts in lines.items() if len(set(texts)) > 1}


def change_in_words(change: ScenarioChange) -> str:
    """Gives a scenario's change as a short phrase, such as "All inflows -20%"."""
    lever = LEVERS[change.of]
    what = f"{lever.noun} of {change.at}" if change.at else lever.of_all
    if change.times and change.times.value is not None:
        return f"{what} {100 * (change.times.value - 1):+.10g}%"
    if change.times and (factors := change.times.monthly or change.times.weekly):
        shares = "; ".join(f"{100 * (factor - 1):+.10g}%" for factor in factors)
        return f"{what} by {'month' if change.times.monthly else 'week'}: {shares}"
    return f"{what} {'set to' if change.to else change.way} {_quantity(change.amount)}"


def _lines(
    table: BaseModel, case: Case, marks: Mapping[str, str], without: Collection[str] = ()
) -> Iterator[tuple[str, str]]:
    declared = table.declared() if isinstance(table, Component) else {}
    for name, value in table:
        if name in (*_NO_INPUT, *without) or value in (None, [], {}):
            continue
        if (
            isinstance(table, Component)
            and value == declared[name].default
            and name not in _LISTED_AT_DEFAULT.get(table.table, ())
        ):
            continue
        key = (type(table).model_fields[name].alias or name).replace("_", " ")
        if isinstance(value, CaseQuantity):
            yield key, _record(value, case) if value.is_record else _quantity(value)
        elif isinstance(value, BaseModel):
            yield from [(f"{key}, {part}", text) for part, text in _lines(value, case, marks)] or [(key, "empty")]
        elif isinstance(value, list) and isinstance(value[0], BaseModel):
            for number, each in enumerate(value, 1):
                yield from ((f"{key} {number}, {part}", text) for part, text in _lines(each, case, marks))
        elif name == "cuts":
            yield key, "; ".join(sorted(f"{marks[user]} {_cut(cut, case)}" for user, cut in value.items()))
        elif name in declared and declared[name].names_objects:
            yield key, "; ".join(_place(each, marks) for each in (value if isinstance(value, list) else [value]))
        else:
            words = _STORAGES.get(_plain(value), _plain(value)) if name.endswith("_storage") else _plain(value)
            yield key, unit_label(words) if name.endswith("_unit") else words


def _cut(cut: float | CaseQuantity, case: Case) -> str:
    if isinstance(cut, CaseQuantity):
        return _record(cut, case) if cut.is_record else _quantity(cut)
    return f"{100 * cut:.10g}%"


def _place(name: str, marks: Mapping[str, str]) -> str:
    """Gives the mark of an object, or of a reservoir with the part of it that is meant, as in `Mead.lake`."""
    owner = name if name in marks else name.rpartition(".")[0]
    return marks[owner] + name.removeprefix(owner)


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _quantity(quantity: Quantity) -> str:
    by = "by month: " if quantity.monthly else "by week: " if quantity.weekly else ""
    numbers = _plain(quantity.monthly or quantity.weekly or quantity.value)
    return f"{by}{numbers} {unit_label(quantity.unit or '')}".strip()


def _record(quantity: CaseQuantity, case: Case) -> str:
    record = case.records[quantity.record_key].trimmed()
    values = np.nan_to_num(record.values, nan=np.inf).astype("<f8")
    mark = hashlib.sha256(record.rows.edges.astype("<i8").tobytes() + values.tobytes()).hexdigest()[:8]
    mean = f"{figure(float(np.nanmean(record.values)))} {unit_label(quantity.unit or '')}".strip()
    fill = f", gaps filled: {quantity.fill}" if quantity.fill else ""
    return (
        f"a record by {record.rows.name}, {record.first_day} to {record.last_day}, mean {mean}{fill} (checksum {mark})"
    )
