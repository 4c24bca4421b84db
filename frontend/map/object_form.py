"""Makes the form of each map object, and of the system's settings, from the declarations of their fields."""

from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely
from django import forms

from frontend.common.composite_fields import CurveInputs, LocationInputs, QuantityInputs
from frontend.common.number_fields import NumberListField, PlainNumberField
from frontend.map.merging_form import MergingForm
from gis.fields import BELOW, CurveField, GeometryField, GridField, KeyField, KeysField
from gis.models import (
    LAYERS,
    Area,
    Canal,
    Inflow,
    ModelPart,
    Plant,
    Reservoir,
    System,
    WaterUser,
)
from gis.outlines import Outline, outlines_of
from optimization.engine.api.cases import OBSERVED
from optimization.layer_declarations import words_of
from timeseries.fields import NumberField, QuantityField

_FLOWS = {
    Reservoir: "Release of",
    Inflow: "Flow of",
    WaterUser: "Delivery to",
    Area: "Delivery to",
    Plant: "Flow through",
    Canal: "Flow in",
}
# On a large map, a list of every object would be of no use, and slow.
_MOST_CHOICES = 60


class Section(NamedTuple):
    """A titled group of a form's fields. It starts open if one of them is set, was changed or has an error."""

    title: str
    fields: list[forms.BoundField]
    is_open: bool


class _AnyKeys(forms.MultipleChoiceField):
    def valid_value(self, value: Any) -> bool:
        """Accepts any key, because the layer checks them and the choices may have changed since the page opened."""
        return True


class PartForm(MergingForm):
    """The form of one object on the map, or of the system's settings, with an input for each editable field."""

    def __init__(self, item: ModelPart, latest: int, data: Any = None) -> None:
        super().__init__(item, latest, data)
        self.system, self.records = System.of(item.project), list(item.project.series.defer("edges", "values"))
        for declared in item.editable_fields():
            if not isinstance(declared, GeometryField) or declared.shape == "Point":
                self.fields[declared.name] = self._field_for(declared)

    def sections(self) -> list[Section]:
        """Gives the form's fields by section. The first section has no title, and is always open."""
        words = words_of(type(self.item))
        groups = groupby((name for name in words if name in self.fields), lambda name: words[name].section)
        return [
            Section(title, [self[name] for name in names], any(map(self._deserves_a_look, names)))
            for title, group in groups
            for names in [list(group)]
        ]

    def _deserves_a_look(self, name: str) -> bool:
        declared: Any = self.item._meta.get_field(name)
        is_set = name != "geometry" and (self.now[name] or None) != (declared.get_default() or None)
        return is_set or (self.is_bound and name in self.touched)

    def _field_for(self, declared: Any) -> Any:
        label, help_text, _ = words_of(type(self.item))[declared.name]
        words: dict[str, Any] = {"label": label, "help_text": help_text}
        stored = self.now[declared.name]
        if isinstance(declared, QuantityField):
            return QuantityInputs(
                declared.kind, self.system, self.records, stored, only_records=declared.name in OBSERVED, **words
            )
        if isinstance(declared, CurveField):
            return CurveInputs(self.system, stored, **words)
        if isinstance(declared, GeometryField):
            return LocationInputs(**words)
        if isinstance(declared, GridField):
            return NumberListField(required=False, **words)
        if isinstance(declared, NumberField):
            unit = self.system.own_unit(declared.measures)
            words["label"] += f" ({unit})" * bool(unit)
            return declared.formfield(form_class=PlainNumberField, **words)
        if isinstance(declared, KeyField):
            choices = [("", "As drawn"), *self._key_choices(declared.name)]
            return forms.CharField(required=False, widget=forms.Select(choices=choices), **words)
        if isinstance(declared, KeysField):
            return _AnyKeys(
                choices=self._key_choices(declared.name), required=False, widget=forms.CheckboxSelectMultiple, **words
            )
        if declared.get_internal_type() == "DateField":
            return declared.formfield(widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), **words)
        return declared.formfield(**words)

    @cached_property
    def _others(self) -> list[Outline]:
        """Gives the project's other objects: first the reservoirs and then the rest, each from the nearest on."""
        others = [each for each in outlines_of(self.item.project) if each.key != self.item.key]
        shapes: Any = np.array([each.geometry for each in others], dtype=object)
        distances = np.nan_to_num(shapely.distance(shapes, self.initial["geometry"])).tolist()
        order = sorted(
            range(len(others)), key=lambda at: (not others[at].key.startswith(Reservoir.layer), distances[at])
        )
        return [others[at] for at in order]

    @cached_property
    def _is_network(self) -> bool:
        return sum(each.key.startswith(Reservoir.layer) for each in self._others) > 1

    def _key_choices(self, name: str) -> list[tuple[str, str]]:
        choices: dict[str, str] = {}
        for key, words, *_ in self._others:
            model = LAYERS[key.partition(".")[0]]
            if name not in ("add", "subtract"):
                choices[key] = words
            elif model in _FLOWS and (model is not Canal or self._is_network):
                choices[key] = f"{_FLOWS[model]} {words}"
            if name == "flows_into" and model is Reservoir:
                choices[key + BELOW] = f"The river below {words}"
        stored = self.now[name]
        posted: Any = self.data
        chosen = [*([stored] if isinstance(stored, str) else stored), *(posted.getlist(name) if posted else ())]
        offered = dict.fromkeys([*list(choices)[:_MOST_CHOICES], *filter(None, chosen)])
        return [(key, choices.get(key, "A deleted object")) for key in offered]
