"""Holds what advice needs only on a river network: a stand-in for a policy, and what is assumed of earlier steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.methods.method_table import METHODS
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.network_parts import Link
from optimization.engine.policies.decision_rule import DecisionRule
from optimization.engine.policies.policy import Policy
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import unwatched
from timeseries.formatting import figure
from timeseries.steps import DAY, Steps
from timeseries.units import unit_label

NO_POLICY = (
    "This network is too large for a policy, so the advice is that of the myopic method. It saves water for later "
    "only as far as storage_value, the reserve curves and the drought stages tell it to."
)


@dataclass(frozen=True)
class MyopicRule(DecisionRule):
    """The myopic method in the place of a policy. Nothing in it is fitted, and it is never saved."""

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        return METHODS["myopic"].operate(basin, Options(), unwatched)

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        prices = self.operate(step).prices
        assert prices
        return [float(prices.water_values[lake_of(number), 0]) + 0.0 for number in range(len(step.dams))]


def myopic_policy(basin: Basin) -> Policy:
    """Gives the myopic method as a policy for this basin."""
    return Policy.of(MyopicRule(), "myopic", basin, converged=True)


def with_licences_left(timeline: Basin, now: int) -> Basin:
    """Gives the basin in which a run that starts at step `now` has only the rest of that year's licences.

    A licence is taken to have been used evenly since its year began.
    """
    if all(link.yearly_limit is None for link in timeline.links):
        return timeline
    steps = timeline.steps
    around = Steps.within(steps.name, steps.starts[now] - 400 * DAY, steps.starts[now] + 400 * DAY, steps.year_start)
    in_the_year = around.years == steps.years[now]
    share = around.lengths[in_the_year & (around.starts >= steps.starts[now])].sum() / around.lengths[in_the_year].sum()

    def left(link: Link) -> Link:
        if link.yearly_limit is None:
            return link
        is_now = np.arange(len(steps)) == now
        return replace(link, yearly_limit=np.where(is_now, share * link.licence(steps), link.yearly_limit))

    return timeline.changed(Link, left)


def assumed_of_the_past(timeline: Basin, now: int) -> Iterator[str]:
    """Gives a sentence for each thing beside the storages that earlier steps hand on, and that nobody has given."""
    unit, step = unit_label(timeline.volume_unit), timeline.steps.name
    for link in timeline.links:
        if link.yearly_limit is not None:
            yield (
                f'The licence of "{link.name}" is taken to have been used evenly since its year began, which leaves '
                f"{figure(link.yearly_limit[now])} {unit}."
            )
        if link.delay:
            state = "empty" if link.initial_flow is None else "carrying its initial_flow"
            yield f'"{link.name}" is taken to be {state} as this {step} begins.'
    for dam in timeline.dams:
        if dam.release_change:
            yield f'The last outflow of "{dam.name}" is not known, so its release_change does not hold in this {step}.'
