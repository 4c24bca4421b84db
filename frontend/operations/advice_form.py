"""Holds the form in which an operator enters what is known today."""

from collections.abc import Collection, Sequence
from typing import Any

from django import forms
from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from frontend.common.number_fields import NumberListField, PlainNumberField
from frontend.studies.stress_forms import policy_words
from optimization.engine.api.cases import Basin
from optimization.models import Run
from timeseries.fields import as_field_error
from timeseries.formatting import range_words
from timeseries.units import flow_rate_for, unit_label
from timeseries.uploads import content_of

_SALT, _MOST_KEPT = "forecast", 2_000_000


class AdviceForm(forms.Form):
    """The form that asks for a policy, a date, the storages, the inflows and an optional forecast.

    The names of a reservoir's fields end in its position in the basin, as in `state-0`.
    """

    policy = forms.TypedChoiceField(coerce=int)
    date = forms.DateField(widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), initial=timezone.localdate)
    unit = forms.ChoiceField(label="Flows are in")
    ensemble = forms.FileField(
        label="Forecast ensemble",
        required=False,
        help_text="A CSV or Excel file with dates, and a column of inflows for each member. Without one, the outlook "
        "runs through the years on record. A column whose heading states no unit is read in the unit above.",
    )
    # A browser forgets the chosen file when the page reloads, so the last forecast is kept in a hidden field.
    kept = forms.CharField(required=False, widget=forms.HiddenInput)
    keeps = forms.BooleanField(required=False)

    def __init__(self, data: Any, files: Any, basin: Basin, runs: Sequence[Run], outdated: Collection[Run]) -> None:
        super().__init__(data, files)
        self.forecast: tuple[str, str] | None = None
        self.basin, self.runs, step = basin, {run.pk: run for run in runs}, basin.steps.name
        self.sides = [each.name for site in basin.pooled.sites for each in site.side_inflows]
        volume, level = unit_label(basin.volume_unit), basin.level_unit
        rates = dict.fromkeys((flow_rate_for(basin.volume_unit), "m3/s", "l/s", "cfs"))
        fields: Any = self.fields
        fields["policy"].choices = [(run.pk, "Out of date. " * (run in outdated) + policy_words(run)) for run in runs]
        # 0 stands for today's rule, which belongs to no run.
        fields["policy"].choices += [(0, "Today's rule")] * (basin.has_a_rule and not basin.has_several_dams)
        fields["unit"].choices = [
            *((each, unit_label(each)) for each in rates),
            (basin.volume_unit, f"{volume} a {step}"),
        ]
        for number, dam in enumerate(basin.dams):
            of = f" of {dam.name}" * basin.has_several_dams
            ranges = [f"{range_words(dam.dead_storage, dam.capacity)} {volume}"]
            if dam.has_levels:
                ends = (float(dam.level_at(end)) for end in (dam.dead_storage, dam.capacity))
                ranges.append(f"{range_words(*ends)} {level}")
            ways = [("storage", volume), *[("level", f"{level} (level)")] * dam.has_levels]
            fields[f"way-{number}"] = forms.ChoiceField(label=f"Unit{of}", choices=ways)
            fields[f"state-{number}"] = PlainNumberField(
                label=f"Storage{' or level' * dam.has_levels}{of}",
                help_text=f"At the start of the {step}. From {', or '.join(ranges)}.",
                at_most=dam.level_at(dam.capacity).item()
                if self.data.get(f"way-{number}") == "level"
                else dam.capacity,
            )
            if dam.inflow.any():
                fields[f"inflow-{number}"] = PlainNumberField(
                    label=f"Inflow{of} this {step}", help_text="Or your best estimate."
                )
                fields[f"recent-{number}"] = NumberListField(
                    label=f"Inflows{of} in the {step}s before",
                    required=False,
                    help_text="One on each line, the oldest first.",
                )
        for number, name in enumerate(self.sides):
            fields[f"side-{number}"] = PlainNumberField(label=f"{name} this {step}", required=False)

    def reservoirs(self) -> list[list[forms.BoundField | None]]:
        """Gives each reservoir's fields for its storage or level, their unit, and its inflow (None if it has none)."""
        names = ([f"{part}-{number}" for part in ("state", "way", "inflow")] for number in range(len(self.basin.dams)))
        return [[self[name] if name in self.fields else None for name in each] for each in names]

    def further(self) -> list[forms.BoundField]:
        """Gives the optional fields: the recent inflows, the side inflows and the forecast."""
        return [*(self[name] for name in self.fields if name.startswith(("recent-", "side-"))), self["ensemble"]]

    def has_further_to_show(self) -> bool:
        """Says whether any optional field has a value or an error, so that their section starts open."""
        return any(field.errors or field.value() for field in self.further())

    def clean(self) -> dict[str, Any]:
        found = self.cleaned_data
        if not found.get("ensemble") and found.get("keeps"):
            try:
                name, content = signing.loads(found.get("kept", ""), salt=_SALT)
            except signing.BadSignature:
                raise forms.ValidationError(
                    {"ensemble": "The last forecast could not be kept. Choose its file again."}
                ) from None
            found["ensemble"] = SimpleUploadedFile(name, content.encode("latin-1"))
        if upload := found.get("ensemble"):
            with as_field_error("ensemble"):
                packed = signing.dumps([upload.name, content_of(upload).decode("latin-1")], salt=_SALT, compress=True)
            upload.seek(0)
            self.forecast = upload.name, packed if len(packed) < _MOST_KEPT else ""
        return found

    def question(self) -> dict[str, Any]:
        """Gives the cleaned data as keyword arguments for `advice_for`, with values by the name of their object."""
        found = self.cleaned_data
        state: dict[str, Any] = {part: {} for part in ("storage", "level", "inflow", "recent")}
        for number, dam in enumerate(self.basin.dams):
            state[found[f"way-{number}"]][dam.name] = found[f"state-{number}"]
            for part in ("inflow", "recent"):
                if (value := found.get(f"{part}-{number}")) is not None:
                    state[part][dam.name] = value
        sides = {name: flow for number, name in enumerate(self.sides) if (flow := found[f"side-{number}"]) is not None}
        return state | {"side_inflows": sides} | {name: found[name] for name in ("date", "unit", "ensemble")}
