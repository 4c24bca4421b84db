"""Holds the subcommands of `headpond`. Their lines in the help are in `headpond.cli`."""
