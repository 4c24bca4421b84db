"""Gives release advice for a project, from the policy of one of its runs and the model as it is now."""

from collections.abc import Iterator
from typing import Any

from accounts.metering import metered
from accounts.models import Project, User
from accounts.quotas import COMPUTING, check_quota
from optimization.case_export import Export
from optimization.engine.api.advice import Advice, Ensemble, advice_from, question_for
from optimization.engine.api.cases import OF_THE_MODEL, Options, build_basin, varied
from optimization.engine.api.runs import todays_policy
from optimization.models import Run, State
from optimization.stale_runs import CurrentModel
from timeseries.errors import place
from timeseries.uploads import content_of

_MOST_OFFERED = 60


def policy_runs(project: Project) -> list[Run]:
    """Gives the latest runs that fitted a policy, with the most suitable for real operation first.

    Experiments come last. Among the rest it prefers a run that is up to date, then one that used all years, then a
    default method. A run whose scenario no longer exists is left out.
    """
    done = project.runs.filter(state=State.DONE, policy__isnull=False, applies_policy=False)
    runs, current = done.ordinary().with_inputs(), CurrentModel(project)

    def drawbacks(run: Run) -> tuple[bool, ...]:
        is_a_trial = run.method in ("fp", "fitted-rule") or bool(run.options.keys() & {*OF_THE_MODEL, "published"})
        return (
            is_a_trial,
            bool(current.changes_since(run)),
            bool(run.options.keys() & {"train", "test"}),
            run.method not in ("nsdp", "ad-rl", "sddp"),
        )

    scenarios = {None, *project.scenarios.values_list("name", flat=True)}
    return sorted((run for run in runs[:_MOST_OFFERED] if run.options.get("scenario") in scenarios), key=drawbacks)


def advice_for(project: Project, run: Run | None, user: User, ensemble: Any = None, **state: Any) -> Advice:
    """Gives the release advice of the run's policy, and charges the computing time to `user`.

    With no run, it follows today's rule of the project's one reservoir. `ensemble` is an uploaded forecast file, and
    `state` is what `question_for` takes: the date, the storages and the inflows.
    """
    check_quota(user, COMPUTING)
    options = Options.parse(run.options if run else {}).only(())
    with place(f"the policy of {run}".lower()):
        export = Export(project, options.scenario)
    with metered(user), export.naming_records():
        basin = varied(build_basin(case := export.case()), case.tables.scenario, options)
        question = question_for(basin, **state)
        policy = run.opened_policy(export.keys) if run else todays_policy(basin)
        members = Ensemble.read(content_of(ensemble), f'the file "{ensemble.name}"') if ensemble else None
        advice = advice_from(policy, basin, basin, question, members)
    advice.summary["warnings"] += _cautions(run) if run else []
    return Advice({"run": run and run.pk, **advice.summary}, advice.outlook)


def _cautions(run: Run) -> Iterator[str]:
    if CurrentModel(run.project).changes_since(run):
        yield f"The model has changed since run {run.pk}, whose policy this is. Fit a new one."
    if changes := [words for words in run.option_words if words.startswith(("scenario", "inflow", "demand", "other"))]:
        yield f"This policy and its advice are for a changed model: {', '.join(changes)}."
