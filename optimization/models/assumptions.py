"""Stores what a project keeps beside its map: operating rules, scenarios and sets of weights.

Rules and scenarios refer to objects by their keys, so they stay valid when an object gets another name.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from accounts.models import Project, ProjectPart
from gis.models import Reservoir, features_of
from optimization.engine.api.cases import OperatingRuleTable, ScenarioChange, ScenarioTable
from timeseries.errors import InputError
from timeseries.fields import NameField, QuantityField, as_field_error
from timeseries.units import Kind
from timeseries.validation import Table, validated


def translated(at: str, names: Mapping[str, str]) -> str | None:
    """Gives the name for a key, or the key for a name, as `names` maps them. Gives None if it is unknown.

    `at` may also be an objective. A reservoir's objective keeps its ending, such as `.min_level`. The energy target,
    `hydropower`, stays as it is.
    """
    owner, _, goal = at.rpartition(".")
    if at in names or at == "hydropower":
        return names.get(at, at)
    return f"{names[owner]}.{goal}" if owner in names else None


def _names(project: Project, keys: Iterable[str]) -> dict[str, str]:
    wanted = [each for key in keys for each in (key, key.rpartition(".")[0])]
    return {feature.key: feature.name for feature in features_of(project, wanted)}


class WeightSets(models.Model):
    """The sets of weights that a project's next sweep starts from."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="weight_sets")
    sets = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{len(self.sets)} sets of weights"


class _Choice(ProjectPart):
    class Meta:
        abstract = True

    def _is_stored(self, **fields: Any) -> bool:
        """Says whether the stored row already has these values.

        A field that refers to a deleted object is accepted while it is unchanged, so that other fields can be edited.
        """
        return bool(type(self)._default_manager.filter(pk=self.pk).values(*fields).first() == fields)


class Scenario(_Choice):
    """A named list of changes that a run can apply on top of the project's model."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="scenarios")
    name = NameField()
    change = models.JSONField(default=list, blank=True, help_text="As in a case file, but `at` is an object's key.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["project", "name"],
                name="one_scenario_of_a_name",
                violation_error_message="Another scenario has this name. Choose a new one.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        with as_field_error("change"):
            written = validated(ScenarioTable, {"name": "-", "change": self.change})
            self.change = [each.model_dump(exclude_none=True) for each in written.change]
            if not self._is_stored(change=self.change):
                self.table()

    def table(self, *, lenient: bool = False) -> ScenarioTable:
        """Gives the scenario as a case file holds it, with the current names of its objects.

        A change to a deleted object raises InputError. With `lenient` it is left out instead, and the scenario's name
        ends in "(incomplete)".
        """
        names, changes = _names(self.project, (each["at"] for each in self.change if "at" in each)), []
        for number, change in enumerate(self.change, 1):
            if "at" not in change or (name := translated(change["at"], names)):
                changes.append(change | ({"at": name} if "at" in change else {}))
            elif not lenient:
                raise InputError(
                    f"change {number}: the project has no object with its key. Choose another, or restore it."
                )
        return ScenarioTable.model_construct(
            name=self.name if len(changes) == len(self.change) else f"{self.name[:85]} (incomplete)",
            change=list(map(ScenarioChange.model_validate, changes)),
        )


class OperatingRule(_Choice):
    """The guide curve and drought stages by which one reservoir is operated today.

    The rule is kept when its reservoir or its water users are deleted, because the history can restore them.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="rules")
    reservoir = models.CharField(max_length=40, help_text="Its key.")
    guide = models.JSONField(null=True, blank=True, help_text="A storage, or 12 for the first of each month.")
    stage = models.JSONField(default=list, blank=True, help_text="Each has `below`, and `cuts` by users' keys.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["project", "reservoir"],
                name="one_rule_each",
                violation_error_message="This reservoir has a rule already. Change that one.",
            )
        ]

    def __str__(self) -> str:
        return "Today's rule"

    def clean(self) -> None:
        with as_field_error():
            stages = self.stage
            if isinstance(stages, list) and all(isinstance(stage, dict) for stage in stages):
                stages = with_quantities(stages, self._checked)
            rule = validated(OperatingRuleTable, {"guide": self.guide, "stage": stages})
        self.guide, self.stage = rule.guide, with_quantities(plain_stages(rule), _as_stored)
        cut = {key for stage in rule.stage for key in stage.cuts}
        found = {each.key: each for each in features_of(self.project, {self.reservoir, *cut})}
        if not isinstance(found.get(self.reservoir), Reservoir):
            raise ValidationError({"reservoir": "The project has no reservoir with this key. Give one of its own."})
        strangers = sorted(key for key in cut if key not in found or not found[key].is_user)
        if strangers and not self._is_stored(stage=self.stage):
            raise ValidationError(
                {"stage": f'The project has no user with the key "{strangers[0]}". Give one of its own.'}
            )

    def _checked(self, quantity: dict[str, Any], kind: Kind) -> dict[str, Any]:
        """Checks a quantity as a layer would, and gives it as a case file has it, with a record's id as its file."""
        checked: dict[str, Any] = QuantityField(kind=kind).clean(quantity, self)
        return {"file": str(checked.pop("series"))} | checked if "series" in checked else checked

    def uses_of(self, series: int) -> list[Kind]:
        """Gives the kind of each of its quantities that is the record with this id."""
        found: list[Kind] = []
        with_quantities(self.stage, lambda each, kind: found.extend([kind] * (each.get("series") == series)))
        return found

    def table(self, users: Mapping[str, str], written: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
        """Gives the rule as a case file holds it, with cuts only for the water users in `users`.

        `users` maps the key of each user that the reservoir may cut to the user's name. `written` turns a stored
        quantity into that of a case file.
        """
        stages = [
            {
                "below": stage["below"],
                "cuts": {name: stage["cuts"][key] for key, name in users.items() if key in stage["cuts"]},
            }
            for stage in with_quantities(self.stage, lambda quantity, _: written(quantity))
        ]
        return {name: value for name, value in (("guide", self.guide), ("stage", stages)) if value}


def plain_stages(rule: OperatingRuleTable) -> list[dict[str, Any]]:
    """Gives a rule's drought stages as data that JSON can hold."""

    def plain(value: Any) -> Any:
        return value.model_dump(exclude_none=True) if isinstance(value, Table) else value

    return [
        {"below": plain(stage.below), "cuts": {user: plain(cut) for user, cut in stage.cuts.items()}}
        for stage in rule.stage
    ]


def with_quantities(stages: list[Any], convert: Callable[[dict[str, Any], Kind], Any]) -> list[Any]:
    """Gives drought stages with `convert` applied to each storage or cut that is a quantity, and not plain numbers."""

    def converted(value: Any, kind: Kind) -> Any:
        return convert(value, kind) if isinstance(value, dict) else value

    def stage_of(stage: dict[str, Any]) -> dict[str, Any]:
        found = {key: converted(value, Kind.STORAGE) if key == "below" else value for key, value in stage.items()}
        if isinstance(cuts := stage.get("cuts"), dict):
            found["cuts"] = {key: converted(cut, Kind.NUMBER) for key, cut in cuts.items()}
        return found

    return list(map(stage_of, stages))


def _as_stored(quantity: dict[str, Any], kind: Kind) -> dict[str, Any]:
    return {"series": int(quantity.pop("file"))} | quantity if "file" in quantity else quantity
