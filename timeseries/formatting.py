"""Numbers as people read them."""


def figure(value: float) -> str:
    """A number to be read: thousands marked, and at least four significant digits."""
    if abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value + 0.0:.4g}"


def percent(share: float) -> str:
    """To one decimal, but never rounded to none or all when it is not."""
    if 1e-9 < share < 1 - 1e-9:
        return f"{min(max(100 * share, 0.1), 99.9):.1f}%"
    return f"{abs(100 * share):.0f}%"


def signed_percent(share: float | None) -> str:
    """For a share that may lie outside 0 to 1, or not exist."""
    if share is None:
        return "-"
    return percent(share) if -1e-9 < share < 1 + 1e-9 else f"{100 * share:,.1f}%"
