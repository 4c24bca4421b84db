"""Makes the form of each map object, and of the system's settings, from the declarations of their fields."""

import calendar
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely
from django import forms

from frontend.common.composite_fields import CurveInputs, LocationInputs, QuantityInputs, TailwaterInputs
from frontend.common.number_fields import NumberListField, PlainNumberField
from frontend.map.merging_form import MergingForm
from gis.fields import (
    BELOW,
    FROM_BELOW,
    FROM_THE_LAKE,
    CurveField,
    GeometryField,
    GridField,
    IntakeField,
    KeyField,
    KeysField,
    TailwaterCurveField,
)
from gis.models import (
    LAYERS,
    Area,
    Canal,
    Consumer,
    ControlPoint,
    Inflow,
    ModelPart,
    Plant,
    Reservoir,
    Supply,
    System,
    WaterUser,
)
from gis.outlines import Outline, outlines_of
from gis.touching import TOUCHING
from optimization.engine.api.cases import OBSERVED
from optimization.layer_declarations import words_of
from timeseries.fields import NumberField, QuantityField
from timeseries.units import Kind

_FLOWS = {
    Reservoir: "Release of",
    Inflow: "Flow of",
    WaterUser: "Delivery to",
    Area: "Delivery to",
    Plant: "Flow through",
    Canal: "Flow in",
    ControlPoint: "River below",
    Supply: "Flow of",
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
            # The way in which the drawing is solved has a page of its own, which first shows what would change.
            if declared.name != "network" and getattr(declared, "shape", "Point") == "Point":
                self.fields[declared.name] = self._field_for(declared)

    def sections(self) -> list[Section]:
        """Gives the form's fields by section. The first section has no title, and is always open."""
        places = {name: words.section for name, words in words_of(type(self.item)).items() if name in self.fields}
        if "intake" in places and self._is_at_a_reservoir:
            del places["intake"]
            places = {"name": "", "intake": ""} | places
        groups = groupby(places, places.__getitem__)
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
        label, help_text, _, measured_in = words_of(type(self.item))[declared.name]
        unit = self.system.fixed_unit(measured_in) or self.system.own_unit(getattr(declared, "measures", Kind.NUMBER))
        words: dict[str, Any] = {"label": label + f" ({unit})" * bool(unit), "help_text": help_text}
        stored = self.now[declared.name]
        if isinstance(declared, QuantityField):
            return QuantityInputs(
                declared.kind, self.system, self.records, stored, only_records=declared.name in OBSERVED, **words
            )
        if isinstance(declared, CurveField):
            return CurveInputs(self.system, stored, **words)
        if isinstance(declared, TailwaterCurveField):
            return TailwaterInputs(self.system, stored, **words)
        if isinstance(declared, IntakeField):
            sides = dict(declared.flatchoices)
            usual = sides[FROM_THE_LAKE if isinstance(self.item, Consumer) and not self.now["source"] else FROM_BELOW]
            return forms.ChoiceField(choices=[("", f"{usual} (usual)"), *sides.items()], required=False, **words)
        if declared.name == "year_start":
            months, start = list(enumerate(calendar.month_name))[1:], declared.get_default()
            return forms.TypedChoiceField(choices=months, coerce=int, empty_value=start, required=False, **words)
        if isinstance(declared, GeometryField):
            return LocationInputs(**words)
        if isinstance(declared, GridField):
            return NumberListField(required=False, **words)
        if isinstance(declared, NumberField):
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
    def _dams(self) -> list[Outline]:
        return [each for each in self._others if each.key.startswith(Reservoir.layer)]

    @property
    def _is_at_a_reservoir(self) -> bool:
        shape = self.initial["geometry"]
        spot = shape and (shapely.get_point(shape, 0) or shape)
        touches = shapely.dwithin([each.geometry for each in self._dams] or [None], spot, TOUCHING).any()
        return bool(touches or self.now["source"].startswith(Reservoir.layer))

    def _has_a_flow(self, model: Any) -> bool:
        """Says whether a plant can take the flow of an object of this layer."""
        is_in_a_pool = model not in (ControlPoint, Supply) and (model is not Canal or len(self._dams) > 1)
        return model in _FLOWS and (self.system.is_as_drawn or is_in_a_pool)

    def _key_choices(self, name: str) -> list[tuple[str, str]]:
        choices: dict[str, str] = {}
        for key, words, *_ in self._others:
            model = LAYERS[key.partition(".")[0]]
            if name not in ("add", "subtract"):
                choices[key] = words
            elif self._has_a_flow(model):
                choices[key] = f"{_FLOWS[model]} {words}"
            if name == "flows_into" and model is Reservoir:
                choices[key + BELOW] = f"The river below {words}"
        stored = self.now[name]
        posted: Any = self.data
        chosen = [*([stored] if isinstance(stored, str) else stored), *(posted.getlist(name) if posted else ())]
        offered = dict.fromkeys([*list(choices)[:_MOST_CHOICES], *filter(None, chosen)])
        return [(key, choices.get(key, "A deleted object")) for key in offered]
