"""Holds a project's river system as map layers, with their history, their files and their OGC services."""
