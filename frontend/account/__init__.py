"""Signing in, a person's own page, and the administrator's panel."""
