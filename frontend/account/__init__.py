"""Holds the pages for signing in, a person's own account page, and the administrator's panel."""
