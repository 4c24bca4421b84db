"""Declares each kind of object and each option once, with its fields, units, limits and help."""
