"""Builds the basin around one day: the years that led up to it, its own step, and the year ahead."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from optimization.engine.advice.inflow_table import flows_of, inflow_columns, with_flows
from optimization.engine.advice.network_advice import assumed_of_the_past, with_licences_left
from optimization.engine.advice.question import Question
from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import UNLIMITED
from optimization.engine.model.whole_years import FEWEST_YEARS
from timeseries.arrays import Bools, Floats, Ints
from timeseries.combining import volumes_of
from timeseries.errors import InputError, listing
from timeseries.formatting import figure
from timeseries.record import Record
from timeseries.steps import DAY, SEASONS, Steps, days_in, year_of
from timeseries.units import unit_label

# Longer ago than this, a flow has no weight left in any policy's memory.
_YEARS_BACK = 10
_USUAL_YEARS = 10


@dataclass(frozen=True)
class Past:
    """The years of the record that advice draws on. Its flows are volumes per day, by step and inflow column."""

    rates: Floats
    origins: Ints  # in each year that has a whole year after it, the step that matches today's
    years: list[int]
    usual: Floats  # by season and inflow column

    @classmethod
    def of(cls, basin: Basin, step: Steps) -> Self:
        """Gives the basin's years as seen from the season of `step`. Raises InputError if they are too few."""
        steps, count = basin.steps, SEASONS[step.name]
        origins = np.flatnonzero((steps.seasons == step.seasons[0]) & (steps.starts != step.first_day))
        origins = origins[origins + count <= len(steps)]
        # A season comes once in each calendar year, whereas a year of 53 weeks has one of them twice.
        origins = origins[np.unique(year_of(steps.starts[origins]), return_index=True)[1]]
        if len(origins) < FEWEST_YEARS - 2:
            raise InputError(f"advice needs at least {FEWEST_YEARS} whole years of flows. Give more years.")
        rates = flows_of(basin) / steps.lengths[:, None]
        return cls(rates, origins, steps.years[origins].tolist(), mean_by_season(rates, steps))

    def most_like(self, rate: float, channels: list[int]) -> Ints:
        """Gives the few origins at which the sum of those inflow columns came nearest to `rate`."""
        nearest = np.argsort(np.abs(self.rates[self.origins][:, channels].sum(axis=1) - rate), kind="stable")
        return self.origins[nearest[: max(3, round(len(nearest) ** 0.5))]]

    def flows_up_to(self, steps: Steps, now: int, origins: Ints) -> Floats:
        """Gives estimated flows for the steps, as volumes by step and inflow column.

        For a year back from `now`, they are the mean of what led up to those origins. Elsewhere they are the season's
        mean.
        """
        rates = self.usual[steps.seasons]
        for lag in range(min(now, len(self.usual)) + 1):
            if len(then := origins[origins >= lag] - lag):
                rates[now - lag] = self.rates[then].mean(axis=0)
        return np.asarray(rates * steps.lengths[:, None])


@dataclass(frozen=True)
class Situation:
    """Today's storages in a basin that runs from earlier years to a year ahead. `now` is today's step in it."""

    timeline: Basin  # it ends a year from now, and its flows after `now` mean nothing
    now: int
    storages: list[float]
    past: Past
    assumed: list[str]
    warnings: list[str]

    @property
    def history(self) -> Basin:
        """Gives the basin up to and including today's step, from which a policy judges the wetness."""
        return self.timeline.cut(0, self.now + 1)

    @property
    def step(self) -> Basin:
        """Gives the basin for today's step alone, starting from today's storages."""
        return self.timeline.cut(self.now, self.now + 1).starting_from(self.storages)


def situation_for(whole: Basin, pool: Basin, question: Question) -> Situation:
    """Gives the situation for a question, with sentences on what was assumed and on flows that look wrong.

    `whole` gives what is on record for the date, and `pool` the years from which the rest is estimated.
    """
    steps, now = _timeline(whole.steps, np.datetime64(question.day))
    source = np.searchsorted(whole.steps.starts, steps.starts).clip(max=len(whole.steps) - 1)
    on_record = whole.steps.starts[source] == steps.starts
    past, channels = Past.of(pool, steps.cut(now, now + 1)), inflow_columns(whole)
    inflows = [column for column, channel in enumerate(channels) if channel.role == "inflow"]

    given = _given_flows(whole, steps, now, question)
    # Where the rivers enter at junctions, the flows that were given there say how wet it is.
    telling = inflows if any(dam.inflow.any() for dam in whole.dams) else np.flatnonzero(~np.isnan(given[now])).tolist()
    alike = (
        past.most_like(np.nan_to_num(given[now, telling]).sum() / steps.lengths[now], telling)
        if telling
        else past.origins
    )
    estimates = np.where(on_record[:, None], flows_of(whole)[source], past.flows_up_to(steps, now, alike))
    flows = np.where(np.isnan(given), estimates, given)
    for column, channel in enumerate(channels):
        if channel.role == "feeder":
            ours, theirs = flows[:, inflows[channel.site]], estimates[:, inflows[channel.site]]
            flows[:, column] *= np.divide(ours, theirs, out=np.ones(len(steps)), where=theirs > 0)

    usual = _usual_lately(whole.steps, steps)

    def on_the_timeline(values: Floats) -> Floats:
        found = np.where(on_record, values[source], usual @ values[-usual.shape[1] :])
        # The rounding of a mean must not turn "no limit" into a limit.
        return np.where(found > UNLIMITED / 1000, UNLIMITED, found)

    timeline = with_flows(whole.remade(on_the_timeline).changed(Steps, lambda _: steps), flows)
    timeline = with_licences_left(timeline, now)
    assumed = [*_assumptions(timeline, now, question, on_record, len(alike)), *assumed_of_the_past(timeline, now)]
    return Situation(timeline, now, question.storages, past, assumed, list(_doubts(whole, steps, given)))


def _given_flows(basin: Basin, steps: Steps, now: int, question: Question) -> Floats:
    """Gives the question's flows as volumes by step and inflow column, with NaN where none was given."""
    names, ones = [channel.name for channel in inflow_columns(basin)], Record(steps, np.ones(len(steps)))
    given = np.full((len(steps), len(names)), np.nan)
    for name, flow in question.flows.items():
        given[now, names.index(name)] = flow
    for name, flows in question.recent.items():
        count = min(len(flows), now)
        given[now - count : now, names.index(name)] = flows[len(flows) - count :]
    return np.asarray(given * volumes_of(ones, question.unit or basin.volume_unit, steps, basin.volume_unit)[:, None])


def _timeline(record: Steps, day: np.datetime64) -> tuple[Steps, int]:
    first = day - 366 * _YEARS_BACK * DAY
    first = record.first_day if first < record.first_day <= day else first
    steps = Steps.within(record.name, first, day + 430 * DAY, record.year_start)
    now = int(np.searchsorted(steps.edges, day, side="right")) - 1
    return steps.cut(0, now + SEASONS[steps.name]), now


def _usual_lately(record: Steps, steps: Steps) -> csr_array:
    """Gives, for each step, the weights that average its season over the record's last years.

    Leap years and other years are averaged separately.
    """
    lately = record.cut(max(len(record) - _USUAL_YEARS * SEASONS[record.name], 0), len(record))
    ours, theirs = (
        pd.DataFrame({"season": each.seasons, "days": days_in("year", each.starts)}).reset_index()
        for each in (steps, lately)
    )
    pairs = ours.merge(theirs, on="season", suffixes=("", "_then"))
    is_alike = pairs["days"] == pairs["days_then"]
    pairs = pairs[is_alike | ~is_alike.groupby(pairs["index"]).transform("any")]
    weights = 1 / pairs.groupby("index")["season"].transform("size")
    return csr_array((weights, (pairs["index"], pairs["index_then"])), (len(steps), len(lately)))


def _assumptions(timeline: Basin, now: int, question: Question, on_record: Bools, alike: int) -> Iterator[str]:
    steps, like = timeline.steps, f"as in the {alike} years whose inflow at this date was most like today's"
    if question.day != steps.starts[now]:
        yield f"The storage is taken to be that of {steps.starts[now]}, when this {steps.name} began."
    sides = [each.name for each in inflow_columns(timeline) if each.role == "side" and each.name not in question.flows]
    if sides:
        yield f"The side inflow of {listing(sides)} is taken {'from the record' if on_record[now] else like}."
    first_given = now - max(map(len, question.recent.values()), default=0)
    earlier, known = (
        "Inflows before those given" if question.recent else "Earlier inflows",
        on_record[: max(first_given, 0)],
    )
    if len(known) and known[-1]:
        yield f"{earlier} are taken from the record."
    elif len(known):
        since = f", back to {steps.edges[np.flatnonzero(known)[-1] + 1]} where the record ends," if known.any() else ""
        yield f"{earlier}{since} are taken {like}. Give them, or update the record, for sharper advice."


def _doubts(whole: Basin, steps: Steps, given: Floats) -> Iterator[str]:
    recorded = flows_of(whole) / whole.steps.lengths[:, None]
    for channel, flows, rates in zip(inflow_columns(whole), np.nan_to_num(given).T, recorded.T, strict=True):
        dam, step = whole.dams[channel.site], int(np.abs(flows / steps.lengths).argmax())
        amount = f"{figure(flows[step])} {unit_label(whole.volume_unit)} in a {steps.name}"
        if abs(flows[step]) > 1e6 * dam.live_storage:
            raise InputError(f'inflow: {amount} is over a million times the room of "{dam.name}". Check its unit.')
        if flows.min() < 0 <= rates.min():
            yield f'An inflow of "{channel.name}" is negative, which none on record is. Check its sign.'
        if flows[step] > max(rates.max(), 0) * steps.lengths[step] * (1 + 1e-9):
            yield f'The inflow of "{channel.name}", {amount}, is above any on record. Check its unit.'
