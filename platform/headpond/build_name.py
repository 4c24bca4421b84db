"""Names the code that is running, so that two machines can tell whether they have the same."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

from headpond import __version__
from headpond.own_packages import PACKAGES


@cache
def build_name() -> str:
    """Gives the version with a hash of the source, as in 0.1.0+5f3a9c2e. Two commits can have one version number."""
    digest = hashlib.sha256()
    for package in ("headpond", *PACKAGES):
        folder = Path(str(files(package)))
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.sql")], key=Path.as_posix):
            # On Windows, Git may write other line ends.
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
