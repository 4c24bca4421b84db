"""Holds the app's additions to manage.py."""
