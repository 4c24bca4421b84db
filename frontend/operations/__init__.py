"""Advice, and today's rule."""
