"""The folder in which one installation keeps its SQLite database and its secret key."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

DATABASE_FILE = "headpond.sqlite3"


def data_folder() -> Path:
    return Path(os.environ.get("HEADPOND_DATA") or user_data_path("headpond", appauthor=False)).expanduser().absolute()


def stored_secret_key() -> str:
    """Made on the first start, and readable by its owner alone."""
    path = data_folder() / "secret-key"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists() or not path.read_text().strip():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
    return path.read_text().strip()
