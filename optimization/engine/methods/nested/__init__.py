"""Holds the methods for one reservoir that nest the allocation inside each move: nDP, nSDP and nRL."""
