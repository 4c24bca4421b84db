"""Makes the forms that launch a run from the engine's tables of methods and options."""

from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple, Self

from django import forms

from accounts.models import Project
from frontend.common.number_fields import PlainNumberField
from gis.models import Reservoir
from optimization.engine.api.cases import FEWEST_YEARS, OPTIONS, Basin, Option, Years
from optimization.engine.api.runs import METHODS, Method
from timeseries.fields import as_field_error

_YEARS = ("train", "test")
_SHOWN_APART = (*_YEARS, "folds", "scenario")


def _check(option: Option, given: Any) -> None:
    with as_field_error():
        option.parse(given)


def option_field(option: Option) -> forms.Field:
    """Gives an optional form field for a run option, which accepts only values that are valid for the option."""
    words: dict[str, Any] = {"label": option.label, "help_text": option.help, "required": False}
    if option.kind == "count":
        return forms.IntegerField(min_value=int(option.lowest), max_value=int(option.highest), **words)
    if option.kind == "switch":
        return forms.BooleanField(**words)
    if option.kind == "number":
        return PlainNumberField(validators=[partial(_check, option)], **words)
    return forms.CharField(validators=[partial(_check, option)], label=option.label, required=False)


def usual_split(span: tuple[int, int] | None) -> dict[str, str]:
    """Gives the default `train` and `test` years, with the last quarter of the years for the test.

    The result is empty if that would leave too few years to train on.
    """
    first, last = span or (0, 0)
    begins = last + 1 - max((last - first + 1) // 4, 1)
    if begins - first < FEWEST_YEARS:
        return {}
    return {"train": str(Years(first, begins - 1)), "test": str(Years(begins, last))}


def scenario_field(project: Project) -> dict[str, forms.Field]:
    """Gives the field `scenario` by its name, to add to a form. It is left out if the project has no scenario."""
    names = [(name, name) for name in project.scenarios.values_list("name", flat=True)]
    choices = [("", "The model as it is"), *names]
    return {"scenario": forms.ChoiceField(label="Scenario", choices=choices, required=False)} if names else {}


def methods_for(project: Project) -> list[str]:
    """Gives the names of all methods, but leaves out `rule` unless one of the project's reservoirs has a rule."""
    has_a_rule = project.rules.filter(reservoir__in=[dam.key for dam in Reservoir.of(project).only("pk")]).exists()
    return [name for name in METHODS if name != "rule" or has_a_rule]


class MethodChoice(NamedTuple):
    """A method as a form lists it: whether it is ticked, whether it suits the basin, and what it would leave out."""

    method: Method
    is_chosen: bool
    suits: bool
    omissions: str


class OptionsForm(forms.Form):
    """The base of the forms that launch runs. It has a field for each option of the `offered` methods.

    The script static/headpond/launch.js shows only the options that apply. If there is no basin, the map's live check
    supplies what depends on it, such as the default years.
    """

    def __init__(
        self, data: Any, files: Any, offered: Collection[str], basin: Basin | None, *, is_network: bool = False
    ) -> None:
        super().__init__(data, files)
        self.offered, self.basin, self.is_network = offered, basin, basin.has_several_dams if basin else is_network
        for name, option in OPTIONS.items():
            if any(name in METHODS[method].options for method in self.offered):
                self.fields[name] = option_field(option)
        self.split = usual_split(basin.span if basin else None)
        for name, empty in zip(_YEARS, ("as in 1951:1995", "all years"), strict=True):
            self.fields[name].widget.attrs |= {"placeholder": empty, "data-usual": self.split.get(name, "")}

    def with_scenarios_of(self, project: Project) -> Self:
        """Adds the choice of a scenario if the project has any, and gives the form itself."""
        self.fields |= scenario_field(project)
        return self

    def chosen_methods(self) -> list[str]:
        """Gives the names of the methods that were chosen in a valid form."""
        return [self.cleaned_data["method"]]

    def offer_one_method(self, *preferred: str) -> None:
        """Adds the field `method`, which starts at the first preferred, or else offered, one that suits the basin."""
        first = next(name for name in (*preferred, *self.offered) if self._suits(METHODS[name]))
        self.fields["method"] = forms.ChoiceField(choices=[(name, name) for name in self.offered], initial=first)

    def _suits(self, method: Method) -> bool:
        """A basin that is too large for every method keeps them all, so that a launch can say what to do."""
        basin = self.basin if self.basin and any(METHODS[name].can_solve(self.basin) for name in self.offered) else None
        return method.is_offered(for_network=self.is_network) and (basin is None or method.can_solve(basin))

    def method_choices(self) -> list[MethodChoice]:
        """Gives each offered method with what the page needs to list it."""
        ticked = self["methods"].value() if "methods" in self.fields else [self["method"].value()]
        return [
            MethodChoice(
                method,
                method.name in ticked,
                self._suits(method),
                " ".join(method.omissions(self.basin) if self.basin else ()),
            )
            for method in map(METHODS.__getitem__, self.offered)
        ]

    def option_fields(self) -> list[tuple[forms.BoundField, str, bool]]:
        """Gives the fields of the options, except the years and the scenario, which are shown apart.

        Each comes with the names of the methods to which it applies, and whether it applies only to their published
        form.
        """
        return [
            (self[name], " ".join(each for each in METHODS if name in METHODS[each].options), option.published_only)
            for name, option in OPTIONS.items()
            if name in self.fields and name not in _SHOWN_APART
        ]

    def has_options_to_show(self) -> bool:
        """Says whether any of the `option_fields` has a value or an error, so that their section starts open."""
        return any(field.errors or field.value() for field, *_ in self.option_fields())

    def options(self) -> dict[str, Any]:
        """Gives the cleaned options for a launch, without those that do not apply to the chosen methods."""
        wanted = {*_SHOWN_APART, *(name for method in self.chosen_methods() for name in METHODS[method].options)}
        published = self.cleaned_data.get("published")
        return {
            name: value
            for name, value in self.cleaned_data.items()
            if name in wanted and value != "" and (published or not OPTIONS[name].published_only)
        }


class LaunchForm(OptionsForm):
    """The form beside the map that launches one run, with a method or with an uploaded policy."""

    policy = forms.FileField(
        label="Saved policy",
        required=False,
        help_text="A file that was downloaded from a run. It is applied to the test years, and nothing is fitted.",
        widget=forms.FileInput({"accept": ".npz"}),
    )

    def __init__(self, data: Any, files: Any, project: Project) -> None:
        super().__init__(data, files, methods_for(project), None, is_network=Reservoir.of(project).count() > 1)
        self.with_scenarios_of(project)
        self.offer_one_method("ndp", "optimum")


class ApplyForm(forms.Form):
    """The form that asks for the test years to which a policy is to be applied."""

    test = option_field(OPTIONS["test"])
    test.label, test.required = "Years", True
    test.widget.attrs["placeholder"] = "as in 1996:2005"
