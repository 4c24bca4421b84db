"""Holds the policies for several reservoirs, in which each reservoir sees the others only as totals."""
