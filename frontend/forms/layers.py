"""The forms of the layers and of the system, made from their models' fields."""

import hashlib
import json
from typing import Any, NamedTuple

from django import forms
from django.utils.text import capfirst

from frontend.forms.composite import CurveInputs, LocationInputs, QuantityInputs
from frontend.forms.numbers import NumberListField, PlainNumberField
from gis.fields import CurveField, GeometryField, GridField
from gis.models import Feature, Inflow, Plant, Reservoir, System, WaterUser, features_of
from timeseries.fields import NumberField, QuantityField

# The first section is always open. A field that is not listed goes in a last one, so none can be left out.
_SECTIONS: dict[type[Feature | System], dict[str, tuple[str, ...]]] = {
    Reservoir: {
        "": ("name", "capacity", "dead_storage", "inflow", "initial_storage", "final_storage"),
        "Curve and evaporation": ("curve", "evaporation"),
        "Limits": ("max_release", "min_release", "max_storage", "min_storage", "spillway"),
        "Level and flood goals": tuple(
            goal + part for goal in ("min_level", "max_level", "max_outflow") for part in ("", "_weight")
        ),
    },
    WaterUser: {"": ("name", "demand", "weight")},
    Inflow: {"": ("name", "flow")},
    Plant: {"": ("name", "add", "subtract", "max_flow", "coefficient", "head", "tailwater")},
    System: {
        "": (
            *("step", "start", "end", "volume_unit", "level_unit", "area_unit"),
            *("allocation", "weighting", "hydropower", "hydropower_weight"),
        )
    },
}


class Section(NamedTuple):
    title: str
    fields: list[forms.BoundField]
    is_open: bool


class PartForm(forms.ModelForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # Taken before the posted values reach the instance. A refused form carries the new one, so a second
        # save goes through.
        stored = json.dumps(
            [field.value_from_object(self.instance) for field in self.instance._meta.fields],
            sort_keys=True,
            default=str,
        )
        self.version = hashlib.sha256(stored.encode()).hexdigest()

    def clean(self) -> None:
        super().clean()
        if self.instance.pk and self.data.get("version", self.version) != self.version:
            raise forms.ValidationError(
                "Someone changed this after you opened it. Open it in another tab to see how. Your values are still "
                "here: save again to replace theirs."
            )

    def sections(self) -> list[Section]:
        listed = _SECTIONS[type(self.instance)]
        rest = tuple(name for name in self.fields if not any(name in names for names in listed.values()))
        return [
            Section(title, [self[name] for name in names], any(map(self._deserves_a_look, names)))
            for title, names in {**listed, "More": rest}.items()
            if names
        ]

    def _deserves_a_look(self, name: str) -> bool:
        declared = self.instance._meta.get_field(name)
        return bool(self[name].errors) or (getattr(self.instance, name) or None) != (declared.get_default() or None)


def form_for(item: Feature | System, data: Any = None) -> PartForm:
    project = item.project
    system, records = System.of(project), list(project.series.defer("edges", "values"))

    def field_for(declared: Any, **options: Any) -> Any:
        words: dict[str, Any] = {"label": capfirst(declared.verbose_name), "help_text": declared.help_text}
        stored = getattr(item, declared.name)
        if isinstance(declared, QuantityField):
            return QuantityInputs(declared.kind, system, records, stored, **words)
        if isinstance(declared, CurveField):
            return CurveInputs(system, stored, **words)
        if isinstance(declared, GeometryField):
            return LocationInputs(**words)
        if isinstance(declared, GridField):
            return NumberListField(required=False, **words)
        if isinstance(declared, NumberField):
            unit = system.own_unit(declared.measures)
            label = f"{words['label']} ({unit})" if unit else words["label"]
            return declared.formfield(form_class=PlainNumberField, label=label)
        if isinstance(item, Plant) and declared.name in ("add", "subtract"):
            return _sources_field(item, words)
        if declared.get_internal_type() == "DateField":
            return declared.formfield(widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
        return declared.formfield(**options)

    form = forms.modelform_factory(type(item), PartForm, exclude=["project"], formfield_callback=field_for)
    return form(data, instance=item, initial=_suggestions(item, records) if item.pk is None else None)  # type: ignore[return-value]


def _sources_field(plant: Plant, words: dict[str, Any]) -> forms.Field:
    flows = {Reservoir: "Release of", Inflow: "Flow of", WaterUser: "Delivery to", Plant: "Flow through"}
    choices = [
        (item.key, f"{flows[type(item)]} {item}") for item in features_of(plant.project) if item.key != plant.key
    ]
    return forms.MultipleChoiceField(choices=choices, required=False, widget=forms.CheckboxSelectMultiple, **words)


def _suggestions(item: Feature | System, records: list[Any]) -> dict[str, Any]:
    """What a new object's form opens with."""
    unused = [series for series in records if series.kind == "flow" and not series.uses()]
    spare_record = {"series": unused[0].pk} if len(unused) == 1 else None
    constant = {"value": None}
    if isinstance(item, Reservoir):
        return {"inflow": spare_record}
    if isinstance(item, Inflow):
        return {"flow": spare_record}
    if isinstance(item, Plant):
        return {"max_flow": constant, "add": [dam.key for dam in Reservoir.of(item.project)]}
    return {"demand": constant, "weight": {"value": 1.0}}
