"""Finds the operation of a network with perfect foresight, by convex programming."""
