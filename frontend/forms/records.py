"""Forms to upload a file, and to keep one of its columns as a record."""

from typing import Any

from django import forms

from frontend.forms.composite import FILLS
from gis.models import Feature, Inflow, Reservoir, WaterUser
from timeseries.fields import QuantityField
from timeseries.models import Series
from timeseries.units import DEPTHS, ENERGIES, USUAL_UNITS, VOLUMES, Kind, unit_label

_TOTALS = {Kind.FLOW: VOLUMES, Kind.DEPTH: DEPTHS, Kind.ENERGY: ENERGIES}
_NEW_SIDE_INFLOW = "new"


class UploadForm(forms.Form):
    file = forms.FileField(
        label="CSV file",
        help_text="A column of dates, and one or more of numbers. Daily, weekly or monthly.",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt"}),
    )


def unit_choices(series: Series) -> list[Any]:
    """Each is `kind:unit`, since a metre may be a depth or a level."""
    groups: list[Any] = [("", "Choose the unit")]
    for kind in Kind:
        choices = {unit: unit_label(unit) for unit in USUAL_UNITS[kind]}
        choices |= {unit: f"{unit_label(unit)}, total of each row" for unit in _TOTALS.get(kind, ())}
        if kind is Kind.NUMBER:
            choices[""] = "No unit (a weight or a benefit)"
        if series.pk and series.kind == kind:
            choices.setdefault(series.unit, unit_label(series.unit) or "The project's own unit")
        groups.append((kind.capitalize(), [(f"{kind}:{unit}", label) for unit, label in choices.items()]))
    return groups


class RecordForm(forms.Form):
    column = forms.ChoiceField()
    unit = forms.ChoiceField()
    name = forms.CharField(
        max_length=100, required=False, help_text="Leave empty to name it after its file and column."
    )
    use_as = forms.ChoiceField(required=False, help_text="You can also attach it later, in the object's own form.")
    fill = forms.ChoiceField(
        label="Gaps", choices=FILLS, required=False, help_text="For this use. A run says how many it filled."
    )

    def __init__(self, series: Series, columns: list[str], data: Any = None) -> None:
        initial = {"column": series.column}
        if series.pk:
            initial |= {"unit": f"{series.kind}:{series.unit}", "name": series.name}
        super().__init__(data, initial=initial)
        self.places: dict[str, tuple[Feature, Any]] = {}
        for model, names in ((Reservoir, ("inflow", "evaporation")), (Inflow, ("flow",)), (WaterUser, ("demand",))):
            for item in model.of(series.project):
                self.places |= {f"{item.key}.{name}": (item, model._meta.get_field(name)) for name in names}
        if waiting := [
            key
            for key, (item, field) in self.places.items()
            if field.name == "inflow" and not getattr(item, field.name)
        ]:
            self.initial["use_as"] = "" if series.pk else waiting[0]
        uses = [(key, f"{item}: {field.verbose_name}") for key, (item, field) in self.places.items()]
        choices = {
            "column": [(column, column) for column in columns],
            "unit": unit_choices(series),
            "use_as": [
                ("", "Nothing more" if series.pk else "Nothing yet"),
                *uses,
                (_NEW_SIDE_INFLOW, "A new side inflow"),
            ],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]
        if series.pk:
            self.fields["column"].disabled = True
            self.fields["name"].help_text = ""

    def apply(self, series: Series) -> None:
        series.kind, _, series.unit = self.cleaned_data["unit"].partition(":")
        series.name = self.cleaned_data["name"] or series.name
        series.store()
        if use := self.cleaned_data["use_as"]:
            field: QuantityField
            item, field = self.places.get(use) or (
                Inflow(project=series.project, name=series.name),
                Inflow._meta.get_field("flow"),
            )
            setattr(item, field.name, {"series": series.pk, "fill": self.cleaned_data["fill"] or None})
            item.store()
