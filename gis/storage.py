"""Validates a reservoir's storages and curves. Case files obey the same rules, so this must not use Django."""

import re
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gis.lake_shape import areas_from, levels_from, storages_from
from timeseries.errors import InputError, Place
from timeseries.limits import LARGEST_NUMBER
from timeseries.units import AREAS, LEVELS, VOLUMES, Kind, parse_unit
from timeseries.validation import NotNegative, Number, Table, keyword

MAX_CURVE_ROWS = 10_000
# The shortest and the longest that the period of a rate can be.
_DAYS = {"s": (1 / 86400, 1 / 86400), "day": (1, 1), "week": (7, 7), "month": (28, 31), "year": (365, 366)}
_DERIVATIONS = {
    "storage": (storages_from, ", and count from 0 at its lowest level"),
    "level": (levels_from, ", and count from 0 at its lowest row, as every level given for this dam then must"),
    "area": (areas_from, ""),
}
_SHARE = re.compile(r"(\d+\.?\d*|\.\d+) ?%")


class OutletCurve(Table):
    """The most, or the least, that the outlets release at each storage of the curve. Any unit must be a rate."""

    values: list[NotNegative]
    unit: str | None = None

    @model_validator(mode="after")
    def _is_a_rate(self) -> Self:
        if self.unit is not None and parse_unit(self.unit, Kind.FLOW).per is None:
            raise InputError(f'"{self.unit}" does not say over what time. Write a rate, such as "m3/s".')
        return self


class TailwaterCurve(Table):
    """The river's level below a dam at each of several outflows. Beyond its ends, the level stays as it is there."""

    flow: Annotated[list[NotNegative], Field(min_length=2, max_length=MAX_CURVE_ROWS)]
    level: list[Number]
    unit: str | None = None

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.level) != len(self.flow):
            raise InputError(
                f"level has {len(self.level)} values but flow has {len(self.flow)}. Give one for each flow."
            )
        if any(later <= earlier for earlier, later in pairwise(self.flow)):
            raise InputError("flow must rise from row to row. Sort the rows from the lowest flow to the highest.")
        if self.unit is not None and parse_unit(self.unit, Kind.FLOW).per is None:
            raise InputError(f'"{self.unit}" does not say over what time. Write a rate, such as "m3/s".')
        return self


@dataclass(frozen=True)
class CompleteCurve:
    """A curve whose storages rise strictly, with all that is known at each. A column that is not known is None.

    `remarks` has a sentence for each column that was derived, or could not be, and for any rows that were dropped.
    """

    storage: tuple[float, ...]
    level: tuple[float, ...] | None = None
    area: tuple[float, ...] | None = None
    max_release: OutletCurve | None = None
    min_release: OutletCurve | None = None
    remarks: tuple[str, ...] = ()


class WrittenCurve(Table):
    """A reservoir's curve as a case file may give it.

    It has storages, or else levels and areas. Its rows may run either way, and several at the empty end may have a
    storage of 0.
    """

    storage: list[NotNegative] | None = None
    level: list[Number] | None = None
    area: list[NotNegative] | None = None
    max_release: OutletCurve | None = None
    min_release: OutletCurve | None = None

    @model_validator(mode="after")
    def _describes_a_lake(self) -> Self:
        if self.storage is None and (self.level is None or self.area is None):
            raise InputError("this is missing. Add it, or give both level and area.").at(Place(field="storage"))
        _check_rows(_columns_of(self), falls=self._falls, empty_rows=self._empty_rows)
        if not any(self.storage or self.area or ()):
            name = "storage" if self.storage else "area"
            raise InputError(f"every {name} is 0, so the lake holds nothing. Add rows up to the capacity.")
        if self.min_release and self.max_release:
            _check_releases(self.min_release, self.max_release)
        return self

    @property
    def _falls(self) -> bool:
        values = self.storage or self.level
        return bool(values and values[0] > values[-1])

    @property
    def _empty_rows(self) -> int:
        """Gives the number of rows at the empty end that hold no water. Without storages, the areas show them."""
        values = self.storage or self.area or []
        return len(list(takewhile(lambda value: value == 0, reversed(values) if self._falls else values)))

    @property
    def needs_format_2(self) -> str:
        """Gives a few words for the first thing about it that format 1 does not accept, or else an empty string."""
        uses = {
            "a curve without storages": self.storage is None,
            "a curve that runs from full to empty": self._falls,
            "a curve with several rows of storage 0": self._empty_rows > 1,
            "a curve with min_release": self.min_release is not None,
        }
        return next((words for words, is_used in uses.items() if is_used), "")

    def completed(self, volume_unit: str, level_unit: str, area_unit: str, *, derive: bool) -> CompleteCurve:
        """Gives the curve from empty to full, with only the highest of any rows that hold no water.

        With `derive`, any two of storage, level and area give the third. Raises InputError if that leaves it without
        storages that rise.
        """
        dropped, order = max(self._empty_rows - 1, 0), -1 if self._falls else 1
        columns = {name: tuple(values[::order][dropped:]) for name, values in _columns_of(self).items()}
        remarks = []
        if dropped:
            remarks.append(f"The curve has {dropped + 1} rows that hold no water. Only the highest of them is used.")
        if derive:
            remarks += _add_third(columns, AREAS[area_unit] * LEVELS[level_unit] / VOLUMES[volume_unit])
        if "storage" not in columns:
            raise InputError(
                "its levels and areas give no storages that rise from row to row. Check their units, or add storage."
                if derive
                else "it has no storages. Add them, or write format = 2 to have them derived from the levels and areas."
            )

        def outlet(name: str) -> OutletCurve | None:
            given: OutletCurve | None = getattr(self, name)
            return OutletCurve(values=list(columns[name]), unit=given.unit) if given else None

        shape = columns["storage"], columns.get("level"), columns.get("area")
        return CompleteCurve(*shape, outlet("max_release"), outlet("min_release"), tuple(remarks))


def _columns_of(curve: WrittenCurve) -> dict[str, list[float]]:
    """Gives the values of each column that the curve has. The first column is its storage, or else its level."""
    return {name: each.values if isinstance(each, OutletCurve) else each for name, each in curve if each is not None}


def _check_rows(columns: dict[str, list[float]], *, falls: bool = False, empty_rows: int = 0) -> None:
    """Raises InputError unless all columns are as long as the first, and grow from the empty end to the full one.

    Storage and level must grow strictly, except among the `empty_rows` at the empty end.
    """
    leader, count = next((name, len(values)) for name, values in columns.items())
    if not 2 <= count <= MAX_CURVE_ROWS:
        raise InputError(f"give between 2 and {MAX_CURVE_ROWS:,} rows.")
    for name, values in columns.items():
        if len(values) != count:
            raise InputError(f"{name} has {len(values)} values but {leader} has {count}. Give one for each {leader}.")
        for row, (before, value) in enumerate(pairwise(values), start=2):
            lower, upper, rows_below = (value, before, count - row + 1) if falls else (before, value, row - 1)
            may_stay_level = name not in ("storage", "level") or rows_below < empty_rows
            if upper < lower or (upper == lower and not may_stay_level):
                raise InputError(
                    f"{name} must {'fall' if falls else 'rise'} from row to row, but row {row} has {value:.10g} after "
                    f"{before:.10g}. Correct it, or sort the rows from empty to full."
                )


def _check_releases(least: OutletCurve, most: OutletCurve) -> None:
    """Raises InputError if the least release would exceed the most in any row, at any time of the year."""
    factor = 1.0
    if least.unit and most.unit:
        ours, theirs = parse_unit(least.unit, Kind.FLOW), parse_unit(most.unit, Kind.FLOW)
        periods = 1 if ours.per == theirs.per else _DAYS[str(theirs.per)][1] / _DAYS[str(ours.per)][0]
        factor = ours.size / theirs.size * periods
    elif least.unit or most.unit:
        # A number without a unit is a volume for each step, and a curve does not know how long a step is.
        raise InputError("only one of min_release and max_release has a unit. Give a unit to both, or to neither.")
    for row, (low, high) in enumerate(zip(least.values, most.values, strict=True), start=1):
        if low * factor > high * (1 + 1e-12):
            low_words, high_words = f"{low:.10g} {least.unit or ''}".strip(), f"{high:.10g} {most.unit or ''}".strip()
            raise InputError(
                f"min_release must not exceed max_release, but row {row} has {low_words} against {high_words}. "
                "Lower it, or raise max_release."
            )


def _add_third(columns: dict[str, tuple[float, ...]], volume_of_unit: float) -> list[str]:
    """Adds the one of storage, level and area that is missing, if two are there and give it. Gives a remark on it.

    `volume_of_unit` is the storage that one unit of area holds over one unit of level.
    """
    missing = [name for name in _DERIVATIONS if name not in columns]
    if len(missing) != 1:
        return []
    name, (first, second) = missing[0], (each for each in _DERIVATIONS if each in columns)
    derivation, caution = _DERIVATIONS[name]
    values = tuple(derivation(columns[first], columns[second], volume_of_unit))
    rises = name == "area" or all(lower < upper for lower, upper in pairwise(values))
    if not rises or not all(abs(value) <= LARGEST_NUMBER for value in values):
        return [f"The curve's {name}s cannot be derived from its {first}s and {second}s, so it has none."]
    columns[name] = values
    return [f"The curve's {name}s were derived from its {first}s and {second}s{caution}."]


def storage_choice(given: Any, words: tuple[str, ...]) -> float | str:
    """Gives a valid volume, percentage of capacity or one of `words`, and raises InputError for anything else."""
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given <= LARGEST_NUMBER:
        return float(given)
    if isinstance(given := keyword(given, words), str) and (given in words or _SHARE.fullmatch(given)):
        return given
    choices = " or ".join(f'"{word}"' for word in words)
    raise InputError(f'"{given}" will not do. Give a volume, a share of capacity such as "60%", or {choices}.')


def volume_of(choice: float | str, capacity: float) -> float | None:
    """Gives the volume that a storage choice stands for, or None if the choice is a word such as "cycle"."""
    if isinstance(choice, str):
        share = _SHARE.fullmatch(choice)
        return capacity * (float(share[1]) / 100) if share else None
    return choice


def storage_faults(dam: Any, curve: CompleteCurve | None) -> dict[str, str]:
    """Gives a message for each conflict with the capacity or the dead storage, keyed by the field to correct.

    `dam` is a reservoir of a case or of a layer, since both give their fields the same names.
    """
    capacity, dead_storage = dam.capacity, dam.dead_storage
    if dead_storage >= capacity:
        return {"dead_storage": f"{dead_storage:.10g} is not below the capacity, {capacity:.10g}. Lower it."}
    faults = {}
    for key in ("initial_storage", "final_storage"):
        volume = volume_of(getattr(dam, key), capacity)
        if volume is not None and volume > capacity:
            faults[key] = f"{volume:.10g} is above the capacity, {capacity:.10g}. Lower it, or raise the capacity."
        elif volume is not None and volume < dead_storage and key == "initial_storage":
            faults[key] = f"{volume:.10g} is below the dead storage, {dead_storage:.10g}. Raise it."
    if curve and (curve.storage[0] > dead_storage or curve.storage[-1] < capacity):
        faults["curve"] = (
            f"its storages run from {curve.storage[0]:.10g} to {curve.storage[-1]:.10g}, but must cover the dead "
            f"storage, {dead_storage:.10g}, and the capacity, {capacity:.10g}. Add rows, or check the unit."
        )
    if outside := [storage for storage in dam.grid or () if not dead_storage <= storage <= capacity]:
        faults["grid"] = f"{outside[0]:.10g} is not between the dead storage and the capacity. Remove it."
    return faults


def curve_faults(dam: Any, curve: CompleteCurve | None) -> dict[str, str]:
    """Gives a message for each field that needs levels or areas that the curve does not have, keyed by that field."""
    faults = {}
    for key in ("min_level", "max_level"):
        if getattr(dam, key) and not (curve and curve.level):
            faults[key] = "a level goal needs the reservoir's curve. Add its storages and levels (curve.level)."
    if dam.evaporation and not (curve and curve.area):
        faults["evaporation"] = "this needs the reservoir's curve. Add its storages and areas (curve.area)."
    return faults
