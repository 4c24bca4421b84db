"""Knows which GeoServers are unsafe to publish to, and why."""

import re

DEFAULT_PASSWORD = "geoserver"
ADVISED_VERSION = "2.28.6"
# The first release of each series that closes the flaws which GeoServer made public on 23 November 2026.
_FIRST_SAFE: dict[tuple[int, ...], int] = {(2, 27): 7, (2, 28): 6, (3, 0): 2}


def release_in(version: str) -> tuple[int, ...] | None:
    """Gives the three numbers of a version, or None for a nightly build, whose name does not say what it holds."""
    found = re.match(r"(\d+)\.(\d+)(?:\.(\d+)|-(?:RC|M|beta))", version)
    return tuple(int(number or 0) for number in found.groups()) if found else None


def known_danger(version: str, password: str) -> str:
    """Gives the reason not to publish to a GeoServer of this version and administrator's password, or else nothing."""
    numbers = [int(number) for number in re.findall(r"\d+", version)]
    series, release = tuple(numbers[:2]), release_in(version)
    first_safe = _FIRST_SAFE.get(series, 0)
    if (numbers and series < min(_FIRST_SAFE)) or (release and release[2] < first_safe):
        update = f"{series[0]}.{series[1]}.{first_safe}" if first_safe else ADVISED_VERSION
        return (
            f"GeoServer {version} has published flaws by which a request can read its files and take it over. "
            f"Update it to {update} or later. Nothing is published until then."
        )
    if password == DEFAULT_PASSWORD:
        return (
            "GeoServer's administrator has the password that every GeoServer starts with. Change it there and in "
            "HEADPOND_GEOSERVER_URL. Nothing is published until then."
        )
    return ""
