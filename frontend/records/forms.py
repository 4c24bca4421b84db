"""Holds the forms that upload a file, keep one of its columns as a record, and say where the record is used."""

from typing import Any

from django import forms
from django.db import transaction

from accounts.models import Project, User
from frontend.common.composite_fields import FILLS
from gis.models import Area, Inflow, Reservoir, WaterUser, features_of
from optimization.engine.api.cases import OBSERVED
from timeseries.fields import QuantityField
from timeseries.intake import HOWS
from timeseries.limits import MAX_RECORD_BYTES
from timeseries.models import Series, SourceFile, Use
from timeseries.units import DEPTHS, ENERGIES, USUAL_UNITS, VOLUMES, Kind, unit_label
from timeseries.uploads import content_of, new_source

_MOST_PLACES = 200
_TOTALS = {Kind.FLOW: VOLUMES, Kind.DEPTH: DEPTHS, Kind.ENERGY: ENERGIES}
_USUAL_PLACES = (
    (Reservoir, ("inflow", "evaporation", *OBSERVED)),
    (Inflow, ("flow",)),
    (WaterUser, ("demand",)),
    (Area, ("demand",)),
)


class UploadForm(forms.Form):
    """The form that takes either a file or cells that are pasted from a spreadsheet."""

    file = forms.FileField(
        required=False,
        help_text="Text such as CSV, a workbook (xlsx, xls or ods), NetCDF or HEC-DSS, as it came to you. "
        "Its rows may be hours, days, weeks, ten-day periods or months.",
    )
    cells = forms.CharField(
        label="Or paste cells from a spreadsheet",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "class": "numbers", "placeholder": "date\tinflow (m3/s)\n1990-01-01\t12.4"}),
    )

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["file"]) == bool(self.cleaned_data["cells"].strip()):
            raise forms.ValidationError("Choose a file or paste cells, but not both.")

    def source(self, project: Project) -> SourceFile:
        """Gives the upload or the pasted cells as a source file of the project, which is not yet saved."""
        if file := self.cleaned_data["file"]:
            return new_source(project, file.name, content_of(file, MAX_RECORD_BYTES))
        return new_source(project, "Pasted cells.tsv", self.cleaned_data["cells"].encode())


def unit_choices(*also: str) -> list[Any]:
    """Gives the choices of unit, grouped by kind. Those in `also` are offered even if they are unusual.

    Each value is `kind:unit`, because a metre, for example, may be a depth or a level.
    """
    groups: list[Any] = [("", "Choose the unit")]
    for kind in Kind:
        choices = {unit: unit_label(unit) for unit in USUAL_UNITS[kind]}
        choices |= {unit: f"{unit_label(unit)}, total of each row" for unit in _TOTALS.get(kind, ())}
        if kind is Kind.FLOW:
            choices |= {unit: unit_label(unit) for unit in ("m3/hour", "kcfs")}
        if kind is Kind.NUMBER:
            choices[""] = "No unit (a weight or a benefit)"
        for unit in (each.partition(":")[2] for each in also if each.startswith(f"{kind}:")):
            choices.setdefault(unit, unit_label(unit) or "The project's own unit")
        groups.append((kind.capitalize(), [(f"{kind}:{unit}", label) for unit, label in choices.items()]))
    return groups


def unit_of(series: Series) -> str:
    """Gives a record's kind and unit as `kind:unit`, the form that `unit_choices` uses."""
    return f"{series.kind}:{series.unit}"


class UseForm(forms.Form):
    """The form for a record's name, the field of an object that uses it, and how its gaps are filled."""

    use_as = forms.ChoiceField(required=False, help_text="You can also attach it later, in the object's own form.")
    fill = forms.ChoiceField(label="Gaps", choices=FILLS, required=False, help_text="A run says how many it filled.")
    name = forms.CharField(max_length=100, required=False, help_text="Leave empty to name it after its source.")

    def __init__(self, series: Series, data: Any = None, meant_for: str = "") -> None:
        """Takes in `meant_for` the use to suggest: an object's key and one of its fields, as in `users.3.demand`."""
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
        initial: dict[str, Any] = {}
        if series.pk:
            fill = self.uses[0].quantity.get("fill", "") if self.uses else ""
            initial = {"unit": unit_of(series), "name": series.name, "fill": fill}
        elif meant_for in self.places:
            initial["use_as"] = meant_for
        elif waiting := [key for key, use in self.places.items() if use.field.name == "inflow" and not use.quantity]:
            initial["use_as"] = waiting[0]
        super().__init__(data, initial=initial)
        self.fields["use_as"].choices = [  # type: ignore[attr-defined]
            ("", "Nothing more" if self.uses else "Nothing yet"),
            *((key, str(use)) for key, use in self.places.items()),
            ("new", "A new inflow below the dam"),
        ]

    @property
    def object_key(self) -> str:
        """Gives the key of the object that was chosen to use the record. It is empty for none, or for a new one."""
        return str(self.cleaned_data["use_as"].rpartition(".")[0])

    def attach(self, series: Series, author: User) -> None:
        """Attaches the record to the chosen field. If the way to fill gaps was changed, its other uses get it too."""
        uses = list(self.uses) if "fill" in self.changed_data else []
        if chosen := self.cleaned_data["use_as"]:
            side_inflow = Use(Inflow(project=series.project, name=series.name), Inflow._meta.get_field("flow"))
            uses.append(self.places.get(chosen, side_inflow))
        for use in uses:
            use.attach(series, self.cleaned_data["fill"] or None, author)


class RecordForm(UseForm):
    """The form that renames a stored record, corrects its unit, or gives it another use."""

    unit = forms.ChoiceField(help_text="This corrects a wrong unit. The numbers stay as they are.")

    def __init__(self, series: Series, data: Any = None) -> None:
        super().__init__(series, data)
        self.fields["name"].help_text = ""
        self.fields["unit"].choices = unit_choices(unit_of(series))  # type: ignore[attr-defined]
        if series.whole_id:
            self.fields["unit"].disabled, self.fields["unit"].help_text = True, f'That of "{series.whole}".'

    @transaction.atomic
    def apply(self, series: Series, author: User) -> None:
        """Stores the record's name and unit, and attaches it, all in one transaction. Its numbers are not converted."""
        series.project.lock()
        series.refresh_from_db()
        series.kind, _, series.unit = self.cleaned_data["unit"].partition(":")
        series.name = self.cleaned_data["name"] or series.name
        series.store()
        self.attach(series, author)


class UpdateForm(forms.Form):
    """The form that asks how the values of a new file are combined with a stored record."""

    how = forms.ChoiceField(
        label="What to do with the record",
        choices=list(HOWS.items()),
        initial="extend",
        widget=forms.RadioSelect({"class": "choices"}),
    )


class DifferenceForm(UseForm):
    """The form that makes a record of the inflow between two gauges, as the downstream less the upstream record."""

    whole: forms.Field = forms.ModelChoiceField(None, label="Downstream gauge", empty_label="Choose a record")
    minus: forms.Field = forms.ModelChoiceField(None, label="Less the upstream gauge", empty_label="Choose a record")
    never_negative = forms.BooleanField(
        label="Count a negative difference as zero",
        required=False,
        help_text="Travel time and gauging errors make some values negative. Raising them adds water.",
    )

    def __init__(self, project: Project, data: Any = None) -> None:
        super().__init__(Series(project=project), data)
        self.project = project
        for name in ("whole", "minus"):
            self.fields[name].queryset = project.series.defer("edges", "values")  # type: ignore[attr-defined]

    def clean(self) -> None:
        if (whole := self.cleaned_data.get("whole")) and whole == self.cleaned_data.get("minus"):
            raise forms.ValidationError({"minus": "Choose two different records."})

    def series(self) -> Series:
        """Gives the difference of the two records as a new record, which is not yet stored."""
        given = {name: self.cleaned_data[name] for name in ("whole", "minus", "never_negative")}
        name = self.cleaned_data["name"] or f"{given['whole']} minus {given['minus']}"[:100]
        series = Series(project=self.project, name=name, **given)
        series.subtract()
        return series
