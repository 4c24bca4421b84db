"""Holds the pages for comparisons, sweeps, tunings, scenarios, stress tests, yields and synthetic years."""
