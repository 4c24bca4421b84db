"""Checks HEADPOND_URL, the address at which users reach the installation."""

from urllib.parse import SplitResult, urlsplit

from timeseries.errors import InputError


def public_address(url: str | None) -> SplitResult | None:
    """Gives the parts of the address, or None if it is not set.

    Raises InputError unless it is an http or https address with no path after the host.
    """
    if not url:
        return None
    try:
        parts = urlsplit(url.rstrip("/"))
        if parts.scheme in ("http", "https") and parts.hostname and not parts.path and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise InputError("HEADPOND_URL must be like https://water.example.org, with no path after the host.")
