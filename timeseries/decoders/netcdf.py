"""Decodes the time series of a NetCDF file, by the CF conventions."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np

from timeseries.decoders.isolation import forbid_opening_files, serve
from timeseries.errors import InputError, listing, quoted, suggest
from timeseries.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES_AT_ONCE, check_extent

_MOST_PLACES = 5_000_000
_ORDINARY = ("standard", "gregorian", "proleptic_gregorian")


class _TooManyError(Exception):
    """A variable has more places than can be listed. Its arguments are a question's cause and its answers."""


def decode(path: Path, request: dict[str, Any]) -> dict[str, Any]:
    """Gives each series with its name and unit. The rows come too if the series are few, or if one is named."""
    content = path.read_bytes()
    # An HDF5 file can point at other files for its values.
    forbid_opening_files()
    # From a file that is cut short the library would read zeros, but from memory it refuses.
    file = netCDF4.Dataset("content", memory=content)
    for variable in file.variables.values() if file.data_model.startswith("NETCDF3") else ():
        if variable.size:
            variable[(-1,) * variable.ndim]
    try:
        found = list(_series(file, request["where"]))
    except _TooManyError as error:
        return {"cause": error.args[0], "answers": error.args[1]}
    if not found:
        raise InputError('no variable has a time with units such as "days since 1990-01-01". Give a time series.')
    found = [each for each in found if request.get("name", each[0]["name"]) == each[0]["name"]]
    dates: dict[str, tuple[list[str], list[str]]] = {}
    is_small = sum(time.size for _, _, time, _ in found) <= MAX_VALUES_AT_ONCE
    for series, variable, time, index in found if is_small or "name" in request else ():
        try:
            check_extent(rows=time.size)
            days, series["notes"] = dates[time.name] = dates.get(time.name) or _dates(file, time)
            series["rows"] = "".join(map("{},{}\n".format, days, _cells(variable[index])))
        except InputError as error:
            series |= {"rows": "", "fault": str(error)}
    return {"series": [each[0] for each in found]}


def _cells(values: Any) -> list[str]:
    # A float of single precision is written with the few digits that it has, so 0.1 stays 0.1.
    is_gap = np.ma.getmaskarray(values) | ~np.isfinite(np.ma.getdata(values))
    return ["" if gap else str(value) for value, gap in zip(np.ma.getdata(values), is_gap.tolist(), strict=True)]


def _series(file: Any, where: dict[str, str]) -> Iterator[tuple[dict[str, Any], Any, Any, tuple[Any, ...]]]:
    """Yields each series, with its variable, the variable of its time, and the index that picks it."""
    variables = file.variables.values()
    timing = [each for each in variables if each.ndim == 1 and " since " in str(getattr(each, "units", ""))]
    timing.sort(key=lambda each: (each.name == each.dimensions[0], each.name == "time"))
    times = {each.dimensions[0]: each for each in timing}
    bounds = {getattr(each, "bounds", None) for each in timing} | {each.name for each in timing}
    chosen = _chosen(file, where)
    for variable in variables:
        along = [name for name in variable.dimensions if name in times]
        if not along or variable.name in bounds or np.dtype(variable.dtype).kind not in "fiu":
            continue
        if hasattr(variable, "flag_values") or variable.name.endswith(("_bnds", "_bounds")):
            continue
        time = times[max(along, key=lambda name: len(file.dimensions[name]))]
        places = {
            n: chosen.get(n, range(len(file.dimensions[n]))) for n in variable.dimensions if n not in time.dimensions
        }
        if (count := math.prod(map(len, places.values()))) > MAX_COLUMNS:
            label = _label(file, widest := max(places, key=lambda name: len(places[name])))
            texts = _texts(file, label, places[widest][:MAX_COLUMNS])
            cause = f"{quoted(variable.name)} has a series for each of {count:,} places."
            raise _TooManyError(cause, {f"{label}={text}": text for text in texts})
        named = {n: dict(zip(at, _texts(file, _label(file, n), at), strict=True)) for n, at in places.items()}
        aliases = [variable.name, *(str(getattr(variable, key, "")) for key in ("long_name", "standard_name"))]
        for numbers in itertools.product(*places.values()):
            at = dict(zip(places, numbers, strict=True))
            labels = [named[name][number] for name, number in at.items() if len(places[name]) > 1]
            name, unit = " ".join([variable.name, *labels]), str(getattr(variable, "units", ""))
            series = {"name": name, "unit": unit, "aliases": aliases + labels}
            yield series, variable, time, tuple(at.get(each, slice(None)) for each in variable.dimensions)


def _describing(file: Any) -> dict[str, Any]:
    """Gives the variables that have one label or number for each place along a dimension."""
    return {name: each for name, each in file.variables.items() if each.ndim == 1 + (each.dtype == "S1")}


def _label(file: Any, dimension: str) -> str:
    """Gives the variable that best names the places along a dimension, or else the dimension's own name."""
    own = [each for each in _describing(file).values() if each.dimensions[0] == dimension]
    ranks = {e.name: (hasattr(e, "cf_role"), e.dtype in (str, "S1"), e.name == dimension, "id" in e.name) for e in own}
    return max((name for name in ranks if any(ranks[name])), key=ranks.__getitem__, default=dimension)


def _texts(file: Any, label: str, numbers: Any) -> list[str]:
    if label not in _describing(file):
        return [str(number + 1) for number in numbers]
    variable = file.variables[label]
    if variable.size > _MOST_PLACES * (1 + 20 * (variable.ndim - 1)):
        raise InputError(f"it has more than {_MOST_PLACES:,} places. Cut out those that you need.")
    variable.set_auto_chartostring(False)
    values = np.ma.getdata(variable[:])[list(numbers)]
    if variable.ndim > 1:
        return [row.tobytes().rstrip(b"\0").decode(errors="replace").strip() for row in values]
    return [str(value).strip() for value in values]


def _chosen(file: Any, where: dict[str, str]) -> dict[str, list[int]]:
    """Gives the places that meet the conditions, along each dimension that has one."""
    known = {name: name for name in file.dimensions} | {n: each.dimensions[0] for n, each in _describing(file).items()}
    chosen: dict[str, list[int]] = {}
    for key, wanted in where.items():
        if key not in known:
            raise InputError(f"where: there is no coordinate {quoted(key)}. {suggest(key, known)}")
        if (size := len(file.dimensions[known[key]])) > max(_MOST_PLACES, MAX_ROWS):
            raise InputError(f"it has more than {_MOST_PLACES:,} places. Cut out those that you need.")
        numbers = chosen.get(known[key], range(size))
        texts = _texts(file, key if key in file.variables else _label(file, key), numbers)
        spellings = (wanted.casefold(), f"{wanted}.0")
        chosen[known[key]] = [at for at, text in zip(numbers, texts, strict=True) if text.casefold() in spellings]
        if not chosen[known[key]]:
            raise InputError(f"where: no {quoted(key)} is {quoted(wanted)}. Use one of: {listing(texts)}.")
    return chosen


def _dates(file: Any, time: Any) -> tuple[list[str], list[str]]:
    """Gives each time as text, and notes on them. Where the times have bounds, each is the start of its period."""
    calendar, notes = str(getattr(time, "calendar", "standard")).lower(), []
    numbers = time[:]
    if (bounds := file.variables.get(getattr(time, "bounds", ""))) is not None and bounds.shape == (time.size, 2):
        numbers, notes = bounds[:, 0], ["Each value is dated by the start of its time bounds."]
    if np.ma.is_masked(numbers):
        raise InputError("some of its times are missing. Complete them.")
    unit, _, origin = str(time.units).partition(" since ")
    try:
        if unit.strip().lower().startswith("month"):
            calendar = "360_day"  # only there are all months equally long
        moments = cftime.num2date(np.ma.getdata(numbers), f"{unit} since {origin}", calendar)
    except (ValueError, OverflowError):
        raise InputError(f"its times, in {quoted(time.units)}, cannot be read. Count them in days or hours.") from None
    if len({(each.year, each.month) for each in moments}) == len(moments) > 1:
        return [f"{each.year:04}-{each.month:02}" for each in moments], notes
    if calendar == "360_day":
        raise InputError("its years have 360 days, which are not real dates. Give it by months.")
    notes += [f"Its calendar is {quoted(calendar)}, and a day that this lacks is a gap."] * (calendar not in _ORDINARY)
    return [each.isoformat(" ", "seconds") for each in moments], notes


if __name__ == "__main__":
    serve(decode)
