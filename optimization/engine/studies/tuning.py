"""Chooses the published AD-RL's learning rate and final exploration with a small neural network, as its source does."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from optimization.engine.case.loading import Case
from optimization.engine.components.options import Options
from optimization.engine.methods.method_table import METHODS
from optimization.engine.model.builder import build_basin
from optimization.engine.results.summary import Summary
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.study import Member, Study, all_or_none
from timeseries.arrays import Floats
from timeseries.errors import InputError, place

TRIED = tuple(product((0.1, 0.3, 0.5, 0.7, 0.9), (0.0, 0.1, 0.3, 0.5, 0.7)))
# A hundred further pairs, none of which is tried.
FURTHER = tuple(product(np.arange(0.14, 1, 0.09).round(2).tolist(), np.arange(0.02, 0.7, 0.07).round(2).tolist()))
TRIALS = 10
_FEWEST_PAIRS = 10
_HIDDEN, _NETWORKS, _DECAY = 5, 5, 0.03


def tuning_options(options: Options) -> list[Options]:
    """Gives the options of the run for each pair that is tried. Raises InputError if they do not suit tuning."""
    for name in ("learning_rate", "final_epsilon", "test", "folds"):
        if getattr(options, name) is not None:
            raise InputError(f'the option "{name}" does not apply to tuning. Leave it out.')
    if not options.train:
        raise InputError("tuning needs training years, such as 1951:1995, so that it sees none of the test years.")
    if options.trials == 1:
        raise InputError("trials: give 2 or more, so that their spread is known.")
    common = replace(options, published=True, trials=options.trials or TRIALS)
    return [replace(common, learning_rate=rate, final_epsilon=epsilon) for rate, epsilon in TRIED]


def tuning_summary(summaries: Sequence[Summary]) -> Summary:
    """Gives the pairs that were run as `tried`, and all pairs by their estimated score, the best first, as `ranked`.

    `ranked` is empty if too few pairs were run to fit the neural network.
    """
    tried = [_scored(summary) for summary in summaries]
    if len(tried) < _FEWEST_PAIRS:
        return {"tried": tried, "ranked": []}
    known = {(each["learning_rate"], each["final_epsilon"]): each["score"] for each in tried}
    pairs = [*known, *FURTHER]
    estimates = _estimates(np.array(list(known)), np.array(list(known.values())), np.array(pairs))
    ranked = [
        {"learning_rate": pair[0], "final_epsilon": pair[1], "estimate": estimate, "score": known.get(pair)}
        for estimate, pair in sorted(zip(estimates.tolist(), pairs, strict=True))
    ]
    return {"tried": tried, "ranked": ranked}


def _scored(summary: Summary) -> dict[str, Any]:
    costs, options = np.array(summary["trials"]), summary["options"]
    semivariance = float((np.maximum(costs - costs.mean(), 0) ** 2).sum() / (len(costs) - 1))
    return {
        "learning_rate": options["learning_rate"],
        "final_epsilon": options["final_epsilon"],
        "mean": float(costs.mean()),
        "semivariance": semivariance,
        # The source takes the semivariance itself, but then the ranking changes with the unit of cost.
        "score": float(costs.mean()) + semivariance**0.5,
    }


def _estimates(pairs: Floats, scores: Floats, asked: Floats) -> Floats:
    """Gives the mean estimate of a few perceptrons with one hidden layer, since one alone depends on its start."""
    from scipy.optimize import least_squares

    spread, random = scores.std() or 1.0, np.random.default_rng(0)

    def output(weights: Floats, inputs: Floats) -> Floats:
        layers, scaled = weights[1:].reshape(4, _HIDDEN), (inputs - pairs.mean(axis=0)) / pairs.std(axis=0)
        return np.asarray(np.tanh(scaled @ layers[:2] + layers[2]) @ layers[3] + weights[0])

    def misses(weights: Floats) -> Floats:
        return np.append(output(weights, pairs) - (scores - scores.mean()) / spread, _DECAY**0.5 * weights)

    starts = random.normal(0, 0.5, (_NETWORKS, 4 * _HIDDEN + 1))
    outputs = [output(least_squares(misses, start, method="lm").x, asked) for start in starts]
    return np.asarray(scores.mean() + spread * np.mean(outputs, axis=0))


def tune(case: Case, *, train: Any, jobs: int | None = None, progress: Progress | None = None, **options: Any) -> Study:
    """Ranks pairs of the published AD-RL's learning rate and final exploration, and gives a `Study`.

    It runs 25 pairs, and a small neural network then estimates the score of those and of 100 more.

    - `train` is the span of training years, such as "1951:1995". Keep the test years out of it.
    - `jobs` is the number of runs at once, and `progress` and `options` are as in `solve`. The option `trials` says how
      often each pair is trained, by default 10 times.

    `summary["tried"]` has the pairs that were run, and `summary["ranked"]` has all pairs, the best first.
    """
    members = tuning_members(Options.parse({**options, "train": train}))
    with place(case.source):
        basin = build_basin(case)
    results = all_or_none(case, basin, members, jobs, progress)
    return Study(tuning_summary([result.summary for result in results]), [*results])


def tuning_members(options: Options) -> list[Member]:
    """Gives a numbered run of the published AD-RL for each pair that is tried."""
    return [Member(METHODS["ad-rl"], each, number) for number, each in enumerate(tuning_options(options), 1)]
