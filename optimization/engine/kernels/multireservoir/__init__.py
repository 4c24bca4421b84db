"""The compiled loops for several reservoirs."""
