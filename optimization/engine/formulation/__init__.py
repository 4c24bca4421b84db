"""Writes a basin as a convex program, and solves such programs."""
