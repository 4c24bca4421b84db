"""A basin as a convex program, and the solver of such programs."""
