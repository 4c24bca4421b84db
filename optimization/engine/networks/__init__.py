"""The methods for several reservoirs."""
