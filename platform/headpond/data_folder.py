"""Finds the folder in which an installation keeps its SQLite database and its secret key."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

DATABASE_FILE = "headpond.sqlite3"


def data_folder() -> Path:
    """Gives the absolute path in HEADPOND_DATA, or else Headpond's folder in the user's own data folder."""
    return Path(os.environ.get("HEADPOND_DATA") or user_data_path("headpond", appauthor=False)).expanduser().absolute()


def stored_secret_key() -> str:
    """Gives the installation's secret key. The first call creates it, in a file that only its owner can read."""
    path = data_folder() / "secret-key"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists() or not path.read_text().strip():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
    return path.read_text().strip()
