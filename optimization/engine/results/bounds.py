"""Puts SDDP's bounds into words."""

from collections.abc import Mapping
from typing import Any

from timeseries.formatting import figure


def bounds_words(bounds: Mapping[str, Any]) -> str:
    """Gives the sentences that say what the bounds of a summary are, and what they hold for."""
    upper, low, high = (figure(float(f"{each:.3g}")) for each in (bounds["upper"], *bounds["interval"]))
    cost = "risk-weighted cost" if bounds["risk_weight"] else "expected cost"
    estimate = "roughly" if bounds["risk_weight"] else "about"
    count = f"{bounds['iterations']:,} iteration{'s' * (bounds['iterations'] > 1)}"
    return (
        f"After {count}, no policy can have a lower {cost} "
        f"than {figure(bounds['lower'])}, and this one has {estimate} {upper} (95% interval: {low} "
        f"to {high}). Both are sums over all years to come, discounted by {bounds['discount']:g} a year. They hold for "
        "the fitted model of the inflows, and not for nature. Decisions settle long before the two meet."
    )
