"""Holds the commands that Django finds by their module names."""
