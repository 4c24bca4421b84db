"""Knows how people write each unit. Data files, case files, forms and pasted headings are all read by this table."""

import re
import unicodedata
from typing import TypeVar

Key = TypeVar("Key")
_AMOUNTS = {
    "m3": r"m3|м3|cubic[ _]met(?:er|re)s?|cu\.? ?m|куб\.? ?м",
    "1000 m3": r"dam3",
    "hm3": r"hm3|mcm|(?-i:M ?m3)|cubic[ _]hectomet(?:er|re)s?",
    "km3": r"km3|км3|bcm",
    "ML": r"(?-i:ML|Ml)|megalit(?:er|re)s?",
    "GL": r"(?-i:GL)|gigalit(?:er|re)s?",
    "af": r"af|a-f|ac(?:re)?[-. _]*f(?:ee|oo)?t",
    "TAF": r"[tk]af",
    "MAF": r"maf",
    "TMC": r"tmc(?:[ .]?ft)?",
    "MWh": r"mwh",
    "GWh": r"gwh",
    "kWh": r"kwh",
    "mm": r"mm|мм",
    "cm": r"cm|см",
    "in": r"in|inch(?:es)?",
    "ft": r"ft|feet|foot",
    "m": r"m a\.s\.l\.?|m ahd|m ü\. ?nh?n|masl|mamsl|maod|met(?:er|re)s|m|м",
}
_MGD, _UK = r"(?:mgd|mgal/d(?:ay)?)", r"(?:uk|imp(?:erial)?)"
_RATES = {
    "m3/s": r"cumecs?|cms|m3s",
    "kcfs": r"kcfs",
    "MGD (US)": rf"{_MGD} ?\(us\)|{_MGD}[ _]us|us[ _]?{_MGD}",
    "MGD (UK)": rf"{_MGD} ?\({_UK}\)|{_MGD}[ _]{_UK}|{_UK}[ _]?{_MGD}|migd",
    # Its gallon may be American or imperial, so it is recognised only so that the user is asked which.
    "MGD": _MGD,
    "ML/day": r"mld",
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
_AREAS = {
    "km2": r"km2|км2|(?:sq\.?|square)[ _]?(?:km|kilomet(?:er|re)s?)",
    "m2": r"m2|м2|(?:sq\.?|square)[ _]?(?:m|met(?:er|re)s?)",
    "mi2": r"mi2|(?:sq\.?|square)[ _]?(?:mi|miles?)",
    "ft2": r"ft2|(?:sq\.?|square)[ _]?(?:ft|feet)",
    "ha": r"ha|га|hectares?",
    "acre": r"ac(?:res?)?(?![-. _]*f(?:ee|oo)?t)",
}


def _either(patterns: dict[str, str] | dict[float, str]) -> str:
    return "|".join(patterns.values())


_FACTOR, _END = rf"(?<![^\W_])(?:(?P<factor>{_either(_FACTORS)})[ _*x×]*(?:of )?)?", r"(?![^\W_]| ?/|-\d)"
UNIT = re.compile(
    rf"{_FACTOR}(?:(?P<rate>{_either(_RATES)})|(?P<amount>{_either(_AMOUNTS)})"
    rf"(?:(?: ?/ ?|[ _]per[ _]|_)(?P<period>{_either(_PERIODS)})|[ .·*]?(?P<inverse>{_either(_PERIODS)})\^?-1)?){_END}",
    re.IGNORECASE,
)
# Kept apart, since no record is of an area, and the area of its catchment often stands above one.
AREA = re.compile(rf"{_FACTOR}(?P<area>{_either(_AREAS)}){_END}", re.IGNORECASE)


def plain_spelling(text: str) -> str:
    """Gives the text with its superscripts and carets as plain digits, as `UNIT` and `AREA` expect it."""
    return re.sub(r"(?<=[a-zм])(\^|\*\*)(?=[23])", "", unicodedata.normalize("NFKC", text).replace("\u2212", "-"))


def name_and_factor(match: re.Match[str]) -> tuple[str, float]:
    """Gives Headpond's name of the unit that `UNIT` or `AREA` has matched, and any factor in front of it, or 1."""
    parts = match.groupdict()
    tables = (("area", _AREAS), ("rate", _RATES), ("amount", _AMOUNTS))
    name = next(_key(patterns, parts[group]) for group, patterns in tables if parts.get(group))
    if period := parts.get("period") or parts.get("inverse"):
        name += "/" + _key(_PERIODS, period)
    return name, _key(_FACTORS, parts["factor"]) if parts["factor"] else 1.0


def _key(patterns: dict[Key, str], text: str) -> Key:
    return next(key for key, pattern in patterns.items() if re.fullmatch(pattern, text, re.IGNORECASE))
