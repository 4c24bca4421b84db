"""The form that launches a run, made from the tables of methods and options."""

from typing import Any

from django import forms

from optimization.engine.methods import DEFAULT_METHOD, METHODS
from optimization.engine.options import OPTIONS, Option
from timeseries.fields import as_field_error


def _field(option: Option) -> forms.Field:
    words: dict[str, Any] = {"label": option.label, "help_text": option.help, "required": False}
    if option.kind == "count":
        return forms.IntegerField(min_value=option.lowest, max_value=option.highest, **words)
    if option.kind == "switch":
        return forms.BooleanField(**words)

    def check(years: str) -> None:
        with as_field_error():
            option.parse(years)

    return forms.CharField(validators=[check], **words)


class LaunchForm(forms.Form):
    method = forms.ChoiceField(
        choices=[(name, method.label) for name, method in METHODS.items()], initial=DEFAULT_METHOD
    )

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        for name, option in OPTIONS.items():
            if any(name in method.options for method in METHODS.values()):
                self.fields[name] = _field(option)

    def methods(self) -> list[tuple[Any, bool]]:
        return [(method, name == self["method"].value()) for name, method in METHODS.items()]

    def option_fields(self) -> list[tuple[forms.BoundField, str]]:
        """Each with the methods to which it applies."""
        return [
            (self[name], " ".join(method.name for method in METHODS.values() if name in method.options))
            for name in self.fields
            if name in OPTIONS
        ]

    def options(self) -> dict[str, Any]:
        wanted = METHODS[self.cleaned_data["method"]].options
        return {name: self.cleaned_data[name] for name in wanted if self.cleaned_data[name] != ""}
