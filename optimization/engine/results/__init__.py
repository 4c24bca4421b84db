"""Summaries, indices, tables and charts of a simulation."""
