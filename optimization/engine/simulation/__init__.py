"""Holds the one simulator, which scores the operation of every method."""
