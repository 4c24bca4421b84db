"""Holds the compiled loops for one reservoir."""
