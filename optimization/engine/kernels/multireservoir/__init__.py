"""Holds the compiled loops for several reservoirs."""
