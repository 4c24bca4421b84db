"""Random searches run a short seeded share. With THOROUGH set, as by `make test-thorough`, they run whole."""

import os

THOROUGH = bool(os.environ.get("THOROUGH"))


def share_of(count):
    return count if THOROUGH else max(count // 4, min(count, 2))


def seeds(count, first=0):
    return range(first, first + share_of(count))
