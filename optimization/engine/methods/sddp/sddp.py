"""Fits SDDP: a chain of inflows from the training years, and then cuts, until the iterations are done or it is stopped.

The constants were chosen by cross-validation within training years: see benchmarks/sddp_validation.py.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pandas as pd

from optimization.engine.components.options import DISCOUNT, ITERATIONS, RISK_SHARE, Options
from optimization.engine.components.size_limits import check_cut_size
from optimization.engine.formulation.cost_to_go import state_of
from optimization.engine.hydrology.inflow_chain import WetnessClasses, fitted_chain
from optimization.engine.methods.sddp.cut_rule import Bounds, CutRule
from optimization.engine.methods.sddp.omissions import omissions
from optimization.engine.methods.sddp.sampled_year import SampledYear, site_flows
from optimization.engine.methods.sddp.training import LANES, Mapper, Training
from optimization.engine.model.basin import Basin
from optimization.engine.policies.fitting import BoundsPoint, Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats
from timeseries.steps import SEASONS

__all__ = ["DECISION_RULES", "check_size", "fit", "omissions"]

DECISION_RULES = (CutRule,)
CLASSES = 5
# The years that each lane simulates in one iteration grow from 1 to these, which they reach at the default's last.
MOST_YEARS = {"month": 32, "dekad": 16, "week": 12, "day": 4}
_CHECK_EVERY, _LIVE_PATHS, _CHECK_YEARS, _LEVEL_WITHIN = 5, 2, 60, 0.05
_FINAL_PATHS = {"month": 16, "dekad": 16, "week": 16, "day": 8}


def check_size(basin: Basin, classes: int = CLASSES) -> None:
    """Raises InputError if the basin has too many states or inflows."""
    flows, name = site_flows(basin), basin.steps.name
    cuts = SEASONS[name] * classes * 3 * LANES * MOST_YEARS[name]
    check_cut_size(len(state_of(basin)), cuts, len(flows), int((np.ptp(flows, axis=0) > 0).sum()))


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the policy, with the table `bounds`. It stops early if the watcher asks for that."""
    step, planned = basin.steps.name, options.iterations or ITERATIONS
    check_size(basin, options.classes or CLASSES)
    year, classes = sampled_year(basin, options)
    progress(0.01)
    training, points, costs = Training(year, options.seed), list[BoundsPoint](), list[float]()
    draws = np.random.default_rng([options.seed, 2]).random(_CHECK_YEARS * SEASONS[step])
    widths = np.rint(MOST_YEARS[step] ** (np.arange(1, planned + 1) / ITERATIONS).clip(max=1) ** 2).astype(np.int64)
    done = 0.01 + 0.94 * np.append(0, np.cumsum(widths + 1)) / (widths + 1).sum()
    # The first call may have to compile the kernels, which only this thread can tell of.
    lower = training.lower_bound()
    with _threads(options.cores) as mapper:
        for number, years in enumerate(widths.tolist(), 1):
            training.iterate(years, mapper, part_of(progress, *done[number - 1 : number + 1]))
            lower, upper = max(lower, training.lower_bound()), None
            if number % _CHECK_EVERY == 1 and number < planned:
                upper = max(training.upper_bound(_LIVE_PATHS, mapper).mean, lower)
                costs.append(float(training.simulated_costs(draws).mean()))
            points.append(BoundsPoint(number, lower, upper))
            if watcher(points[-1]):
                break
        estimate = np.maximum(training.upper_bound(_FINAL_PATHS[step], mapper), lower)
    points[-1] = points[-1]._replace(upper=float(estimate[0]))
    costs.append(float(training.simulated_costs(draws).mean()))

    settings = (len(points), planned, options.discount or DISCOUNT, options.risk_weight or 0.0)
    bounds = Bounds(*(np.array(each, np.float64) for each in (lower, estimate[0], estimate[1:], *settings)))
    table = pd.DataFrame(points).astype({"upper": np.float64})
    return Fitted(_rule_of(training, classes, bounds), _is_level(np.array(costs)), {"bounds": table})


def sampled_year(basin: Basin, options: Options) -> tuple[SampledYear, WetnessClasses]:
    """Gives the stages on which these training years are learned, with the classes of their wetness."""
    seasons, random = SEASONS[basin.steps.name], np.random.default_rng(options.seed)
    live_storage = sum(dam.live_storage for dam in basin.dams)
    chain, classes = fitted_chain(site_flows(basin), basin.steps, options.classes or CLASSES, live_storage, random)
    discounts = np.full(seasons, (options.discount or DISCOUNT) ** (1 / seasons))
    return SampledYear(basin, chain, discounts, options.risk_weight or 0.0, options.risk_share or RISK_SHARE), classes


@contextmanager
def _threads(cores: int | None) -> Iterator[Mapper]:
    given = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (count := min(cores or given, given, LANES)) == 1:
        yield map
    else:
        with ThreadPoolExecutor(count) as pool:
            yield pool.map


def _is_level(costs: Floats) -> bool:
    """Says whether the last three costs in the same simulated years agree, beside their size or all that was gained."""
    return len(costs) > 2 and bool(np.ptp(costs[-3:]) <= _LEVEL_WITHIN * max(abs(costs[-1]), np.ptp(costs)))


def _rule_of(training: Training, classes: WetnessClasses, bounds: Bounds) -> CutRule:
    """Gives the cuts by season, with each licence counted from what is granted, so that another grant fits them too."""
    year, order = training.year, np.argsort(training.year.seasons)
    cuts = training.cuts.reshape(len(order), year.class_count, *training.cuts.shape[1:]).copy()
    cuts[:, :, 0] += np.einsum("scik,si->sck", cuts[:, :, 1:], year.licences)
    return CutRule(cuts[order], classes, (training.points.mean(axis=1) - year.licences)[order], bounds)
