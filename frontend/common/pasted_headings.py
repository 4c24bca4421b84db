"""Reads the unit in the heading of a column that was pasted from a spreadsheet."""

import re

from timeseries.cells import is_typed_number
from timeseries.errors import InputError, quoted
from timeseries.reading.stated_units import areas_in_heading, is_unit, units_in_heading
from timeseries.units import UNITS, Kind, parse_unit

_MOST_LINES = 3


def split_heading(text: str) -> tuple[str, str]:
    """Gives the lines of words above a column's numbers as one heading, which may be empty, and then the rest."""
    lines = text.strip().splitlines()
    for count, line in enumerate(map(str.strip, lines[: _MOST_LINES + 1])):
        if is_typed_number(line) or not (is_unit(line) or re.match(r"$|[(\[]|[^\W\d]", line)):
            return " ".join(lines[:count]).strip(), "\n".join(lines[count:])
    return "", text


def unit_in(heading: str, kind: Kind) -> str | None:
    """Gives the unit of this kind that a heading states, or None if it states no unit.

    Raises InputError if it states another kind of unit, or one that is not known.
    """
    units = units_in_heading(heading)
    if units == ("MGD",):
        parse_unit("MGD", kind)
    if len(units) == 1 and units[0] in UNITS[kind]:
        return units[0]
    _refuse_any_unit(heading, kind)
    return None


def factor_in(heading: str, kind: Kind, own_size: float) -> float:
    """Gives the factor that turns the storages or the levels under a heading into the unit of this size."""
    return parse_unit(unit, kind).size / own_size if (unit := unit_in(heading, kind)) else 1.0


def area_factor_in(heading: str, own_size: float) -> float:
    """Gives the factor that turns the areas under a heading into the unit that has this size in m2."""
    if len(sizes := set(areas_in_heading(heading))) == 1 and (size := sizes.pop()):
        return size / own_size
    _refuse_any_unit(heading, "area")
    return 1.0


def _refuse_any_unit(heading: str, what: str) -> None:
    if units_in_heading(heading) or areas_in_heading(heading) or re.search(r"[(\[%]", heading):
        raise InputError(
            f"the heading {quoted(heading)} states no unit of {what} that is known. Check that this is the right "
            "column. Then correct the unit, or delete the heading if the numbers are in the unit that is shown."
        )
