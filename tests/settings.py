"""The product's settings, cut off from any real installation that the environment may point at."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("HEADPOND_") and name != "HEADPOND_TEST_DATABASE_URL"]:
    del os.environ[name]
os.environ["HEADPOND_DATA"] = tempfile.mkdtemp(prefix="headpond-tests-")
os.environ["HEADPOND_BASE_MAPS"] = "[]"
# The shared browser keeps an event loop open, which Django would take for an asynchronous server.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
atexit.register(shutil.rmtree, os.environ["HEADPOND_DATA"], ignore_errors=True)
if url := os.environ.get("HEADPOND_TEST_DATABASE_URL"):
    os.environ["HEADPOND_DATABASE_URL"] = url

from headpond.settings import *  # noqa: E402, F403
from headpond.settings import DATA_FOLDER, DATABASES  # noqa: E402

if not url:
    # A file, because a run's heartbeat has a connection of its own.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_FOLDER / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Finds each static file when it is asked for, where a server lists them all once, at its start.
WHITENOISE_AUTOREFRESH = True
