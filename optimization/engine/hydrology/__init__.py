"""Computes statistics of flows: seasons, wetness, inflow classes and synthetic years."""
