"""Does work that takes several runs or a whole record: comparisons, sweeps, stress tests, yields, synthetic years."""
