"""Reads a drawing as a pooled project, in which every user below a dam can have any of the water below it."""
