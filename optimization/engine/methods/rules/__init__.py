"""Operating rules: the standard one, rule curves, and rule curves that are fitted."""
