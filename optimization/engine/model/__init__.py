"""A case as plain arrays, with one value for each step."""
