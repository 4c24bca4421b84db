"""Defines what a fitted policy is, and the file in which it is saved."""
