"""Works out a Pywr parameter for every step, before the run. That is possible unless it depends on the run's state."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from optimization.engine.pywr_import.data_tables import DataTables, on_steps
from optimization.engine.pywr_import.model_file import Clock, UnsupportedError
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError, quoted
from timeseries.steps import day_of_year, days_in, month_of_year

_MOST_VALUES = 50_000_000
_DEEPEST = 100
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_AGGREGATES: dict[str, Callable[..., Floats]] = {
    "sum": lambda *each: reduce(np.add, each),
    "product": lambda *each: reduce(np.multiply, each),
    "min": lambda *each: reduce(np.minimum, each),
    "max": lambda *each: reduce(np.maximum, each),
    "mean": lambda *each: reduce(np.add, each) / len(each),
    "median": lambda *each: np.median(np.broadcast_arrays(*each), axis=0),
}
_OF_ONE: dict[str, Callable[[Floats, float], Floats]] = {
    "negative": lambda values, _: -values,
    "max": np.maximum,
    "min": np.minimum,
    "negativemax": lambda values, threshold: np.maximum(-values, threshold),
    "negativemin": lambda values, threshold: np.minimum(-values, threshold),
    "offset": np.add,
}


class Value(NamedTuple):
    """A number, or a number for each step. With `curves`, it has one such for each zone of a storage, from the top."""

    zones: tuple[Floats, ...]
    storage: str = ""
    curves: tuple[Floats, ...] = ()  # as shares of the storage's largest volume


def _plain(values: Any) -> Value:
    return Value((np.asarray(values, np.float64),))


def _kind_of(given: dict[str, Any]) -> str:
    return str(given.get("type", "constant")).lower().removesuffix("parameter")


def _combined(function: Callable[..., Floats], *values: Value) -> Value:
    """Applies a function in each zone. Raises UnsupportedError if the values are zoned in different ways."""
    first, *others = [each for each in values if each.curves] or values[:1]
    for other in others:
        is_alike = len(other.curves) == len(first.curves) and other.storage == first.storage
        if not is_alike or not all(np.all(a == b) for a, b in zip(first.curves, other.curves, strict=True)):
            raise UnsupportedError("It combines different control curves.")
    zones = ([each.zones[zone * bool(each.curves)] for each in values] for zone in range(len(first.zones)))
    with np.errstate(all="ignore"):
        return first._replace(zones=tuple(np.asarray(function(*each), np.float64) for each in zones))


class Parameters:
    """The parameters of one model. Each that has a name is worked out once."""

    def __init__(self, named: dict[str, Any], tables: DataTables, clock: Clock) -> None:
        self._named, self._tables, self._clock, self._count = named, tables, clock, 0
        self._known: dict[str, tuple[Value, list[str]] | UnsupportedError] = {}
        self._open: list[str] = []
        self._dropped: list[str] = []

    @property
    def unused(self) -> list[str]:
        """Gives the names of the parameters that nothing has asked for."""
        return [name for name in self._named if name not in self._known]

    def value(self, given: Any) -> tuple[Value, list[str]]:
        """Gives the value of a number, a parameter's name or a parameter, and a sentence for each term that it lacks.

        Raises UnsupportedError if nothing of it can be worked out.
        """
        self._dropped = []
        value = self._value(given)
        if any(np.isnan(each).any() for each in value.zones + value.curves):
            raise UnsupportedError("In some steps it is not a number.")
        return value, list(dict.fromkeys(self._dropped))

    def starts_by_share(self, storage: dict[str, Any]) -> bool:
        """Says whether a storage starts from its `initial_volume_pc`.

        Where it has an `initial_volume` too, Pywr takes the share if `max_volume` is a number or a constant.
        """
        if storage.get("initial_volume") is None or storage.get("initial_volume_pc") is None:
            return storage.get("initial_volume") is None
        most = storage.get("max_volume")
        most = self._named.get(most) if isinstance(most, str) else most
        return not isinstance(most, dict) or _kind_of(most) == "constant"

    def _value(self, given: Any) -> Value:
        if isinstance(given, int | float):
            return _plain(min(max(given, -1e300), 1e300))
        if not isinstance(given, str):
            return self._new_value(given, "")
        if given not in self._named or given in self._open:
            fault = "depends on itself" if given in self._named else "is not in the model"
            raise UnsupportedError(f"The parameter {quoted(given)} {fault}.")
        if given not in self._known:
            before = len(self._dropped)
            try:
                self._known[given] = self._new_value(self._named[given], given), list(set(self._dropped[before:]))
            except UnsupportedError as error:
                self._known[given] = error
        if isinstance(known := self._known[given], UnsupportedError):
            raise known
        self._dropped += [each for each in known[1] if each not in self._dropped]
        return known[0]

    def _new_value(self, given: Any, name: str) -> Value:
        called = f"The parameter {quoted(name)}" if name else "A parameter"
        if len(self._open) > _DEEPEST:
            raise InputError(f"its parameters are nested more than {_DEEPEST} deep. Simplify them.")
        self._open.append(name)
        try:
            kind = _kind_of(given) if isinstance(given, dict) else ""
            if (value := self._of_kind(kind, given) if kind else self._value(float(given))) is None:
                raise UnsupportedError(
                    f"{called} is of the type {quoted(str(given['type']))}, which is custom Python or is not covered."
                )
        except InputError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
            raise UnsupportedError(f"{called} lacks a key, or has one that is not as Pywr describes it.") from None
        finally:
            self._open.pop()
        if (count := self._count + sum(each.size for each in value.zones)) > _MOST_VALUES:
            raise InputError(f"its parameters have more than {_MOST_VALUES:,} values. Import a shorter period.")
        self._count = count
        return value

    def _of_kind(self, kind: str, given: dict[str, Any]) -> Value | None:
        if (timed := self._by_time(kind, given)) is not None:
            return _plain(timed)
        if kind == "aggregated":
            return _combined(_AGGREGATES[given["agg_func"].lower()], *self._terms(given["parameters"]))
        if kind in _OF_ONE:
            number = float(given.get("offset" if kind == "offset" else "threshold", 0))
            return _combined(lambda values: _OF_ONE[kind](values, number), self._value(given["parameter"]))
        if kind == "division":
            return _combined(np.divide, self._value(given["numerator"]), self._value(given["denominator"]))
        if kind == "scaledprofile":
            return _combined(np.multiply, _plain(float(given["scale"])), self._value(given["profile"]))
        if kind == "indexedarray":
            choices = map(self._value, given.get("params") or given["parameters"])
            return _combined(_chosen, self._value(given["index_parameter"]), *choices)
        return self._by_zone(given) if kind in ("controlcurve", "controlcurveindex") else None

    def _terms(self, parameters: list[Any]) -> list[Value]:
        """Gives those terms of a sum or a product that can be worked out, and notes why the others cannot."""
        terms, faults = [], []
        for each in parameters:
            try:
                terms.append(self._value(each))
            except UnsupportedError as error:
                faults.append(error)
        if faults and not terms:
            raise faults[0]
        self._dropped += map(str, faults)
        return terms

    def _by_zone(self, given: dict[str, Any]) -> Value:
        curves = [self._value(each) for each in given.get("control_curves") or [given["control_curve"]]]
        if "parameters" in given:
            zones = [self._value(each) for each in given["parameters"]]
        else:
            zones = list(map(_plain, self._numbers(given) if "values" in given else range(len(curves) + 1)))
        if any(each.curves for each in curves + zones) or len(zones) != len(curves) + 1:
            raise UnsupportedError("Its control curves are nested, or it lacks a value for one of their zones.")
        tops = tuple(each.zones[0] for each in zones)
        return Value(tops, str(given["storage_node"]), tuple(each.zones[0] for each in curves))

    def _numbers(self, given: dict[str, Any], *counts: int) -> Floats:
        """Gives the numbers that a parameter lists, or picks from a table."""
        numbers = np.asarray(given["values"] if "values" in given else self._tables.selected(given), np.float64).ravel()
        if counts and len(numbers) not in counts:
            raise UnsupportedError(f"It has {len(numbers)} values, and needs {counts[0]}.")
        return numbers

    def _by_time(self, kind: str, given: dict[str, Any]) -> Any:
        """Gives the values of a parameter that depends on the date alone, or None if it is of another kind."""
        days, count = self._clock.days, len(self._clock.steps)
        match kind:
            case "constant":
                value = float(given["value"]) if "value" in given else self._numbers(given, 1)[0]
                return given.get("offset", 0) + value * given.get("scale", 1)
            case "constantscenario":
                return self._numbers(given)[0]
            case "monthlyprofile" if given.get("interp_day"):
                return _between_months(self._numbers(given, 12), given["interp_day"], self._day_in_a_leap_year())
            case "monthlyprofile":
                return self._numbers(given, 12)[month_of_year(days)]
            case "weeklyprofile":
                return self._numbers(given, 52, 53)[np.minimum(self._day_in_a_leap_year() // 7, 51)]
            case "dailyprofile":
                return self._numbers(given, 366)[self._day_in_a_leap_year()]
            case "arrayindexed":
                return self._numbers(given)[np.arange(count) // self._clock.span]
            case "dataframe":
                offset = int(given.get("timestep_offset", 0)) * self._clock.span
                return on_steps(self._tables.selected(given), self._clock)[
                    (np.arange(count) + offset).clip(0, count - 1)
                ]
        return None

    def _day_in_a_leap_year(self) -> Ints:
        """Gives each step's day, from 0 to 365. A common year skips the place of 29 February."""
        day = day_of_year(days := self._clock.days)
        return np.asarray(day + ((day > 58) & (days_in("year", days) == 365)))


def _chosen(index: Floats, *choices: Floats) -> Floats:
    index, *options = np.broadcast_arrays(index, *choices)
    return np.asarray(np.take_along_axis(np.array(options), index.astype(np.int64)[None], 0)[0])


def _between_months(monthly: Floats, given_on: str, leap_day: Ints) -> Floats:
    """Interpolates values that hold on the "first" or the "last" day of each month. 29 February is as the 28th."""
    shift, values = {"first": (0, [*monthly, monthly[0]]), "last": (-1, [monthly[-1], *monthly])}[given_on]
    return np.asarray(np.interp(leap_day - (leap_day > 58), _MONTH_STARTS + shift, values))
