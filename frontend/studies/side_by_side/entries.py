"""Finds the runs to show, and gives each a name and a colour that tell it from the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from accounts.access import id_in
from accounts.models import Project
from optimization.engine.api.charts import FAINT, PALETTE, WATER
from optimization.engine.api.results import Result, Summary
from optimization.engine.api.runs import METHODS
from optimization.models import Run, State
from optimization.observed_results import observed_results
from timeseries.errors import InputError

MOST_RUNS = 8
_COLOURS = (*PALETTE, "#882255")


@dataclass(frozen=True)
class Entry:
    """One result that is shown beside others: a run's own result, or the baseline of that run."""

    name: str
    colour: str
    result: Result
    run: Run
    is_a_baseline: bool = False  # whether `result` is the baseline of `run`

    @property
    def summary(self) -> Summary:
        """Gives the summary of this entry's result, which for a baseline is not the summary of `run`."""
        return self.result.summary


def runs_named(project: Project, given: Sequence[str]) -> list[Run]:
    """Gives the runs with these numbers, in the order given. Each text is one number, or several with commas.

    Raises InputError if there are more than `MOST_RUNS`, or if one is not a run of the project that is done.
    """
    numbers = list(dict.fromkeys(part.strip() for each in given for part in each.split(",") if part.strip()))
    if len(numbers) > MOST_RUNS:
        raise InputError(f"that is {len(numbers)} runs. Choose at most {MOST_RUNS}.")
    done, runs = project.runs.filter(state=State.DONE).with_inputs(), []
    for number in numbers:
        if not (run := done.filter(pk=id_in(number) or 0).first()):
            raise InputError(f'the project has no run "{number[:20]}" that is done. Choose from its results.')
        runs.append(run)
    return runs


def entries_of(runs: Sequence[Run]) -> list[Entry]:
    """Gives an entry for each run. A single run gets a second entry for its baseline, if it has one."""
    results = [observed_results(run) for run in runs]
    if len(runs) == 1:
        return [
            Entry(
                METHODS[each.summary["method"]].label,
                WATER if role == "result" else FAINT,
                each,
                runs[0],
                role != "result",
            )
            for role, each in results[0].items()
        ]
    by_method = [METHODS[run.method].colour for run in runs]
    colours = by_method if len(set(by_method)) == len(runs) else _COLOURS
    return [
        Entry(name, colour, each["result"], run)
        for name, colour, each, run in zip(_names(runs), colours, results, runs, strict=False)
    ]


def _names(runs: Sequence[Run]) -> list[str]:
    methods = [METHODS[run.method].short_name for run in runs]
    scenarios = [run.options.get("scenario", "No scenario") for run in runs]
    telling = [each for each in (methods, scenarios) if len(set(each)) > 1]
    names = [", ".join(parts) for parts in zip(*telling, strict=True)] or methods
    names = [f"{name} (run {run.pk})" if names.count(name) > 1 else name for name, run in zip(names, runs, strict=True)]
    return names if len(set(names)) == len(runs) else list(map(str, runs))
