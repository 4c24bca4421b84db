"""Comparisons, sweeps, scenarios, stress tests, yields and synthetic years."""
