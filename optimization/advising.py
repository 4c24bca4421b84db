"""Advice for a project, from the policy of one of its runs and the model as it is now."""

from typing import Any

from accounts.metering import metered
from accounts.models import Project, User
from accounts.quotas import COMPUTING, check_quota
from optimization.engine.advice.advising import Advice, advice_from
from optimization.engine.advice.asking import question_for
from optimization.engine.advice.traces import Ensemble
from optimization.engine.building import build_basin
from optimization.engine.options import OF_THE_MODEL, Options
from optimization.engine.policies.policy import Policy
from optimization.engine.scenarios import varied
from optimization.exporting import Export
from optimization.models import Run, State
from optimization.outdating import Present
from timeseries.errors import place
from timeseries.uploads import content_of

_MOST_OFFERED = 60


def policy_runs(project: Project) -> list[Run]:
    """The newest few that fitted a policy, the best for use first."""
    done = project.runs.filter(state=State.DONE, policy__isnull=False, applies_policy=False)
    runs, present = done.ordinary().with_inputs(), Present(project)

    def drawbacks(run: Run) -> tuple[bool, ...]:
        is_a_trial = run.method in ("fp", "fitted-rule") or bool(run.options.keys() & {*OF_THE_MODEL, "published"})
        return is_a_trial, bool(present.changes_since(run)), bool(run.options.keys() & {"train", "test"})

    scenarios = {None, *project.scenarios.values_list("name", flat=True)}
    return sorted((run for run in runs[:_MOST_OFFERED] if run.options.get("scenario") in scenarios), key=drawbacks)


def advice_for(run: Run, user: User, ensemble: Any = None, **state: Any) -> Advice:
    """`ensemble` is an uploaded file."""
    assert run.policy
    check_quota(user, COMPUTING)
    options = Options.parse(run.options).only(())
    with place(f"the policy of run {run.pk}"):
        export = Export(run.project, options.scenario)
    with metered(user), export.naming_records():
        basin = varied(build_basin(case := export.case()), case.tables.scenario, options)
        question, policy = question_for(basin, **state), Policy.from_bytes(bytes(run.policy.content))
        members = Ensemble.read(content_of(ensemble), f'the file "{ensemble.name}"') if ensemble else None
        advice = advice_from(policy, basin, basin, question, members)
    if Present(run.project).changes_since(run):
        advice.summary["warnings"].append(
            f"The model has changed since run {run.pk}, whose policy this is. Fit a new one."
        )
    if changes := [words for words in run.option_words if words.startswith(("scenario", "inflow", "demand", "other"))]:
        advice.summary["warnings"].append(f"This policy and its advice are for a changed model: {', '.join(changes)}.")
    return Advice({"run": run.pk, **advice.summary}, advice.outlook)
