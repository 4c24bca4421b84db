"""Compares methods on the same test years, by the share of the gap to perfect foresight that each one closes."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from optimization.engine.case.loading import Case
from optimization.engine.components.options import OF_EVERY_METHOD, Options
from optimization.engine.methods.method_table import (
    BASELINES,
    HINDSIGHT,
    METHODS,
    applies,
    baselines_for,
    hindsight_for,
    method_named,
    policy_for,
)
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.scenario_changes import varied
from optimization.engine.results.broken_limits import broken_volume
from optimization.engine.results.summary import Summary
from optimization.engine.runs.end_value import with_ends_valued
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.gap_closed import gap_closed, gap_figures, is_told_apart
from optimization.engine.studies.study import Member, Study, all_or_none
from timeseries.errors import InputError, place, sentence


def usually_compared(basin: Basin) -> list[str]:
    """Gives the names of the methods compared by default: the policies that suit the basin, except the fitted rule.

    SDDP takes longer than the others, and so is among them only where it is the default policy.
    """
    policies = [each for each in METHODS.values() if each.is_policy and each.name not in ("fitted-rule", "sddp")]
    return [method.name for method in policies if applies(method, basin)] or [policy_for(basin).name]


def compare(
    case: Case,
    *,
    train: Any = None,
    test: Any = None,
    methods: Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Fits policies on the training years, scores each method on the test years, and gives a `Study`.

    - `train` and `test` are spans of years that do not overlap, such as "1951:1995" and "1996:2005".
    - The option `folds`, such as 5, cross-validates in place of that one split, so that every year is tested once.
      Leave `test` out with it. `train` then says which years to use, by default all.
    - `methods` is a list of names. By default it has the policies that suit the case, except the fitted rule, or
      else "sddp". Perfect foresight, the standard rule and any rule that the case has are always run too.
    - `jobs` is the number of runs at once, and `progress` and `options` are as in `solve`.

    `summary["methods"]` has each run's summary with its `gap_closed`. That is 0 at the cost of the baseline (the case's
    rule, or else the standard rule), 1 at the cost with perfect foresight, and None if there is no gap. `gap_interval`
    is its 90% interval, and `tied_with` names the methods whose cost these years cannot tell from its own.
    `cost_with_end_valued` also counts the water that the run leaves in store.
    """
    settings = Options.parse({**options, "train": train, "test": test})
    with place(case.source):
        changed = varied(basin := build_basin(case), case.tables.scenario, settings)
    results = all_or_none(case, basin, comparison_members(changed, methods, settings), jobs, progress)
    results = with_ends_valued(changed, results)
    return Study(comparison_summary({result.summary["method"]: result.summary for result in results}), [*results])


def comparison_members(basin: Basin, methods: Sequence[str] | None, options: Options) -> list[Member]:
    """Gives each method to compare, with the options that apply to it.

    Perfect foresight always comes first and the baselines last, in their default forms.
    """
    if not (options.folds or (options.train and options.test)):
        raise InputError(
            "a comparison needs both training and test years, such as 1951:1995 and 1996:2005. "
            "Or give folds, such as 5, to test every year once."
        )
    if isinstance(methods, str):
        raise InputError(f'methods: give a list, such as ["{methods}"].')
    ends = hindsight_for(basin), *baselines_for(basin)
    named = dict.fromkeys(usually_compared(basin) if methods is None else methods)
    between = [method for method in map(method_named, named) if method not in ends]
    for name in options.chosen():
        if name not in ("train", "test", "seed", *OF_EVERY_METHOD) and not any(
            name in method.options for method in between
        ):
            raise InputError(f'the option "{name}" applies to none of the methods compared. Leave it out.')
    best, *baselines = (Member(method, options.only(("train", "test"))) for method in ends)
    return [best, *(Member(method, options.only(method.options)) for method in between), *baselines]


Entry = TypeVar("Entry")


def yardsticks(by_method: Mapping[str, Entry]) -> tuple[Entry | None, Entry | None]:
    """Gives the entries of perfect foresight and of the baseline, with None for one that is missing."""
    best, baseline = (
        next((by_method[name] for name in names if name in by_method), None) for names in (HINDSIGHT, BASELINES)
    )
    return best, baseline


def comparison_summary(summaries: Mapping[str, Summary]) -> Summary:
    """Gives a comparison's summary from each method's summary by name, with what `compare` adds to each."""
    ends = yardsticks(summaries)
    runs = [each | gap_figures(each, *ends) for each in summaries.values()]
    for run in runs:
        run["tied_with"] = [other["method"] for other in runs if other is not run and not is_told_apart(run, other)]
    return {"methods": runs}


def gap_remarks(summaries: Sequence[Summary]) -> list[str]:
    """Gives a sentence for each reason why a comparison's shares of the gap could mislead a reader."""
    best, standard = yardsticks({each["method"]: each for each in summaries})
    if not (best and standard):
        return []
    remarks, baseline = [], BASELINES[standard["method"]]
    if broken_volume(standard) > broken_volume(best) + 1e-6 * max(
        dam["capacity"] for dam in best["reservoirs"].values()
    ):
        remarks.append(
            f"{sentence(baseline)} breaks a limit that the other methods pay to keep, and a breach has no cost. So the "
            "shares of the gap understate them, or cannot be given: read the costs and the warnings together."
        )
    elif gap_closed(best, best, standard) is None:
        remarks.append(
            f"In these years {baseline} does as well as hindsight, so no policy can gain."
            + " Test on drier years, or cross-validate to test every year." * ("blocks" not in best)
        )
    is_unproven = best.get("optimality", "proven") != "proven"
    if any(each["cost"] < best["cost"] - 1e-4 * abs(standard["cost"]) for each in summaries):
        remarks.append(
            "A method costs less than hindsight. It does so by breaking a limit, by letting a negative inflow go "
            "unmet, or by cuts that depart from a linear allocation, none of which hindsight may do."
            + " Or hindsight has missed the best operation, which is not proven here."
            * is_unproven
        )
    if _uses_links(best) and not _uses_links(standard):
        remarks.append(
            f"{sentence(baseline)} sends nothing through the links, so part of the gap is closed just by using them."
        )
    if any("published" in each["options"] and each["cost"] > standard["cost"] for each in summaries):
        remarks.append(f"A published form often costs more than {baseline}. Compare the default forms too.")
    return remarks


def _uses_links(summary: Summary) -> bool:
    capacities = {name: dam["capacity"] for name, dam in summary["reservoirs"].items()}
    least = min(capacities.values())
    return any(link["flow"] > 1e-6 * capacities.get(link["from"], least) for link in summary["links"].values())
