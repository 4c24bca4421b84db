"""The forms that launch a comparison or a sweep."""

import json
from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from frontend.forms.launch import OptionsForm, method_field
from frontend.forms.numbers import number_text, read_numbers
from optimization.engine.limits import MAX_SWEEP_RUNS
from optimization.engine.methods import DEFAULT_METHOD, METHODS, Method
from optimization.engine.options import OPTIONS
from optimization.engine.problem import Problem
from optimization.engine.ranking import YARDSTICKS
from optimization.engine.studies import COMPARED
from optimization.engine.summary import objective_label
from optimization.engine.weights import SPREAD, Weights, read_weights
from timeseries.decoding import decode
from timeseries.errors import place
from timeseries.fields import as_field_error
from timeseries.uploads import content_of

_POLICIES = [name for name, method in METHODS.items() if method.is_policy]


class _SplitForm(OptionsForm):
    """It cannot do without training and test years."""

    def __init__(self, data: Any, span: tuple[int, int]) -> None:
        super().__init__(data, span=span)
        self.initial = dict(self.split)
        self.fields["train"].required = self.fields["test"].required = True
        self.fields["test"].widget.attrs["placeholder"] = "as in 1996:2005"


class CompareForm(_SplitForm):
    offered = [name for name in METHODS if name not in YARDSTICKS]
    methods = forms.MultipleChoiceField(
        choices=[(name, name) for name in offered],
        initial=COMPARED,
        error_messages={"required": "Choose at least one method to compare."},
    )

    def chosen_methods(self) -> list[str]:
        return list(self.cleaned_data["methods"])

    def method_choices(self) -> list[tuple[Method, bool]]:
        return [(METHODS[name], name in self["methods"].value()) for name in self.offered]


class RerunForm(_SplitForm):
    offered = _POLICIES
    method = method_field(_POLICIES[0], offered)

    def __init__(self, data: Any, span: tuple[int, int], numbers: Sequence[int]) -> None:
        super().__init__(data, span)
        self.fields["sets"] = forms.TypedMultipleChoiceField(
            choices=[(number, number) for number in numbers],
            coerce=int,
            error_messages={"required": "Tick at least one set in the table."},
        )


class SweepForm(OptionsForm):
    offered = [DEFAULT_METHOD, *_POLICIES]
    method = method_field(DEFAULT_METHOD, offered)
    source = forms.ChoiceField(
        choices=[("typed", "Type or paste them"), ("file", "Upload a CSV file"), ("sample", "Sample them")],
        widget=forms.RadioSelect,
    )
    # One field holds the whole grid as JSON, since a request may have only so many.
    typed = forms.CharField(required=False, widget=forms.HiddenInput)
    file = forms.FileField(
        label="CSV file",
        required=False,
        help_text="The names of objectives in the first row, and below it a row for each set.",
    )
    sample = forms.IntegerField(
        label="Number of sets",
        required=False,
        initial=20,
        help_text=f"Up to {MAX_SWEEP_RUNS}. Each weight is drawn from 1/{SPREAD:g} to {SPREAD:g} times its own.",
    )

    def __init__(self, data: Any, files: Any, problem: Problem, saved: Sequence[Weights]) -> None:
        super().__init__(data, files, span=problem.span)
        self.problem, own = problem, problem.weights
        self.labels = {name: objective_label(name, problem.reservoir.name) for name in own}
        rows = [{name: number_text(each.get(name, own[name])) for name in own} for each in saved or [own]]
        self.initial = {"source": "typed" if saved else "sample", "typed": json.dumps(rows)}

    def columns(self) -> list[dict[str, str]]:
        own = self.problem.weights
        return [{"name": name, "label": label, "own": number_text(own[name])} for name, label in self.labels.items()]

    def options(self) -> dict[str, Any]:
        return super().options() | ({"seed": self.cleaned_data["seed"]} if self.cleaned_data["sample"] else {})

    def clean(self) -> dict[str, Any]:
        found = self.cleaned_data
        source, found["sets"] = found.get("source"), None
        if source != "sample":
            found["sample"] = None
        if source and source not in self.errors:
            with as_field_error(source):
                if found[source] in (None, "", "[]"):
                    raise ValidationError({source: "Give this, or choose another source of weights."})
                if source != "sample":
                    found["sets"] = self._typed_sets() if source == "typed" else self._uploaded_sets()
        return found

    def _uploaded_sets(self) -> list[Weights]:
        return read_weights(decode(content_of(self.cleaned_data["file"])), self.problem)

    def _typed_sets(self) -> list[Weights]:
        try:
            rows = [
                {name: text.strip() for name, text in row.items()} for row in json.loads(self.cleaned_data["typed"])
            ]
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise ValidationError({"typed": "The table did not arrive whole. Reload the page."}) from None
        sets: list[Weights] = []
        for number, row in enumerate(rows, 1):
            weights: dict[str, float] = {}
            for name, text in row.items():
                with place(f"set {number}, {self.labels.get(name, name)}"):
                    weights |= OPTIONS["weights"].parse({name: read_numbers([text])[0]}) if text else {}
            sets.append(weights)
        return sets
