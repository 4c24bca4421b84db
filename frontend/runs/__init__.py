"""Launching a run, and reading its result."""
