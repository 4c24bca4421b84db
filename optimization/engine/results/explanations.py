"""Explains what is sound in a result, but looks like a fault."""

from collections.abc import Iterator

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.service_area import feeds_others, next_reached
from optimization.engine.results.broken_limits import broken_volume, broken_words
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.results.solver_noise import without_noise
from optimization.engine.results.summary import Summary
from optimization.engine.simulation.water_balances import Water
from timeseries.arrays import Floats
from timeseries.formatting import figure, percent
from timeseries.units import unit_label


def hedging_when_full(basin: Basin, water: Water) -> Iterator[str]:
    """Gives a sentence for each lake that was full in steps in which a method that hedges still cut its users."""
    for number, lake in enumerate(water.lakes):
        dam, starts = lake.dam, lake.storages[:-1]
        could_give = (starts >= dam.ceiling - dam.noticeable) & (lake.storages[1:] > dam.floor + dam.noticeable)
        could_give &= lake.release < dam.most_release(starts) - dam.noticeable
        cuts = {name: shares * could_give for name, shares in _chosen_cuts(basin, water, number)}
        if not cuts or not (count := int((np.max([*cuts.values()], axis=0) > SUPPLIED_WITHIN).sum())):
            continue
        name = max(cuts, key=lambda name: cuts[name].max())
        yield (
            f'"{dam.name}" was {"full" if dam.max_storage is None else "at its highest storage"} at the start of '
            f'{count:,} {basin.steps.name}{"s" * (count > 1)} in which users were still cut, "{name}" by up to '
            f"{percent(cuts[name].max())}. That is hedging: even a full lake may not last until it fills again, and a "
            "slight cut now costs less than a deep one later."
            + " Water is also passed on where a reservoir below needs it more."
            * feeds_others(basin, number)
        )


def _chosen_cuts(basin: Basin, water: Water, number: int) -> Iterator[tuple[str, Floats]]:
    """Gives each of a lake's users with the share that it goes short, in steps in which no link can be the cause."""
    reached = next_reached(basin, number)
    links = [(link, flow) for link, flow in zip(basin.links, water.entering, strict=True) if not basin.is_lake(link.to)]
    for (node, user), got in zip(basin.user_nodes, water.delivered, strict=True):
        if not reached[node] or user.intake_storage is not None:
            continue
        is_free = (user.target > 0) & (user.weight > 0)
        for link, flow in links:
            if link.source is not None and (link.to == node or basin.reaches[link.to, node]):
                hinders = (link.cost, link.pumping, link.yearly_limit, link.delay, link.intake_storage)
                is_free &= all(each is None for each in hinders) & (flow < link.max_flow - basin.noticeable)
        yield user.name, np.divide(user.target - got, user.target, out=np.zeros(len(got)), where=is_free)


def why_hindsight_loses(summary: Summary, baseline: Summary, its_name: str) -> str:
    """Gives the reason why a run with perfect foresight costs more than its baseline, or an empty string."""
    ours, theirs = without_noise(summary), without_noise(baseline)
    if ours["cost"] <= theirs["cost"] + 1e-6 * abs(theirs["cost"]):
        return ""
    held = {name: dam for name, dam in ours["reservoirs"].items() if dam["end"] in ("initial", "fixed")}
    kept, left = (sum(each["reservoirs"][name]["final_storage"] for name in held) for each in (ours, theirs))
    causes, capacity = [], sum(dam["capacity"] for dam in ours["reservoirs"].values())
    if is_held := kept > left + 1e-6 * capacity:
        causes.append(
            f"Only hindsight must keep to the final storage: it ends with {figure(kept)} "
            f"{unit_label(ours['volume_unit'])}, and {its_name} with {figure(left)}."
        )
    if broken_volume(theirs) > broken_volume(ours) + 1e-6 * capacity:
        causes.append(f"Hindsight pays to keep limits that {its_name} breaks at no cost: {broken_words(theirs)}.")
    if not causes:
        return ""
    advice = ' To compare them fairly, set the final storage to "free".' * is_held
    return f"It is no fault that {its_name} costs less here, at {figure(theirs['cost'])}. {' '.join(causes)}{advice}"
