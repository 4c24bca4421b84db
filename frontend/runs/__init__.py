"""Holds the forms that launch a run, and the pages that show its progress and its result."""
