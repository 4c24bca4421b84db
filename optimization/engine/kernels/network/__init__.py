"""Holds the compiled loops for a river network."""
