"""Finds the unit that a file states for a column, in its heading or above the table."""

import re
from functools import lru_cache
from typing import NamedTuple

from timeseries.reading.words import words_in
from timeseries.unit_spellings import AREA, UNIT, name_and_factor, plain_spelling
from timeseries.units import UNITS, WRITTEN_AREAS, Kind, scaled_unit

# These are also words, or parts of other units, so they count only alone or in brackets.
_SHORT = ("m", "in", "cm", "mm", "ft")
_HARMLESS = frozenset(
    words_in(
        "in en unit units mean average avg total daily monthly flow discharge q "
        "above sea level msl asl datum ngvd navd 29 88"
    )
)
_A_FACTOR = re.compile(
    r"\b(thousand|mil(?:l?i[oaeó]|l[oó]n|j|h[õoa]|y[oa])|billion|hundred|tausend|tsd|mrd|miles de|lakh|crore|"
    r"migliaia|tusen|duizend|(?:tys|tis|juta|ribu|triệu|млрд)\b)|[万萬亿億]|ล้าน",
    re.IGNORECASE,
)
_A_PREFIX = re.compile(r"(?<![^\W_])(?:[hkBKMG]|MM|(?i:mn|mln|mm?io|bn|bln|mega|kilo|giga))\.?[ _]+$")
# In Spanish and Portuguese "mil" is a thousand, and elsewhere it is short for a million.
_IBERIAN = re.compile(r"(?i)\b(aport|volumen\b|caudal|vaz[aã]o|aflu[eê]n|entrada|embals|fecha)")
_FLOWING = re.compile(r"flow|discharge|release|abfluss|zufluss|débit|caudal|проток|расход", re.IGNORECASE)
_STORED = re.compile(r"(?<!hi)stor(?!m)|content|capacit|inhalt|embals|объем", re.IGNORECASE)
_FALLEN = re.compile(r"evap|precip|rain|verdunst|lluvia|осадк|испар", re.IGNORECASE)
_NO_FLOW = re.compile(r"level|elev|stage|height|temp|stand|niveau|nivel|уров|ниво", re.IGNORECASE)


class Stated(NamedTuple):
    """The unit that a file states for a column, as Headpond spells it, and the kind of quantity that it measures."""

    kind: Kind
    unit: str


def is_unit(cell: str) -> bool:
    """Says whether the whole cell is a unit, in any spelling that the reader knows, such as "cumecs" or "m³/s"."""
    return UNIT.fullmatch(plain_spelling(cell)) is not None


@lru_cache(maxsize=256)
def _units_in(text: str, is_preamble: bool = False, short: tuple[str, ...] = _SHORT) -> tuple[str, ...]:
    """Gives the units in the text as Headpond spells them, with "" for one that Headpond does not have."""
    text, found = plain_spelling(text), []
    for match in UNIT.finditer(text):
        before, after = text[: match.start()].rstrip(" ")[-12:], text[match.end() :].lstrip(" ")[:12]
        name, factor = name_and_factor(match)
        stands_alone = re.search(r"(^|[(\[\n,;:_]|\bin)$", before) and re.match(r"$|[)\]\n,;]", after)
        if name in short and (not stands_alone or before.casefold().endswith("hh:")):
            continue
        line = text[: match.start()].rpartition("\n")[2], text[match.end() :].partition("\n")[0]
        if is_preamble and (re.search(r"\d[ ,;]*$", line[0]) or re.match(r"[)\]]?[ ,;:=]+-?\d", line[1])):
            continue  # the unit of some figure about the site
        is_unclear = _is_qualified(*line) or ((match["factor"] or "").lower() == "mil" and _IBERIAN.search(text))
        found.append("" if is_unclear else scaled_unit(name, factor))
    return tuple(dict.fromkeys(found))


def _is_qualified(before: str, after: str) -> bool:
    """Says whether the text around a unit adds a factor or another unit that is not understood.

    Examples are ('000 m3), (cfs-days) and (l/s km2).
    """
    opening, closing = re.search(r"[(\[](?:[^(\[)\]]*[,;] )?([^(\[)\]]*)$", before), re.match(r"[^(\[)\],;]*", after)
    if opening and closing and not _HARMLESS.issuperset(words_in(f"{opening[1]} {closing[0]}")):
        return True
    is_beside = re.search(r"(?<![\w.])(x?10+|0\.\d+|000s?)[ x*]*$|10\^-?\d+[ x*]*$", before) or re.match(
        r"[)\]] ?[x*×] ?10| ?([x*×] ?1|[-.·]days?\b)", after
    )
    return bool(is_beside or _A_PREFIX.search(before) or _A_FACTOR.search(f"{before} {after}"))


def units_in_heading(heading: str) -> tuple[str, ...]:
    """Gives the units in the heading of a pasted column, with "" for one that Headpond does not have."""
    # A heading has few words, so a short unit counts wherever it stands, as in "Level ft".
    return _units_in(heading, short=("in",))


def areas_in_heading(heading: str) -> list[float | None]:
    """Gives the size in m2 of each unit of area in a heading, or None for one with a factor that is not understood."""
    text = plain_spelling(heading)
    found = [(*name_and_factor(match), text[: match.start()], text[match.end() :]) for match in AREA.finditer(text)]
    return [None if _is_qualified(*around) else factor * WRITTEN_AREAS[name] for name, factor, *around in found]


def names_a_quantity(text: str) -> bool:
    """Says whether the text names something that is measured, such as a discharge or a level, or states a unit."""
    return bool(_units_in(text)) or any(words.search(text) for words in (_FLOWING, _STORED, _FALLEN, _NO_FLOW))


def names_a_flow(text: str) -> bool:
    """Says whether the text names a flow, or states a unit of flow or volume."""
    return bool(_FLOWING.search(text)) or any(unit in UNITS[Kind.FLOW] for unit in _units_in(text))


def stated_unit(name: str, details: str, preamble: str, *, is_alone: bool) -> Stated | None:
    """Gives the unit that the file states for a column, or None unless it states exactly one that Headpond has.

    `is_alone` says that the file has no other column of values to which a unit above the table could refer.
    """
    own, above = _units_in(f"{name}\n{details}"), _units_in(preamble, True)
    if not own:
        # A legend's line holds every word of the column's name.
        words = set(words_in(name))
        legend = [line for line in preamble.splitlines()[:-1] if words and words <= set(words_in(line))]
        own = next((units for line in legend if len(units := _units_in(line)) == 1 and len(words) > 1), ())
    if not own:
        rates = tuple(unit for unit in above if unit in UNITS[Kind.FLOW] and UNITS[Kind.FLOW][unit].per)
        is_a_flow = not (_NO_FLOW.search(name) or _STORED.search(name) or _FALLEN.search(name) or "(" in name)
        own = rates if rates and is_a_flow else above if is_alone and "(" not in name else ()
    if len(own) != 1 or not (unit := own[0]):
        return None
    unit = next((each for each in above if is_alone and each.startswith(f"{unit}/")), unit)
    about = name if not is_alone else f"{name} {preamble[-300:] * (not words_in(name) or name == 'value')}"
    kinds = [Kind.STORAGE] * bool(_STORED.search(about)) + [Kind.DEPTH] * bool(_FALLEN.search(about))
    kinds += [Kind.FLOW] * (not _NO_FLOW.search(name)) + [Kind.LEVEL, Kind.DEPTH, Kind.ENERGY]
    if _FLOWING.search(name) and not _NO_FLOW.search(name):
        kinds = [Kind.FLOW]
    return next((Stated(kind, unit) for kind in kinds if unit in UNITS[kind]), None)
