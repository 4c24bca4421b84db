"""Reads, checks and describes a case."""
