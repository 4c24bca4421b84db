"""Lets `python -m headpond` run the `headpond` command."""

from headpond.cli import main

main()
