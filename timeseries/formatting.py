"""Formats numbers for people to read."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import pairwise


def figure(value: float) -> str:
    """Formats a number with commas between thousands, rounded to no fewer than four significant digits.

    A very large or very small number has an exponent and three digits.
    """
    if abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value + 0.0:.4g}"


def percent(share: float) -> str:
    """Formats a share from 0 to 1 as a percentage with one decimal.

    It shows 0% or 100% only when the share really is none or all, and never as a result of rounding.
    """
    if 1e-9 < share < 1 - 1e-9:
        return f"{min(max(100 * share, 0.1), 99.9):.1f}%"
    return f"{abs(100 * share):.0f}%"


def signed_percent(share: float | None) -> str:
    """Formats a share that may lie outside 0 to 1 as a percentage, and gives "-" for None."""
    if share is None:
        return "-"
    return percent(share) if -1e-9 < share < 1 + 1e-9 else f"{100 * share:,.1f}%"


def figures_apart(*values: float) -> list[str]:
    """Formats numbers as `figure` does, but with as many more digits as it takes to tell them from each other.

    A message that compares numbers needs this, or it could say that 1,061.9 lies above 1,062.
    """
    order = sorted(range(len(values)), key=values.__getitem__)
    for texts in (
        list(map(figure, values)),
        *([_to_digits(each, digits) for each in values] for digits in range(5, 17)),
    ):
        shown = [float(text.replace(",", "")) for text in texts]
        if all(shown[lower] < shown[upper] or values[lower] == values[upper] for lower, upper in pairwise(order)):
            break
    return texts


def range_words(lowest: float, highest: float) -> str:
    """Formats the ends of a range, as in "1,011 to 1,061.85". They are rounded inwards, so both lie in it."""
    for digits in range(6, 17):
        # The last few digits of a float are only what arithmetic has left there.
        low, high = (
            float(Context(digits, rounding).create_decimal(f"{end:.12g}"))
            for end, rounding in ((lowest, ROUND_CEILING), (highest, ROUND_FLOOR))
        )
        if low < high:
            break
    return f"{_to_digits(low, digits)} to {_to_digits(high, digits)}"


def _to_digits(value: float, digits: int) -> str:
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e15 else f"{value + 0.0:,.{digits}g}"
