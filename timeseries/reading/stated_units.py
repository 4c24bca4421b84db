"""Finds the unit that a file states for a column, in its heading or above the table."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeVar

from timeseries.reading.words import words_in
from timeseries.units import UNITS, Kind

Key = TypeVar("Key")
_AMOUNTS = {
    "m3": r"m3|м3|cubic[ _]met(?:er|re)s?|cu\.? ?m|куб\.? ?м",
    "1000 m3": r"dam3",
    "hm3": r"hm3|mcm|(?-i:Mm3)",
    "km3": r"km3|км3|bcm",
    "ML": r"(?-i:ML|Ml)|megalit(?:er|re)s?",
    "GL": r"(?-i:GL)|gigalit(?:er|re)s?",
    "af": r"af|a-f|ac(?:re)?[-. _]*f(?:ee|oo)?t",
    "TAF": r"[tk]af",
    "MAF": r"maf",
    "MWh": r"mwh",
    "GWh": r"gwh",
    "kWh": r"kwh",
    "mm": r"mm|мм",
    "cm": r"cm|см",
    "in": r"in|inch(?:es)?",
    "ft": r"ft|feet",
    "m": r"m a\.s\.l\.?|m ahd|m ü\. ?nh?n|masl|mamsl|maod|met(?:er|re)s|m|м",
}
_RATES = {
    "m3/s": r"cumecs?|cms|m3s",
    "kcfs": r"kcfs",
    # Its gallon may be American or imperial, so it is recognised only so that the user is asked for the unit.
    "MGD": r"mgd",
    "l/s": r"lps|(?:l|л|lit(?:er|re)s?)(?: ?/ ?|[ _]per[ _])(?:s|sec|second|с|сек)",
    "cfs": r"cfs|cusecs?|(?:ft3|cubic[ _]feet|cu\.? ?ft)(?: ?/ ?|[ _]per[ _])(?:s|sec|second)",
}
_PERIODS = {
    "s": r"s|sec|second|seg|с|сек",
    "hour": r"h|hr|hour|ч",
    "day": r"d|day|j|jour|dia|tag|сут|ден",
    "week": r"wk|week",
    "month": r"mo|mon|month|mes|mois|monat|мес",
    "year": r"a|y|yr|year|an|ano|год",
}
_FACTORS = {
    1e3: r"1[,. ]?000s?|10\^?3|1e3|thousands?|тыс\.?",
    1e6: r"10\^?6|1e6|millions?|mio\.?|mill?\.?|млн\.?",
    1e9: r"10\^?9|billions?",
}
# These are also words, or parts of other units, so they count only alone or in brackets.
_SHORT = ("m", "in", "cm", "mm", "ft")
_HARMLESS = frozenset(
    words_in(
        "in en unit units mean average avg total daily monthly flow discharge q "
        "above sea level msl asl datum ngvd navd 29 88"
    )
)
_A_FACTOR = re.compile(
    r"\b(thousand|milli[oae]|billion|hundred|tausend|tsd|mrd|miles de|lakh|crore)|[万亿]", re.IGNORECASE
)
_FLOWING = re.compile(r"flow|discharge|release|abfluss|zufluss|débit|caudal|проток|расход", re.IGNORECASE)
_STORED = re.compile(r"(?<!hi)stor(?!m)|content|capacit|inhalt|embals|объем", re.IGNORECASE)
_FALLEN = re.compile(r"evap|precip|rain|verdunst|lluvia|осадк|испар", re.IGNORECASE)
_NO_FLOW = re.compile(r"level|elev|stage|height|temp|stand|niveau|nivel|уров|ниво", re.IGNORECASE)


def _either(patterns: dict[str, str] | dict[float, str]) -> str:
    return "|".join(patterns.values())


_UNIT = re.compile(
    rf"(?<![^\W_])(?:(?P<factor>{_either(_FACTORS)})[ _*x×]*(?:of )?)?"
    rf"(?:(?P<rate>{_either(_RATES)})|(?P<amount>{_either(_AMOUNTS)})"
    rf"(?:(?: ?/ ?|[ _]per[ _]|_)(?P<period>{_either(_PERIODS)})|[ .·*]?(?P<inverse>{_either(_PERIODS)})\^?-1)?)"
    r"(?![^\W_]| ?/|-\d)",
    re.IGNORECASE,
)


class Stated(NamedTuple):
    """The unit that a file states for a column, as Headpond spells it, and the kind of quantity that it measures."""

    kind: Kind
    unit: str


def _key(patterns: dict[Key, str], text: str) -> Key:
    return next(key for key, pattern in patterns.items() if re.fullmatch(pattern, text, re.IGNORECASE))


def _plain(text: str) -> str:
    return re.sub(r"(?<=[a-zм])(\^|\*\*)(?=3)", "", unicodedata.normalize("NFKC", text).replace("\u2212", "-"))


def is_unit(cell: str) -> bool:
    """Says whether the whole cell is a unit, in any spelling that the reader knows, such as "cumecs" or "m³/s"."""
    return _UNIT.fullmatch(_plain(cell)) is not None


@lru_cache(maxsize=256)
def _units_in(text: str, is_preamble: bool = False) -> tuple[str, ...]:
    """Gives the units in the text as Headpond spells them, with "" for one that Headpond does not have."""
    text, found = _plain(text), []
    for match in _UNIT.finditer(text):
        before, after = text[: match.start()].rstrip(" ")[-12:], text[match.end() :].lstrip(" ")[:12]
        name = _key(_RATES, match["rate"]) if match["rate"] else _key(_AMOUNTS, match["amount"])
        if period := match["period"] or match["inverse"]:
            name += "/" + _key(_PERIODS, period)
        stands_alone = re.search(r"(^|[(\[\n,;:_]|\bin)$", before) and re.match(r"$|[)\]\n,;]", after)
        if name in _SHORT and not stands_alone:
            continue
        line = text[: match.start()].rpartition("\n")[2], text[match.end() :].partition("\n")[0]
        if is_preamble and (re.search(r"\d[ ,;]*$", line[0]) or re.match(r"[)\]]?[ ,;:=]+-?\d", line[1])):
            continue  # the unit of some figure about the site
        name = _scaled(name, _key(_FACTORS, match["factor"])) if match["factor"] else name
        found.append("" if _is_qualified(*line) else name)
    return tuple(dict.fromkeys(found))


def _is_qualified(before: str, after: str) -> bool:
    """Says whether the text around a unit adds a factor or another unit that is not understood.

    Examples are ('000 m3), (cfs-days) and (l/s km2).
    """
    opening, closing = re.search(r"[(\[](?:[^(\[)\]]*[,;] )?([^(\[)\]]*)$", before), re.match(r"[^(\[)\],;]*", after)
    if opening and closing and not _HARMLESS.issuperset(words_in(f"{opening[1]} {closing[0]}")):
        return True
    is_beside = re.search(r"(?<![\w.])(10+|0\.\d+|000s?)[ x*]*$|10\^-?\d+[ x*]*$", before) or re.match(
        r" ?([x*×] ?1|[-.·]days?\b)", after
    )
    return bool(is_beside or _A_FACTOR.search(f"{before} {after}"))


def _scaled(name: str, factor: float) -> str:
    units = UNITS[Kind.FLOW]
    alike = (other for other in units if name in units and units[other].per == units[name].per)
    return next((other for other in alike if math.isclose(units[other].size, factor * units[name].size)), "")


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
