"""Checks a live installation from end to end, for the command `headpond doctor`."""
