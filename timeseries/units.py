"""Defines the units, and the kinds of quantity that they measure."""

import math
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from timeseries.errors import InputError, listing
from timeseries.unit_spellings import AREA, UNIT, name_and_factor, plain_spelling

FOOT = 0.3048
ACRE_FOOT = 1233.48183754752

# Each table gives sizes in its base unit: m3, m, m2 or MWh.
VOLUMES = {"m3": 1.0, "1000 m3": 1e3, "ML": 1e3, "hm3": 1e6, "MCM": 1e6, "af": ACRE_FOOT, "TAF": 1e3 * ACRE_FOOT}
_COMMON_VOLUMES = tuple(name for name in VOLUMES if name != "MCM")
# A TMC is a thousand million cubic feet.
VOLUMES |= {"GL": 1e6, "km3": 1e9, "MAF": 1e6 * ACRE_FOOT, "TMC": 1e9 * FOOT**3}
LEVELS = {"m": 1.0, "ft": FOOT}
AREAS = {"km2": 1e6, "ha": 1e4, "acre": ACRE_FOOT / FOOT}
DEPTHS = {"mm": 1e-3, "m": 1.0, "in": 0.0254, "ft": FOOT}
ENERGIES = {"MWh": 1.0, "GWh": 1e3}
# Tables come in these too, though no model is kept in them.
WRITTEN_AREAS = AREAS | {"m2": 1.0, "ft2": FOOT**2, "mi2": (5280 * FOOT) ** 2}
PERIODS = ("s", "day", "week", "month", "year")


class Kind(StrEnum):
    """What a quantity measures, which decides the units that it may have."""

    FLOW = "flow"
    DEPTH = "depth"
    ENERGY = "energy"
    LEVEL = "level"
    STORAGE = "storage"
    NUMBER = "number"

    @property
    def accumulates(self) -> bool:
        """Says whether the days of a step are added up, as for a flow. If not, they are averaged."""
        return self in (Kind.FLOW, Kind.DEPTH, Kind.ENERGY)


_AMOUNTS: dict[Kind, Mapping[str, float]] = {
    Kind.FLOW: VOLUMES,
    Kind.DEPTH: DEPTHS,
    Kind.ENERGY: ENERGIES | {"kWh": 1e-3},
    Kind.LEVEL: LEVELS | {"cm": 0.01},
    Kind.STORAGE: VOLUMES,
    Kind.NUMBER: {},
}


@dataclass(frozen=True)
class Unit:
    """An amount's size in the base unit of its kind and, if the unit is a rate, the period that it is per."""

    size: float
    per: str | None = None


def _units_of(kind: Kind) -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for name, size in _AMOUNTS[kind].items():
        if kind.accumulates:
            units |= {f"{name}/{period}": Unit(size, period) for period in PERIODS}
        units[name] = Unit(size)
    if kind is Kind.FLOW:
        units |= {
            "l/s": Unit(1e-3, "s"),
            "cfs": Unit(FOOT**3, "s"),
            "kcfs": Unit(1e3 * FOOT**3, "s"),
            "m3/hour": Unit(24.0, "day"),
            "MGD (US)": Unit(3785.411784, "day"),
            "MGD (UK)": Unit(4546.09, "day"),
        }
    return units


UNITS = {kind: _units_of(kind) for kind in Kind}

# What forms offer and errors suggest. Every other pairing of an amount and a period is understood too.
USUAL_UNITS: dict[Kind, tuple[str, ...]] = {
    Kind.FLOW: (
        "m3/s",
        "l/s",
        "cfs",
        *(f"{volume}/{period}" for volume in _COMMON_VOLUMES for period in PERIODS[1:]),
        *(f"{volume}/{period}" for volume in ("GL", "km3", "MAF", "TMC") for period in ("month", "year")),
        "MGD (US)",
        "MGD (UK)",
    ),
    Kind.DEPTH: tuple(f"{depth}/{period}" for depth in ("mm", "in") for period in PERIODS[1:]),
    Kind.ENERGY: tuple(f"{energy}/{period}" for energy in ENERGIES for period in PERIODS[1:]),
    Kind.LEVEL: tuple(LEVELS),
    Kind.STORAGE: tuple(VOLUMES),
    Kind.NUMBER: (),
}


def own_units(volume_unit: str, level_unit: str) -> dict[Kind, float]:
    """Gives, for each kind, the size in base units of the unit that a case means by a number without one."""
    volumes = dict.fromkeys((Kind.FLOW, Kind.STORAGE), VOLUMES[volume_unit])
    return volumes | {Kind.LEVEL: LEVELS[level_unit], Kind.DEPTH: DEPTHS["mm"], Kind.ENERGY: 1.0, Kind.NUMBER: 1.0}


def measure_of(kind: Kind, unit: str) -> str:
    """Gives "rate", "total" or "level" for the values of a record in this unit.

    A rate holds throughout its row, a total is spread over its row, and a level is a state, such as a storage.
    """
    if not kind.accumulates:
        return "level"
    return "rate" if parse_unit(unit, kind).per else "total"


def unit_label(name: str) -> str:
    """Gives a unit as it is shown after a number, such as "thousand m³", since "1000 m3" would read as more digits."""
    return name.replace("1000 ", "thousand ").replace("m3", "m³").replace("m2", "m²")


def flow_rate_for(volume_unit: str) -> str:
    """Gives the unit of flow that is usual with this unit of volume: cfs with those of feet, and otherwise m3/s."""
    return "cfs" if volume_unit in ("af", "TAF", "MAF", "TMC") else "m3/s"


def _spelling(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).replace("^", "").split()).casefold()


def unit_name(text: str, known: Mapping[str, object]) -> str:
    """Gives the name in `known` that `text` spells, in any usual way, such as "Mm3", "ac-ft" or "cumecs".

    Raises InputError if there is none. It suggests no unit, since one that looks alike may be of another size.
    """
    if text in known:
        return text
    for name in known:
        if _spelling(name) == _spelling(text):
            return name
    if (name := _spelt(text)) in known:
        return name
    raise InputError(f'"{text}" is not a known unit here. Use one of: {listing(known)}.')


def usual_spelling(text: str) -> str:
    """Gives Headpond's name in place of another word for a unit, such as "m3/s" for "cumecs". Other text stays."""
    name = _spelt(text)
    return name if _spelling(name) != _spelling(text) and any(name in units for units in UNITS.values()) else text


def _spelt(text: str) -> str:
    """Gives Headpond's name of a unit that is written in another way, or an empty string."""
    plain = " ".join(plain_spelling(text[:100]).split())
    # Capitals tell a megalitre from a millilitre in a file, but nobody types a reservoir's flows in millilitres.
    for each in (plain, plain.upper()):
        if match := UNIT.fullmatch(each) or AREA.fullmatch(each):
            return scaled_unit(*name_and_factor(match))
    return ""


def scaled_unit(name: str, factor: float) -> str:
    """Gives the name of the unit that is so many times this one, such as TAF for 1,000 af, or an empty string."""
    if factor == 1:
        return name
    units = UNITS[Kind.FLOW]
    alike = (other for other in units if name in units and units[other].per == units[name].per)
    return next((other for other in alike if math.isclose(units[other].size, factor * units[name].size)), "")


def parse_unit(text: str, kind: Kind) -> Unit:
    """Gives the unit that the text spells. Raises InputError, with advice, if it is not a unit of this kind."""
    if kind is Kind.NUMBER:
        raise InputError(f'this is a plain number and takes no unit. Remove "{text}".')
    try:
        return UNITS[kind][unit_name(text, UNITS[kind])]
    except InputError:
        raise _unknown(text, kind) from None


def _unknown(text: str, kind: Kind) -> InputError:
    if kind is Kind.FLOW and _spelt(text) == "MGD":
        return InputError(
            f'"{text}" does not say which gallon, and the imperial one is 20% larger. Write "MGD (US)" or "MGD (UK)".'
        )
    hint = f"Units of {kind} are {', '.join(_AMOUNTS[kind])}"
    if kind.accumulates:
        hint += f", each also per {', '.join(PERIODS)}, as in {USUAL_UNITS[kind][0]}"
    if kind is Kind.FLOW:
        hint += "; and l/s and cfs"
    return InputError(f'"{text}" is not a unit of {kind}. {hint}.')


def kind_and_name(text: str, likeliest: Kind | None = None) -> tuple[Kind, str]:
    """Gives the kind that a unit measures, and the unit as Headpond spells it. Raises InputError if it is unknown.

    A volume is taken as a flow and a length as a level, unless `likeliest` says otherwise.
    """
    for kind in (likeliest or Kind.FLOW, Kind.FLOW, Kind.LEVEL, Kind.DEPTH, Kind.ENERGY):
        with suppress(InputError):
            return kind, unit_name(text, UNITS[kind])
    raise _unknown(text, Kind.FLOW)


def settled_unit(kind: Kind, text: str) -> str:
    """Gives a record's unit as Headpond spells it, or an empty string if it has none.

    Raises InputError if the unit does not suit the kind, or if a flow, a depth or an energy has no unit.
    """
    if text:
        parse_unit(text, kind)
        return unit_name(text, UNITS[kind])
    if kind.accumulates:
        raise InputError(f"a record of {kind} must have its unit.")
    return ""
