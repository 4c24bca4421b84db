"""Says where GeoServer is, and how it reaches the database. The settings import this, so it must not use Django."""

from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from timeseries.errors import InputError


class Address(NamedTuple):
    """The parts of a URL, including the user and the password with which to sign in."""

    scheme: str
    user: str
    password: str
    host: str
    port: int
    path: str

    @property
    def url(self) -> str:
        """Gives the URL without the user and the password."""
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}/{self.path}"


class GeoServerAddresses(NamedTuple):
    """The address of GeoServer, and the address at which GeoServer reaches the database."""

    server: Address
    database: Address

    @property
    def request_options(self) -> dict[str, Any]:
        """Gives the options for every HTTP request to GeoServer: timeouts, no proxy and no redirects."""
        # GeoServer is on the local network, and its passwords must not be sent to a proxy or to another address.
        return {"timeout": (5, 120), "proxies": {"http": "", "https": "", "all": ""}, "allow_redirects": False}


def geoserver_addresses(server: str | None, database: str | None, *, on_postgis: bool) -> GeoServerAddresses | None:
    """Parses the two URLs of the settings, and gives None if no GeoServer is set.

    Raises InputError if a URL is incomplete, or if the database is not PostGIS.
    """
    if not server:
        return None
    if not on_postgis:
        raise InputError("GeoServer needs PostGIS. Set HEADPOND_DATABASE_URL, or unset HEADPOND_GEOSERVER_URL.")
    return GeoServerAddresses(
        _address(server, "URL", "http://admin:password@host:8080/geoserver", {"http": 80, "https": 443}),
        _address(
            database or "",
            "DATABASE_URL",
            "postgresql://geoserver:password@host/database",
            {"postgresql": 5432, "postgres": 5432},
        ),
    )


def _address(url: str, variable: str, example: str, ports: dict[str, int]) -> Address:
    try:
        parts = urlsplit(url)
        if parts.scheme in ports and parts.username and parts.password and parts.hostname and parts.path.strip("/"):
            user, password, path = map(unquote, (parts.username, parts.password, parts.path.strip("/")))
            return Address(parts.scheme, user, password, parts.hostname, parts.port or ports[parts.scheme], path)
    except ValueError:
        pass
    raise InputError(f"HEADPOND_GEOSERVER_{variable} must be like {example}.")
