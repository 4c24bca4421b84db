"""Writes one step of a basin as a program, and solves such programs one after another or all at once."""
