"""Holds the forms that launch a comparison, a sweep or a tuning, and the form that generates synthetic years."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from frontend.common.number_fields import number_text, read_numbers
from frontend.runs.forms import OptionsForm, option_field, usual_split
from optimization.engine.api.cases import AD_RL_EPISODES, MAX_SWEEP_RUNS, OPTIONS, Basin
from optimization.engine.api.results import objective_label
from optimization.engine.api.runs import BASELINES, HINDSIGHT, METHODS, hindsight_for, usual_folds
from optimization.engine.api.studies import MOST_YEARS, SPREAD, TRIALS, Weights, read_weights, usually_compared
from timeseries.decoding import decode
from timeseries.errors import place
from timeseries.fields import as_field_error
from timeseries.uploads import content_of


class _ScoringForm(OptionsForm):
    """A form of options that scores policies by cross-validation, or else on one split of the years."""

    scoring = forms.ChoiceField(
        choices=[("blocks", "Every year once (cross-validation)"), ("split", "Only the years that I choose")],
        widget=forms.RadioSelect,
        required=False,
    )

    def __init__(self, data: Any, offered: Collection[str], basin: Basin) -> None:
        super().__init__(data, None, offered, basin)
        self.initial = {**self.split, "scoring": "blocks", "folds": usual_folds(basin.steps)}
        self.fields["folds"] = option_field(OPTIONS["folds"])
        self.fields["folds"].help_text = "Each block is run by a policy that was fitted on all the others."
        self.fields["test"].widget.attrs["placeholder"] = "as in 1996:2005"
        self.asked = ("folds",) if self.data.get("scoring") == "blocks" else ("train", "test")

    def clean(self) -> dict[str, Any]:
        for name in ("train", "test", "folds"):
            if name not in self.asked:
                # The page hides it, so its errors could not be seen or corrected.
                self.errors.pop(name, None)
                self.cleaned_data[name] = None
            elif name not in self.errors and not self.cleaned_data[name]:
                self.add_error(name, "This field is required.")
        return self.cleaned_data


class CompareForm(_ScoringForm):
    """The form that chooses the methods to compare. Perfect foresight and the baseline always run, so it omits them."""

    def __init__(self, data: Any, basin: Basin) -> None:
        suited = [name for name, method in METHODS.items() if method.is_offered(for_network=basin.has_several_dams)]
        super().__init__(data, [name for name in suited if name not in (*HINDSIGHT, *BASELINES)], basin)
        self.fields["methods"] = forms.MultipleChoiceField(
            choices=[(name, name) for name in self.offered],
            initial=usually_compared(basin),
            error_messages={"required": "Choose at least one method to compare."},
        )

    def chosen_methods(self) -> list[str]:
        return list(self.cleaned_data["methods"])


class RerunForm(_ScoringForm):
    """The form that chooses some of a sweep's sets of weights, and a method with which to fit a policy for each."""

    def __init__(self, data: Any, basin: Basin, numbers: Sequence[int]) -> None:
        super().__init__(data, usually_compared(basin), basin)
        self.offer_one_method()
        self.fields["sets"] = forms.TypedMultipleChoiceField(
            choices=[(number, number) for number in numbers],
            coerce=int,
            error_messages={"required": "Tick at least one set in the table."},
        )


class TuningForm(forms.Form):
    """The form for a tuning of AD-RL: its training years, its numbers of trials and episodes, and its seed."""

    def __init__(self, data: Any, basin: Basin) -> None:
        super().__init__(
            data, initial={"train": usual_split(basin.span).get("train"), "trials": TRIALS, "episodes": AD_RL_EPISODES}
        )
        self.fields = {name: option_field(OPTIONS[name]) for name in ("train", "trials", "episodes", "seed")}
        self.fields["train"].required = True
        self.fields["trials"].help_text = "How often each pair is trained."
        self.fields["episodes"].help_text = "Of 1,000 synthetic years each."


class SyntheticForm(forms.Form):
    """The form that asks how many synthetic years to generate, which years they imitate, and with what seed."""

    years = forms.IntegerField(label="Years to draw", min_value=2, max_value=MOST_YEARS)
    train = option_field(OPTIONS["train"])
    train.label, train.widget.attrs["placeholder"] = "Years to imitate", "all years"
    seed = option_field(OPTIONS["seed"])
    seed.help_text = ""


class SweepForm(OptionsForm):
    """The form for a sweep, whose sets of weights are typed, uploaded or sampled.

    Its cleaned data has either `sets` or `sample`, and the other is None.
    """

    source = forms.ChoiceField(
        choices=[("typed", "Type or paste them"), ("file", "Upload a CSV file"), ("sample", "Sample them")],
        widget=forms.RadioSelect,
    )
    # One field holds the whole grid as JSON, because Django limits the number of fields in a request.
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

    def __init__(self, data: Any, files: Any, basin: Basin, saved: Sequence[Weights]) -> None:
        super().__init__(data, files, [hindsight_for(basin).name, *usually_compared(basin)], basin)
        self.offer_one_method()
        self.weighed, own, dams = basin, basin.weights, [dam.name for dam in basin.dams]
        self.labels = {name: objective_label(name, dams) for name in own}
        rows = [{name: number_text(each.get(name, own[name])) for name in own} for each in saved or [own]]
        self.initial = {"source": "typed" if saved else "sample", "typed": json.dumps(rows)}

    def columns(self) -> list[dict[str, str]]:
        """Gives a column of the table of weights for each objective: its name, its label and the model's own weight."""
        own = self.weighed.weights
        return [{"name": name, "label": label, "own": number_text(own[name])} for name, label in self.labels.items()]

    def options(self) -> dict[str, Any]:
        """Gives the options for the launch. If the sets are sampled, the seed is included whatever the method."""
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
        return read_weights(decode(content_of(self.cleaned_data["file"])), self.weighed)

    def _typed_sets(self) -> list[Weights]:
        try:
            rows = [
                {name: text.strip() for name, text in row.items()} for row in json.loads(self.cleaned_data["typed"])
            ]
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise ValidationError({"typed": "The table did not arrive whole. Reload the page."}) from None
        sets: list[Weights] = []
        beside = "\n".join(text for row in rows for text in row.values())
        for number, row in enumerate(rows, 1):
            weights: dict[str, float] = {}
            for name, text in row.items():
                with place(f"set {number}, {self.labels.get(name, name)}"):
                    weights |= OPTIONS["weights"].parse({name: read_numbers([text], beside)[0]}) if text else {}
            sets.append(weights)
        return sets
