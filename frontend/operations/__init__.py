"""Holds the pages for daily operation: release advice, and today's operating rule."""
