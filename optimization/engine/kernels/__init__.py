"""Holds the loops that Numba compiles."""
