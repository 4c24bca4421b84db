"""Reads the setting that lists the base maps among which users may choose."""

import json
import re
from typing import Any
from urllib.parse import urlsplit

from pydantic import field_validator

from timeseries.errors import InputError, place
from timeseries.validation import Table, validated

_USUAL = [
    {
        "name": "OpenStreetMap",
        "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        "attribution": '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    },
]


class _BaseMap(Table):
    name: str
    url: str
    attribution: str = ""
    max_zoom: int = 19

    @field_validator("url")
    @classmethod
    def _has_places(cls, url: str) -> str:
        if not all(part in url.replace("{-y}", "{y}") for part in ("{z}", "{x}", "{y}")):
            raise InputError("give the address of tiles, with {z}, {x} and {y} in it.")
        return url


def base_maps(setting: str | None) -> list[dict[str, Any]]:
    """Gives the base maps from the JSON in HEADPOND_BASE_MAPS, or OpenStreetMap if it is not set."""
    with place("HEADPOND_BASE_MAPS"):
        try:
            given = json.loads(setting) if setting else _USUAL
        except ValueError:
            given = None
        if not isinstance(given, list):
            raise InputError('give a JSON list, such as [{"name": "Ours", "url": "https://…/{z}/{x}/{y}.png"}], or [].')
        return [validated(_BaseMap, each).model_dump() for each in given]


def tile_sources(maps: list[dict[str, Any]]) -> list[str]:
    """Gives the hosts of the maps' tiles, written as the sources of a content security policy."""
    hosts = (urlsplit(each["url"]) for each in maps)
    return [f"{host.scheme}://".lstrip(":/") + re.sub(r"^.*\}[^.]*", "*", host.netloc) for host in hosts if host.netloc]
