"""Holds the form that edits a scenario's changes, and the form that runs scenarios."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from django import forms

from frontend.common.guarded_form import GuardedForm
from frontend.common.number_fields import number_text, read_list
from frontend.runs.forms import OptionsForm
from frontend.studies.side_by_side.entries import MOST_RUNS
from optimization.engine.api.cases import LEVERS, Basin, ScenarioChange, places_of, with_changes
from optimization.engine.api.results import objective_label
from optimization.engine.api.runs import METHODS, baselines_for, hindsight_for, policy_for
from optimization.models import Scenario
from optimization.models.assumptions import translated
from timeseries.errors import InputError
from timeseries.fields import as_field_error
from timeseries.quantity import Quantity
from timeseries.units import USUAL_UNITS, Kind, flow_rate_for, unit_label
from timeseries.validation import validated

_WAYS = {"times": "by a percentage", "plus": "by an amount", "to": "to a new value"}
_SHAPES = {1: "value", 12: "monthly", 52: "weekly"}
_PARTS, _SPARE_ROWS, _MOST_ROWS = ("what", "way", "amount", "unit"), 6, 100


def _choices(basin: Basin, keys: Mapping[str, str]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    dams = [dam.name for dam in basin.dams]
    for of, places in places_of(basin).items():
        # What the survey of the drawing has named has no object, by whose key a scenario could remember it.
        lever, places = LEVERS[of], [at for at in places if "#" not in keys.get(at, "") and translated(at, keys)]
        of_all = (
            [(f"{of}:", lever.of_all)] if lever.of_all and (places or (of == "hydropower" and basin.hydropower)) else []
        )
        each = [(f"{of}:{translated(at, keys)}", f"{lever.noun} of {objective_label(at, dams)}") for at in places]
        if of_all or each:
            yield lever.noun, of_all + each


def starting_points(basin: Basin, keys: Mapping[str, str]) -> dict[str, list[dict[str, Any]]]:
    """Gives the changes of the usual scenarios by name: a drier climate, demand growth and a higher dam.

    The higher dam also raises any maximum level or maximum storage, because it would be of no use otherwise.
    """
    dam, at = basin.dams[-1], {"at": keys[basin.dams[-1].name]}
    raised = with_changes(basin, [ScenarioChange(of="capacity", at=dam.name, times=Quantity(value=1.2))]).dams[-1]
    higher: list[dict[str, Any]] = [{"of": "capacity", "times": 1.2, **at}]
    if dam.max_level:
        rise = float(raised.level_at(raised.capacity) - dam.level_at(dam.capacity))
        higher.append({"of": "max_level", "plus": {"value": float(f"{rise:.3g}"), "unit": basin.level_unit}, **at})
    if dam.max_storage is not None:
        higher.append(
            {
                "of": "max_storage",
                "plus": {"value": float(f"{raised.capacity - dam.capacity:.6g}"), "unit": basin.volume_unit},
                **at,
            }
        )
    growth = {"Demand growth": [{"of": "demand", "times": 1.2}]} if basin.users else {}
    return {"Drier climate": [{"of": "inflow", "times": 0.85}], **growth, "Higher dam": higher}


def _typed(change: Mapping[str, Any]) -> dict[str, str]:
    stored = ScenarioChange.model_validate(change)
    amount = stored.amount
    numbers = amount.monthly or amount.weekly or [amount.value or 0.0]
    shown = [round(100 * (each - 1), 9) for each in numbers] if stored.way == "times" else numbers
    parts = (f"{stored.of}:{stored.at or ''}", stored.way, "; ".join(map(number_text, shown)), amount.unit or "")
    return dict(zip(_PARTS, parts, strict=True))


class ScenarioForm(GuardedForm):
    """The form for a scenario's name and its changes, with one row for each change.

    The script static/headpond/scenario.js offers only the ways and the units that suit each change.
    """

    name = forms.CharField(max_length=100)

    def __init__(self, data: Any, scenario: Scenario, basin: Basin, keys: Mapping[str, str]) -> None:
        super().__init__(data, [scenario.name, scenario.change] if scenario.pk else None)
        self.basin, rows, offered = basin, list(map(_typed, scenario.change)), list(_choices(basin, keys))
        known = {value for _, group in offered for value, _ in group}
        gone = [(row["what"], "Something that the model no longer has") for row in rows if row["what"] not in known]
        self.gone = {value for value, _ in gone}
        sent = sum(name.endswith("-what") for name in data or ())
        self.count, self.initial = min(max(len(rows) + _SPARE_ROWS, sent), _MOST_ROWS), {"name": scenario.name}
        units = {*(unit for each in USUAL_UNITS.values() for unit in each), *(row["unit"] for row in rows), ""}
        for number in range(self.count):
            fields: dict[str, forms.Field] = {
                "what": forms.ChoiceField(
                    choices=[("", "Nothing" if number < len(rows) else "Add a change…"), *gone, *offered]
                ),
                "way": forms.ChoiceField(choices=list(_WAYS.items())),
                "amount": forms.CharField(),
                "unit": forms.ChoiceField(choices=[(unit, unit_label(unit)) for unit in sorted(units)]),
            }
            for part, field in fields.items():
                field.required, field.widget.attrs["aria-label"] = False, f"Change {number + 1}: {part}"
                field.initial = rows[number][part] if number < len(rows) else None
                self.fields[f"{number}-{part}"] = field

    def rows(self) -> list[list[forms.BoundField]]:
        """Gives the fields of each row: what changes, in which way, by what amount, and in which unit."""
        return [[self[f"{number}-{part}"] for part in _PARTS] for number in range(self.count)]

    def levers(self) -> dict[str, Any]:
        """Gives for each thing that can change its ways to change, and its labelled units with the likeliest first."""
        volume, step = self.basin.volume_unit, self.basin.steps.name
        own_states = {Kind.STORAGE: volume, Kind.LEVEL: self.basin.level_unit}
        own = {
            Kind.FLOW: f"{unit_label(volume)} a {step}",
            Kind.ENERGY: f"MWh a {step}",
        }

        def units(kind: Kind) -> list[tuple[str, str]]:
            first = {Kind.FLOW: flow_rate_for(volume), Kind.ENERGY: "GWh/year", **own_states}.get(kind, "")
            names = dict.fromkeys([first, *[""] * (kind in own), *USUAL_UNITS[kind]])
            return [(name, unit_label(name) or own.get(kind, "")) for name in names]

        return {name: {"ways": lever.ways, "units": units(lever.kind)} for name, lever in LEVERS.items()}

    def clean(self) -> dict[str, Any]:
        super().clean()
        found, changes = self.cleaned_data, []
        for number in range(self.count):
            what, way, amount, unit = (found.get(f"{number}-{part}") for part in _PARTS)
            if what:
                try:
                    with as_field_error():
                        changes.append(self._change(what, way or "times", amount or "", unit))
                except forms.ValidationError as error:
                    self.add_error(f"{number}-amount", error)
        if not (changes or self.errors):
            raise forms.ValidationError("Add at least one change.")
        return found | {"change": changes}

    def _change(self, what: str, way: str, amount: str, unit: str | None) -> dict[str, Any]:
        if what in self.gone:
            raise InputError('this is no longer in the model. Choose something else, or "Nothing".')
        of, _, at = what.partition(":")
        if len(numbers := read_list(amount.replace("%", "") if way == "times" else amount)) not in _SHAPES:
            raise InputError("give one number, or 12 for the months with semicolons between them.")
        if way == "times":
            if min(numbers) < -100:
                raise InputError("nothing can fall by more than 100%. Give -100 or more.")
            numbers, unit = [round(1 + each / 100, 12) for each in numbers], None
        quantity = {_SHAPES[len(numbers)]: numbers if len(numbers) > 1 else numbers[0], "unit": unit or None}
        return validated(ScenarioChange, {"of": of, "at": at or None, way: quantity}).model_dump(exclude_none=True)


class RunScenariosForm(OptionsForm):
    """The form that chooses scenarios and one method to run them with. Those in `broken` start unticked."""

    def __init__(self, data: Any, basin: Basin, names: list[str], broken: Collection[str]) -> None:
        offered = [each.name for each in (policy_for(basin), hindsight_for(basin), *baselines_for(basin))]
        super().__init__(data, None, offered, basin)
        self.offer_one_method()
        self.fields["method"].initial = next(name for name in offered if self.split or not METHODS[name].is_policy)
        self.fields["scenarios"] = forms.MultipleChoiceField(
            choices=[(name, name) for name in names],
            initial=[name for name in names if name not in broken][: MOST_RUNS - 1],
            error_messages={"required": "Tick at least one scenario."},
        )

    def clean_scenarios(self) -> list[str]:
        """Gives the ticked names. Raises ValidationError if there are too many to show beside the unchanged model."""
        if len(names := list(dict.fromkeys(self.cleaned_data["scenarios"]))) >= MOST_RUNS:
            raise forms.ValidationError(f"Tick at most {MOST_RUNS - 1} scenarios.")
        return names
