"""Finds what has changed in the model since a run was launched. Moving or renaming an object does not count."""

from functools import cached_property, lru_cache
from typing import Any

from accounts.models import Project
from gis.models import Change
from optimization.case_export import Export
from optimization.engine.api.cases import SCENARIO, Inputs, differences, inputs_of, is_of_a_rule, named, scenario_inputs
from optimization.models import Run
from timeseries.errors import InputError


def unjournalled_state(project: Project) -> tuple[Any, ...]:
    """Gives a value that changes whenever a record, an operating rule or the dismissal of an omission changes.

    The journal does not see those changes. It numbers every other change to the model.
    """
    records, dismissed = project.series.values_list("pk", "revision", "name"), project.omissions.filter(dismissed=True)
    return *records, repr(list(project.rules.values_list())), *dismissed.values_list("pk")


@lru_cache(maxsize=16)
def _model_of(project: Project, state: Any) -> tuple[Inputs, dict[str, str]]:
    """Gives the project's inputs, which are empty if it cannot be run, and its objects' keys by name.

    `state` is only the key of the cache. It must differ whenever the result may.
    """
    export = Export(project)
    try:
        return named(inputs_of(export.case(), export.keys), export.keys), export.keys
    except InputError:
        return {}, export.keys


class CurrentModel:
    """A project's model as it is now. It is read once, and can then be compared with many runs."""

    def __init__(self, project: Project) -> None:
        self.project = project

    @cached_property
    def _model(self) -> tuple[Inputs, dict[str, str]]:
        project = self.project
        return _model_of(project, (project.created, Change.latest_in(project), unjournalled_state(project)))

    @cached_property
    def _scenarios(self) -> dict[str, Inputs]:
        keys = self._model[1]
        return {
            each.name: named(scenario_inputs(each.table(lenient=True), keys), keys)
            for each in self.project.scenarios.all()
        }

    def changes_since(self, run: Run) -> dict[str, list[str | None]]:
        """Gives each input that has changed since the run, by label, as its old text and its new text.

        A change to today's rule counts only for a run that follows that rule.
        """
        inputs, keys = self._model
        if not inputs:
            return {"Model": ["complete", "cannot be run as it is"]}
        then = run.inputs(keys)
        kept = {label: text for label, text in then.items() if label.startswith(SCENARIO)}
        # A scenario that has only been renamed is still there.
        now = self._scenarios.get(run.options.get("scenario"), kept if kept in self._scenarios.values() else {})
        changes = differences([then, inputs | now])
        return {label: texts for label, texts in changes.items() if run.method == "rule" or not is_of_a_rule(label)}
