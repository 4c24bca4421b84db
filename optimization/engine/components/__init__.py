"""Each kind of object and each option, with its fields, units, limits and help declared once."""
