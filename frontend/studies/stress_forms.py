"""Holds the forms of a stress test and of a yield analysis."""

from collections.abc import Sequence
from typing import Any

from django import forms

from accounts.models import Project
from frontend.common.number_fields import read_list
from frontend.runs.forms import option_field, scenario_field
from optimization.engine.api.cases import OPTIONS, Basin
from optimization.engine.api.runs import baselines_for, hindsight_for
from optimization.engine.api.studies import DEMAND_FACTORS, INFLOW_FACTORS
from optimization.models import Run
from optimization.project_advice import policy_runs
from timeseries.fields import as_field_error


def policy_words(run: Run) -> str:
    """Gives the label of a run in a list of policies: its number, method, training years and other options."""
    assert run.summary
    others = [words for words in run.option_words if not words.startswith(("train ", "test "))]
    return ", ".join([f"{run}: {run.label}", f"trained on {run.summary['trained']}", *others])


class _ChangesField(forms.CharField):
    """A field that reads changes in percent and gives factors, so that -20 becomes 0.8."""

    def __init__(self, label: str, usual: Sequence[float]) -> None:
        super().__init__(label=label, initial="; ".join(f"{100 * (factor - 1):.0f}" for factor in usual))

    def clean(self, value: Any) -> Any:
        with as_field_error():
            changes = read_list(super().clean(value).replace("%", ""))
        if not changes or not all(-100 <= change <= 9900 for change in changes):
            raise forms.ValidationError("Give changes from -100 to 9,900, as in -20; 0; 20.")
        return [round(1 + change / 100, 10) for change in changes]


class StressForm(forms.Form):
    """The form that chooses a method or a fitted policy, and the changes in inflow and demand to test it with."""

    way = forms.ChoiceField(
        label="Way of operating",
        help_text="A fitted policy stays as it is, and so shows what happens if nobody adapts. Hindsight shows the "
        "best that could be done.",
    )
    inflow = _ChangesField("Changes in inflow (%)", INFLOW_FACTORS)
    demand = _ChangesField("Changes in demand (%)", DEMAND_FACTORS)
    test = option_field(OPTIONS["test"])
    test.label, test.help_text = "Years", "For a policy, by default those that it was tested on."
    test.widget.attrs["placeholder"] = "all years"

    def __init__(self, data: Any, project: Project, basin: Basin) -> None:
        super().__init__(data)
        self.runs = {str(run.pk): run for run in policy_runs(project)}
        methods = [(method.name, method.label) for method in (*baselines_for(basin), hindsight_for(basin))]
        way: Any = self.fields["way"]
        way.choices = methods + [(number, policy_words(run)) for number, run in self.runs.items()]
        self.fields |= scenario_field(project)
        if scenario := self.fields.get("scenario"):
            scenario.help_text = "If none is chosen, a policy keeps the scenario that it was fitted under."

    def launch_arguments(self) -> dict[str, Any]:
        """Gives the cleaned data as keyword arguments for `launch_stress_test`.

        A fitted policy keeps the weights of its run and, unless others are given, its scenario and test years.
        """
        found, run = self.cleaned_data, self.runs.get(self.cleaned_data["way"])
        given = {
            "inflow_factors": found["inflow"],
            "demand_factors": found["demand"],
            "scenario": found.get("scenario") or (run and run.options.get("scenario")),
            "test": found["test"] or (run and run.options.get("test")),
            "weights": run and run.options.get("weights"),
        }
        return {"method": None if run else found["way"], "given": given, "policy": run and run.policy}


class YieldForm(forms.Form):
    """The form that chooses how a yield is found, and its reservoir and scenario where there are several."""

    def __init__(self, data: Any, project: Project, basin: Basin) -> None:
        super().__init__(data)
        if basin.has_several_dams:
            names = [(dam.name, dam.name) for dam in reversed(basin.dams)]
            self.fields["reservoir"] = forms.ChoiceField(choices=names, required=False)
        self.fields |= scenario_field(project)
        self.fields["network"] = forms.BooleanField(label="With evaporation and the network", required=False)
