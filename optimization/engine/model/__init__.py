"""Holds a case as plain arrays, with one value for each step."""
