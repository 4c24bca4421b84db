"""Makes the traces of the coming year's flows, either from past years or from an ensemble forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from optimization.engine.advice.inflow_table import flows_of, inflow_columns
from optimization.engine.advice.situation import Situation
from optimization.engine.hydrology.wetness import TRICKLE
from timeseries.arrays import Floats
from timeseries.combining import volumes_of
from timeseries.errors import InputError, place, quoted
from timeseries.reading import DataFile, Reading
from timeseries.reading.stated_units import is_unit
from timeseries.steps import DAY
from timeseries.units import Kind

MOST_MEMBERS = 200
MEMORY_DAYS = 30.0
_MOST_SCALED = 3.0


@dataclass(frozen=True)
class Ensemble:
    """An ensemble forecast of inflow, with the name of its file and one record for each member."""

    name: str
    members: list[Reading]

    @classmethod
    def read(cls, content: bytes, name: str) -> Self:
        """Gives the forecast in a file that has a column of dates and a column for each member.

        Raises InputError if the file cannot be read, or has too few or too many members.
        """
        with place(name):
            file = DataFile(content)
            columns = file.columns(file.sheets_with_records()[0])
            if not 2 <= len(columns) <= MOST_MEMBERS:
                raise InputError(
                    f"it has {len(columns)} columns of flows. Give a column of dates, and one for each of 2 to "
                    f"{MOST_MEMBERS} members."
                )
            return cls(name, [file.read(column) for column in columns])


@dataclass(frozen=True)
class Traces:
    """The possible series of flows in the coming year, with words that say where they come from."""

    flows: Floats  # by trace, step from today's on, and inflow column
    source: str  # in words
    warnings: tuple[str, ...] = ()


def historical(situation: Situation) -> Traces:
    """Gives a trace for each past year, which begins with today's flows.

    Each year is scaled towards today's wetness, by as much as wetness has persisted that far ahead in the record.
    """
    past, timeline, now = situation.past, situation.timeline, situation.now
    counted = [channel.role != "feeder" for channel in inflow_columns(timeline)]
    total, lengths = past.rates[:, counted].sum(axis=1).clip(0), timeline.steps.lengths
    trickle, flows = TRICKLE * total.mean() + 1e-300, flows_of(timeline)

    def wetness(rates: Floats) -> Floats:
        smoothed = pd.Series(rates).ewm(alpha=1 - np.exp(-365.25 / len(past.usual) / MEMORY_DAYS)).mean()
        return np.asarray(np.log(smoothed.to_numpy() + trickle))

    then, ahead = wetness(total)[past.origins], past.origins[:, None] + np.arange(len(past.usual))
    today = wetness((flows[:, counted].sum(axis=1) / lengths).clip(0)[: now + 1])[-1]
    slopes = (then - then.mean()) @ np.log(total[ahead] + trickle) / (len(then) * then.var() + 1e-12)
    # What carries over can only fade. The rest is the noise of a short record.
    slopes = isotonic_regression(slopes, increasing=False).x.clip(0, 1)
    shifts = np.clip(today, then.min() - then.std(), then.max() + then.std()) - then
    traces = past.rates[ahead] * (np.exp(np.outer(shifts, slopes)) * lengths[now:])[..., None]
    traces[:, 0] = flows[now]
    years = f"{len(then)} years of the record, {past.years[0]} to {past.years[-1]}"
    return Traces(traces, f"{years}, each scaled to start from today's wetness")


def forecast(situation: Situation, ensemble: Ensemble, unit: str | None) -> Traces:
    """Gives a trace for each member of a forecast. Raises InputError unless all members cover the next step.

    A member is the inflow of all reservoirs together. A similar year of the record splits it among them, and continues
    the trace after the forecast ends. Where no river enters a lake directly, it is the sum of all inflows.
    """
    timeline, years = situation.timeline, historical(situation).flows
    ahead = timeline.steps.cut(situation.now + 1, len(timeline.steps))
    with place(ensemble.name):
        members = np.array(
            [volumes_of(each.record, own, ahead, timeline.volume_unit) for each, own in _units(ensemble, unit)]
        )
        count = int(np.cumprod(~np.isnan(members).any(axis=0)).sum())
        if not count:
            raise InputError(
                f"the forecast must cover the coming {ahead.name}, {ahead.first_day} to {ahead.edges[1] - DAY}, "
                "in every member. Check its dates, and today's."
            )
    members, span, roles = (
        members[:, :count],
        slice(1, count + 1),
        np.array([each.role for each in inflow_columns(timeline)]),
    )
    if not any(dam.inflow.any() for dam in timeline.dams):
        roles = np.where(roles == "side", "inflow", roles)
    sums, traces, taken = years[:, span].sum(axis=1).clip(0), [], np.zeros(len(years))
    totals, usual = sums[:, roles == "inflow"].sum(axis=1), situation.past.usual.mean(axis=0).clip(1e-300)
    for member in members:
        # Members that are alike must not all go on with the same year.
        year = np.lexsort((np.abs(totals - member.sum()), taken))[0]
        taken[year] += 1
        shares = sums[year] / totals[year] if totals[year] else usual / usual[roles == "inflow"].sum()
        # A year in which the river all but stopped says nothing of how its side inflows follow it.
        wetter = np.clip(member.sum() / totals[year], 1 / _MOST_SCALED, _MOST_SCALED) if totals[year] else 1.0
        traces.append(years[year].copy())
        traces[-1][span] = np.where(roles == "side", years[year][span] * wetter, np.outer(member, shares.clip(max=1)))
    is_high = (members / ahead.lengths[:count]).max() > 2 * situation.past.rates[:, roles == "inflow"].sum(axis=1).max()
    warnings = ("The forecast has inflows of over twice the highest on record. Check its unit.",) * bool(is_high)
    rest = f" to {ahead.edges[count] - DAY}, and then years of the record" * (count < len(ahead))
    return Traces(np.array(traces), f"the {len(members)} members of the forecast{rest}", warnings)


def _units(ensemble: Ensemble, unit: str | None) -> Iterator[tuple[Reading, str]]:
    """Gives each member with its unit.

    Among columns m1, m2 and m3, the last is a name and no unit. Such a member has the unit of the others.
    """
    plain = {each.column: each for each in ensemble.members if not is_unit(each.column.partition(" ")[0])}
    for member in ensemble.members:
        stated = plain.get(member.column, next(iter(plain.values()), member)).stated
        if stated and stated.kind is not Kind.FLOW:
            raise InputError(f"column {quoted(member.column)} is in {stated.unit}, which is no flow. Give inflows.")
        if not (known := stated.unit if stated else unit):
            raise InputError(
                f'column {quoted(member.column)} states no unit. Head it as in "Member 1 (m3/s)", or give unit.'
            )
        yield member, known
