"""Checks what an operator knows today against the basin."""

import datetime
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Reservoir
from timeseries.errors import InputError, place, suggest
from timeseries.formatting import range_words
from timeseries.units import Kind, parse_unit, unit_label
from timeseries.validation import within_range

ByReservoir: TypeAlias = float | Mapping[str, float]
MOST_RECENT = 400


@dataclass(frozen=True)
class Question:
    """The day, the storages and the flows that an operator asks about.

    The storages are in the order of the sites, and the flows are by name. Flows are in `unit`, or else in the case's
    volume unit per step.
    """

    day: datetime.date
    storages: list[float]
    flows: dict[str, float]  # of this step
    recent: dict[str, list[float]]  # of the steps before it, the oldest first
    unit: str | None


def question_for(
    basin: Basin,
    *,
    date: Any = None,
    storage: ByReservoir | None = None,
    level: ByReservoir | None = None,
    inflow: ByReservoir | None = None,
    side_inflows: Mapping[str, float] | None = None,
    recent: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
    unit: str | None = None,
) -> Question:
    """Gives the question for the arguments of `advise`, with any level turned into a storage.

    Raises InputError if a value is missing, is no number, has an unknown name or lies outside its reservoir.
    """
    dams = [dam.name for dam in basin.dams]
    sides = [each.name for site in basin.pooled.sites for each in site.side_inflows]
    storages, levels = _numbers("storage", storage, dams), _numbers("level", level, dams)
    flows = _numbers("inflow", inflow, dams)
    for dam in basin.dams:
        if (dam.name in storages) == (dam.name in levels):
            raise InputError(f'give either the storage or the level of "{dam.name}".')
        if dam.name not in flows and dam.inflow.any():
            raise InputError(f'give the inflow of "{dam.name}" in this {basin.steps.name}, or your best estimate.')
    if unit:
        with place("unit"):
            parse_unit(unit, Kind.FLOW)
    with place("recent"):
        earlier = {name: _series(given) for name, given in _by_name(recent, dams).items()}
    starts = [_storage(basin, dam, storages.get(dam.name), levels.get(dam.name)) for dam in basin.dams]
    return Question(_day(date), starts, flows | _numbers("side inflows", side_inflows, sides), earlier, unit or None)


def _day(given: Any) -> datetime.date:
    if given is None:
        return datetime.date.today()
    with suppress(ValueError):
        if 1000 < (day := datetime.date.fromisoformat(re.split("[T ]", str(given).strip())[0])).year < 9000:
            return day
    raise InputError(f'date: "{given}" is not a date. Write one such as 1990-01-31.')


def _by_name(given: Any, names: list[str]) -> dict[str, Any]:
    if given is None or (isinstance(given, Mapping) and not given):
        return {}
    if not isinstance(given, Mapping):
        if len(names) != 1:
            raise InputError(f"give it by name. {suggest('', names)}")
        return {names[0]: given}
    for name in given:
        if name not in names:
            raise InputError(f'there is none called "{name}". {suggest(str(name), names)}')
    return dict(given)


def _number(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError(f'"{given}" is not a number. Write one such as 12.5.')
    return within_range(float(given) if abs(given) < 1e300 else np.inf)  # type: ignore[operator]


def _numbers(label: str, given: Any, names: list[str]) -> dict[str, float]:
    with place(label):
        return {name: _number(each) for name, each in _by_name(given, names).items()}


def _series(given: Any) -> list[float]:
    if not isinstance(given, list | tuple | np.ndarray | pd.Series) or len(given) > MOST_RECENT:
        raise InputError(f"give a list of at most {MOST_RECENT} inflows, the oldest first.")
    return list(map(_number, given))


def _storage(basin: Basin, dam: Reservoir, storage: float | None, level: float | None) -> float:
    ends = np.array([dam.dead_storage, dam.capacity])
    if storage is not None:
        key, given, scale, unit = "storage", storage, ends, unit_label(basin.volume_unit)
    elif level is not None and dam.has_levels:
        key, given, scale, unit = "level", level, dam.level_at(ends), basin.level_unit
    else:
        raise InputError(f'level: "{dam.name}" has no curve of levels. Give its storage instead.')
    if not scale[0] - 1e-9 * np.ptp(scale) <= given <= scale[1] + 1e-9 * np.ptp(scale):
        raise InputError(
            f'{key}: {given:,.10g} {unit} lies outside "{dam.name}", which the model runs from '
            f"{range_words(*scale)} {unit}. Check the unit, or give the nearer of those."
        )
    volume = given if storage is not None else np.interp(given, dam.curve.level, dam.curve.storage)
    return float(np.clip(volume, *ends))
