"""Cuts a basin's years into blocks, and operates each block by a policy that was fitted on all the other blocks.

The blocks follow each other in one run, and each begins with the water that the last one left. So the run has one
start and one end, and one run with perfect foresight over the same years is still its bound.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from optimization.engine.components.options import Years
from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Link
from optimization.engine.model.whole_years import FEWEST_YEARS, kind_of_year
from optimization.engine.policies.policy import Policy
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError
from timeseries.steps import SEASONS, Steps, year_of

USUAL_FOLDS = 5
_FLOWS = ("release", "spill", "taken", "entering")


def _fewest_folds(years: int) -> int:
    return ceil(years / (years - FEWEST_YEARS))


def usual_folds(steps: Steps) -> int | None:
    """Gives the number of blocks that is offered, or None if there are too few years for a cross-validation."""
    years = len(steps.whole_years)
    return max(USUAL_FOLDS, _fewest_folds(years)) if years > FEWEST_YEARS else None


def blocks_of(steps: Steps, folds: int) -> list[Years]:
    """Gives the whole years as blocks of nearly equal length. Raises InputError if too few are left to train on."""
    years, kind = steps.whole_years, kind_of_year(steps, plural=True)
    if len(years) <= FEWEST_YEARS:
        raise InputError(
            f"a cross-validation takes at least {FEWEST_YEARS + 1} whole {kind}, and there are {len(years)}. "
            "Give more years."
        )
    if not (fewest := _fewest_folds(len(years))) <= folds <= len(years):
        raise InputError(
            f"each block needs a year of its own, and {FEWEST_YEARS} others to train on. "
            f"With {len(years)} whole {kind}, give from {fewest} to {len(years)} blocks."
        )
    return [Years(int(block[0]), int(block[-1])) for block in np.array_split(years, folds)]


def without_block(whole: Basin, blocks: Sequence[Years], block: Years) -> Basin:
    """Gives the basin on the years of all blocks but one. The later years move forward, so that no gap is left.

    A year that moves may gain or lose its 29 February or its 53rd week. That step is then repeated or left out.
    """
    others = [each for each in blocks if each != block]
    basin = whole.years(first := others[0].first, last := others[-1].last)
    if not first < block.first < last:
        return basin
    steps, count = basin.steps, block.length
    joined = Steps.of_years(steps.name, first, last - count, steps.year_start)
    begin, end = np.searchsorted(steps.years, [block.first, block.last + 1])

    def order(of: Steps, later_by: int = 0) -> Ints:
        return np.asarray((year_of(of.starts) + later_by) * SEASONS[of.name] + of.seasons)

    later = np.searchsorted(order(steps), order(joined, count)[begin:]).clip(end, len(steps) - 1)
    source = np.append(np.arange(begin), later)
    return basin.remade(lambda values: values[source]).changed(Steps, lambda _: joined)


def operate_in_turn(basin: Basin, history: Basin, policies: Iterable[tuple[Years, Policy]]) -> Operation:
    """Gives the operation in which each block of the basin's years follows its own policy.

    `history` is the basin with its earlier steps too.
    """
    steps, earlier = basin.steps, len(history.steps) - len(basin.steps)
    storages, parts = np.array([[dam.initial_storage] for dam in basin.dams], np.float64), list[Operation]()
    entering = np.zeros((len(basin.links), len(steps)))
    for block, policy in policies:
        begin, end = np.searchsorted(steps.years, [block.first, block.last + 1]).tolist()
        # Water that a block sends on its way arrives after it, so the policy must not take its end for the run's.
        further = min(end + SEASONS[steps.name] * any(link.delay for link in basin.links), len(steps))
        part = basin.cut(begin, further).starting_from(storages[:, -1])
        links = (
            _still_carrying(link, whole.arriving(sent, steps)[begin:further], sent[:begin], part.steps)
            for link, whole, sent in zip(part.links, basin.links, entering, strict=True)
        )
        if parts:
            outflows = (parts[-1].release + parts[-1].spill)[:, -1] / steps.lengths[begin - 1]
            dams = (replace(dam, last_outflow=each) for dam, each in zip(part.dams, outflows.tolist(), strict=True))
            part = replace(part, dams=tuple(dams))
        found = policy.operate(replace(part, links=tuple(links)), history.cut(0, earlier + further))
        parts.append(replace(found, **{name: getattr(found, name)[:, : end - begin] for name in _FLOWS}))
        storages = np.hstack([storages, found.storages[:, 1 : end - begin + 1]])
        entering[:, begin:end] = parts[-1].entering
    return Operation(
        storages,
        *(np.hstack([getattr(each, name) for each in parts]) for name in _FLOWS),
        converged=all(each.converged for each in parts),
        is_on_grid=parts[0].is_on_grid,
        remarks=tuple(dict.fromkeys(words for each in parts for words in each.remarks)),
    )


def _still_carrying(link: Link, arriving: Floats, entered: Floats, steps: Steps) -> Link:
    """Gives the link with an initial flow that makes just these volumes arrive, and with what entered it so far."""
    if link.delay is None:
        return link
    shares = (1 - link.loss) * link.delay.from_before(steps)
    flow = np.divide(arriving, shares, out=np.zeros(len(steps)), where=shares > 0)
    return replace(link, initial_flow=flow, entered=tuple(entered.tolist()))
