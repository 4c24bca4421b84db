"""Finds the values and the dates that lie far from all the others, and tells such values from floods."""

import re

import numpy as np

from timeseries.arrays import Floats, Ints
from timeseries.units import ACRE_FOOT, FOOT

MOST_STRAYS = 5
_NEAR_DAYS = 60
_FEWEST = 8
_MOST_KINDS = 3
# A marker keeps its look in another unit only if the factor is undone: cfs, feet, acre-feet, litres and megalitres.
_FACTORS = np.array([FOOT**3, FOOT**-3, FOOT, ACRE_FOOT / 1e6, ACRE_FOOT / 1e3, 1e-3, 1 / 86.4, 0.0864])
_NINES = np.array([999.0, 9999.0, 99999.0, 999999.0])
_LIKE_A_CODE = re.compile(r"-(1|2|9+|[1-9]0{2,}|9\d\d)|-?([789]{4,}0*|(\d)\3{3,}|9{3,}\d?(\.9+)?|32767|65535)")


def wild_values(values: Floats) -> list[float]:
    """Gives the few lowest and highest values that no river would have given among the others.

    `values` are in order of time, with NaN for a gap.
    """
    known = values[~np.isnan(values)]
    # Most records have no zero and several floods of a size, which is quicker to see than to sort them.
    if known.min(initial=1) > 0 and len(np.unique(known[known >= known.max(initial=0) / 3][:99])) > _MOST_KINDS:
        return []
    if len(kinds := np.unique(known)) < _FEWEST:
        return []
    # One marker must not hide another, so each count of extreme values is tried, from the largest.
    counts = range(_MOST_KINDS, 0, -1)
    high = next((n for n in counts if all(_is_too_high(each, kinds[-n - 1], known) for each in kinds[-n:])), 0)
    rest = known[known <= kinds[-high - 1]] if high else known
    low = next((n for n in counts if all(_is_too_low(each, kinds[n], rest) for each in kinds[:n])), 0)
    return [*kinds[:low].tolist(), *kinds[len(kinds) - high :].tolist()]


def _is_like_a_code(value: float) -> bool:
    converted = np.outer(_NINES, _FACTORS)
    is_converted = np.isclose(abs(value), converted, rtol=2e-5, atol=0).any() or -value in converted.round(2)
    return bool(is_converted or _LIKE_A_CODE.fullmatch(f"{value:.15g}"))


def _is_too_high(value: float, highest: float, known: Floats) -> bool:
    """Says whether a value is no flood, where `highest` is the highest of the others."""
    if highest <= 0 or value <= 3 * highest:
        return False
    if _is_like_a_code(value):
        return True
    at = np.flatnonzero(known == value)
    others = known[known <= highest]
    # A stream that is mostly dry can flood from nothing and be dry again in the next step.
    if np.median(others) <= 0.01 * highest:
        return bool(value > 10_000 * highest)
    if value > 1000 * highest:
        return True
    # A flood rises and recedes, so it lifts a step beside it above the steps around.
    beside = known[np.clip([at[0] - 1, at[-1] + 1], 0, len(known) - 1)]
    around = known[max(at[0] - 10, 0) : at[0] + 11]
    has_limbs = beside[beside != value].max(initial=0) > 3 * np.median(around[around <= highest].tolist() or [0])
    return bool(value > 10 * highest if len(at) > 2 else value > 20 * highest and not has_limbs)


def _is_too_low(value: float, lowest: float, known: Floats) -> bool:
    """Says whether a value is no net inflow, where `lowest` is the lowest of the others."""
    if value > 0 or (lowest < 0 and value > 3 * lowest):
        return False
    others = known[known >= lowest]
    if lowest - value > 5 * (others.max() - lowest):
        return True
    if value == 0:
        return False
    if lowest < 0:
        is_repeated = np.count_nonzero(known == value) > 2 and value < 10 * lowest
        return bool(is_repeated or (_is_like_a_code(value) and value <= -99))
    # Nothing else is negative. A real loss would continue the low values, and not stand apart from them.
    quartile, median = np.percentile(others, [25, 50])
    is_marked = -value > median / 2 or np.count_nonzero(known == value) > 2
    stands_apart = lowest - value > 2 * (quartile - lowest) and is_marked
    return bool(stands_apart or (_is_like_a_code(value) and (value <= -99 or value % 1 or (others % 1).any())))


def main_period(days: Ints) -> tuple[int, int] | None:
    """Gives the first and the last of these rising days without a few that lie far off, or None if none does."""
    most = min(MOST_STRAYS, len(days) // 5)
    if not most or max(days[most] - days[0], days[-1] - days[-most - 1]) <= _NEAR_DAYS:
        return None
    apart = np.diff(days)
    is_far = apart > max(20 * np.median(apart), min(730, days[-most - 1] - days[most]), _NEAR_DAYS)
    early, late = np.flatnonzero(is_far[:most]), np.flatnonzero(is_far[::-1][:most])
    if not len(early) and not len(late):
        return None
    return int(days[early.max(initial=-1) + 1]), int(days[-late.max(initial=-1) - 2])
