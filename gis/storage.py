"""Validates a reservoir's storages and curve. Case files obey the same rules, so this must not use Django."""

import re
from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from timeseries.errors import InputError
from timeseries.limits import LARGEST_NUMBER
from timeseries.units import Kind, parse_unit
from timeseries.validation import NotNegative, Number, Table

MAX_CURVE_ROWS = 10_000
_SHARE = re.compile(r"(\d+\.?\d*|\.\d+) ?%")


class OutletCurve(Table):
    """The most that the outlets can release at each storage of the curve. Its unit, if given, must be a rate."""

    values: list[NotNegative]
    unit: str | None = None

    @model_validator(mode="after")
    def _is_a_rate(self) -> Self:
        if self.unit is not None and parse_unit(self.unit, Kind.FLOW).per is None:
            raise InputError(f'"{self.unit}" does not say over what time. Write a rate, such as "m3/s".')
        return self


class Curve(Table):
    """A reservoir's level, area and outlet capacity at each of a list of storages, from empty to full."""

    storage: list[NotNegative]
    level: list[Number] | None = None
    area: list[NotNegative] | None = None
    max_release: OutletCurve | None = None

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not 2 <= len(self.storage) <= MAX_CURVE_ROWS:
            raise InputError(f"give between 2 and {MAX_CURVE_ROWS:,} rows.")
        outlet = self.max_release.values if self.max_release else None
        columns = {"storage": self.storage, "level": self.level, "area": self.area, "max_release": outlet}
        for name, values in columns.items():
            if values is None:
                continue
            if len(values) != len(self.storage):
                raise InputError(
                    f"{name} has {len(values)} values but storage has {len(self.storage)}. Give one for each storage."
                )
            may_stay_level = name in ("area", "max_release")
            for row, (before, value) in enumerate(pairwise(values), start=2):
                if value < before or (value == before and not may_stay_level):
                    raise InputError(
                        f"{name} must rise from row to row, but row {row} has {value:.10g} after {before:.10g}. "
                        "Correct it, or sort the rows from empty to full."
                    )
        return self


def storage_choice(given: Any, words: tuple[str, ...]) -> float | str:
    """Gives a valid volume, percentage of capacity or one of `words`, and raises InputError for anything else."""
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given <= LARGEST_NUMBER:
        return float(given)
    if isinstance(given, str) and (given in words or _SHARE.fullmatch(given)):
        return given
    choices = " or ".join(f'"{word}"' for word in words)
    raise InputError(f'"{given}" will not do. Give a volume, a share of capacity such as "60%", or {choices}.')


def volume_of(choice: float | str, capacity: float) -> float | None:
    """Gives the volume that a storage choice stands for, or None if the choice is a word such as "cycle"."""
    if isinstance(choice, str):
        share = _SHARE.fullmatch(choice)
        return capacity * (float(share[1]) / 100) if share else None
    return choice


def storage_faults(dam: Any, curve: Curve | None) -> dict[str, str]:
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


def curve_faults(dam: Any, curve: Curve | None) -> dict[str, str]:
    """Gives a message for each field that needs levels or areas that the curve does not have, keyed by that field."""
    faults = {}
    for key in ("min_level", "max_level"):
        if getattr(dam, key) and not (curve and curve.level):
            faults[key] = "a level goal needs the reservoir's curve. Add its storages and levels (curve.level)."
    if dam.evaporation and not (curve and curve.area):
        faults["evaporation"] = "this needs the reservoir's curve. Add its storages and areas (curve.area)."
    return faults
