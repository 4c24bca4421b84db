"""Score the default policies within the training years alone: python -m benchmarks.cross_validation

This is how their constants are chosen. Each fifth of the training years is scored like test years, by a policy fitted
on the other four. The share of the summed gap that is closed follows the worst drought; the median of the fifths' own
shares, in brackets, shows ordinary years.
"""

from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.reference import SPLITS, reference_case
from optimization.engine.components.options import Options
from optimization.engine.formulation.plans import cost_of
from optimization.engine.hydrology import wetness
from optimization.engine.methods.method_table import METHODS
from optimization.engine.methods.nested import experience
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.progress import unwatched
from timeseries.steps import SEASONS

FOLDS = 5
# Each changes one constant from its chosen value.
ALTERNATIVES: list[tuple[str, Any, str, Any]] = [
    ("no trust in a sample's own year", experience, "TRUST_DAYS", 1e-9),
    ("trust for 120 days", experience, "TRUST_DAYS", 120.0),
    ("no pooling of seasons", experience, "COPIES", (0,)),
    ("this step's flow as the index", wetness, "MEMORY_DAYS", (0.0,)),
    ("a memory of 500 days too", wetness, "MEMORY_DAYS", (*wetness.MEMORY_DAYS, 500.0)),
    ("129 storage levels", experience, "LEVELS", 129),
]


def gap_closed(problem: Problem, method: str) -> str:
    per_year, costs = SEASONS[problem.steps.name], []
    for years in np.array_split(np.arange(len(problem.steps) // per_year), FOLDS):
        begin, end = years[0] * per_year, (years[-1] + 1) * per_year
        held, others = problem.cut(begin, end), problem.remade(partial(np.delete, obj=slice(begin, end)))
        others = replace(others, steps=problem.cut(0, len(others.steps)).steps)
        rule = METHODS[method].fit(Basin.of(others), Options(), unwatched, lambda point: None).rule
        ends = (METHODS[name].operate(Basin.of(held), Options(), unwatched) for name in ("ndp", "standard"))
        paths = [each.storages.ravel() for each in ends]
        paths.append(rule.follow(Basin.of(held), held.reservoir.initial_storage, Basin.of(problem.cut(0, end))))
        costs.append([cost_of(Basin.of(held), path) for path in paths])
    best, standard, ours = np.array(costs).T
    gains, gaps = standard - ours, standard - best
    return f"{gains.sum() / gaps.sum():.3f} ({np.median(gains / gaps):.2f})"


def main() -> None:
    problems = {
        name: build_basin(reference_case(name)).pooled.alone.years(*train) for name, (train, _) in SPLITS.items()
    }

    def row(label: str, method: str) -> None:
        print(f"| {label} |", " | ".join(gap_closed(problem, method) for problem in problems.values()), "|", flush=True)

    print(f"| policy | {' | '.join(problems)} |\n| --- | --- | --- | --- |")
    row("nSDP", "nsdp")
    row("nRL", "nrl")
    for label, module, constant, value in ALTERNATIVES:
        with patch.object(module, constant, value):
            row(f"nSDP with {label}", "nsdp")


if __name__ == "__main__":
    main()
