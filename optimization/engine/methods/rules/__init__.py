"""Holds the operating rules: the standard rule, rule curves that were entered, and rule curves that are fitted."""
