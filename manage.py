#!/usr/bin/env python
"""Runs Django's management commands, for work on the code. Users have the `headpond` command instead."""

import os
import sys
from pathlib import Path

from django.core.management import execute_from_command_line

if __name__ == "__main__":
    checkout = Path(__file__).parent
    # platform/ is not a package, because it would then hide the standard library's module of that name.
    sys.path.insert(0, str(checkout / "platform"))
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "headpond.settings")
    os.environ.setdefault("HEADPOND_DATA", str(checkout / "data"))
    execute_from_command_line()
