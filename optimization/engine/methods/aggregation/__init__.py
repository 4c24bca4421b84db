"""Policies for several reservoirs, in which each one sees the others only as totals."""
