"""Forms to upload a file, and to keep one of its columns as a record."""

from typing import Any

from django import forms

from accounts.models import User
from frontend.forms.composite import FILLS
from gis.models import Area, Inflow, Reservoir, WaterUser, features_of
from timeseries.fields import QuantityField
from timeseries.models import Series, Use
from timeseries.units import DEPTHS, ENERGIES, USUAL_UNITS, VOLUMES, Kind, unit_label

_MOST_PLACES = 200
_TOTALS = {Kind.FLOW: VOLUMES, Kind.DEPTH: DEPTHS, Kind.ENERGY: ENERGIES}
_USUAL_PLACES = (
    (Reservoir, ("inflow", "evaporation")),
    (Inflow, ("flow",)),
    (WaterUser, ("demand",)),
    (Area, ("demand",)),
)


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
    fill = forms.ChoiceField(label="Gaps", choices=FILLS, required=False, help_text="A run says how many it filled.")

    def __init__(self, series: Series, columns: list[str], data: Any = None, meant_for: str = "") -> None:
        """`meant_for` is an object's key and one of its fields, as in `users.3.demand`."""
        self.uses = series.uses() if series.pk else []
        self.places = {
            f"{item.key}.{name}": Use(item, model._meta.get_field(name))
            for model, names in _USUAL_PLACES
            for item in model.of(series.project).defer("geometry")[:_MOST_PLACES]
            for name in names
        }
        key, _, name = meant_for.rpartition(".")
        for item in features_of(series.project, [key]):
            for field in item.editable_fields():
                if field.name == name and isinstance(field, QuantityField):
                    self.places[meant_for] = Use(item, field)
        initial = {"column": series.column}
        if series.pk:
            fill = self.uses[0].quantity.get("fill", "") if self.uses else ""
            initial |= {"unit": f"{series.kind}:{series.unit}", "name": series.name, "fill": fill}
        elif meant_for in self.places:
            initial["use_as"] = meant_for
        elif waiting := [key for key, use in self.places.items() if use.field.name == "inflow" and not use.quantity]:
            initial["use_as"] = waiting[0]
        super().__init__(data, initial=initial)
        places = [(key, str(use)) for key, use in self.places.items()]
        choices = {
            "column": [(column, column) for column in columns],
            "unit": unit_choices(series),
            "use_as": [
                ("", "Nothing more" if self.uses else "Nothing yet"),
                *places,
                ("new", "A new inflow below the dam"),
            ],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]
        if series.pk:
            self.fields["column"].disabled = True
            self.fields["name"].help_text = ""

    def apply(self, series: Series, author: User) -> None:
        series.kind, _, series.unit = self.cleaned_data["unit"].partition(":")
        series.name = self.cleaned_data["name"] or series.name
        series.store()
        uses = list(self.uses) if "fill" in self.changed_data else []
        if chosen := self.cleaned_data["use_as"]:
            side_inflow = Use(Inflow(project=series.project, name=series.name), Inflow._meta.get_field("flow"))
            uses.append(self.places.get(chosen, side_inflow))
        for use in uses:
            use.attach(series, self.cleaned_data["fill"] or None, author)
