"""Notices when a file of the user's has the name of one of Headpond's packages, and so hides it."""

import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

# Each with a part by which it is recognised. Its place would not do, since a checkout may hide an installed copy.
PACKAGES = {
    "timeseries": "decoding.py",
    "optimization": "engine/kernels",
    "accounts": "metering.py",
    "gis": "geoserver/gateway.py",
    "frontend": "static/headpond",
}
OF_THE_ENGINE = ("timeseries", "optimization", "gis")


def check_not_hidden(packages: Iterable[str]) -> None:
    """Raises ImportError, with the path of the file, if importing one of these names would not give Headpond's own."""
    for name in packages:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if not origin:
            continue
        found = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
        if not (found / PACKAGES[name]).exists():
            raise ImportError(
                f'{found} has the same name as Headpond\'s own package "{name}", and Python finds it first. '
                f"Rename it, for example to my_{found.name}.",
                name=name,
                path=origin,
            )
