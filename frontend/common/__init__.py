"""Holds the fields, the decorators and the helpers that the pages of all features share."""
