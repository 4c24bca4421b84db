"""Formats numbers for people to read."""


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
