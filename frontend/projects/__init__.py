"""Holds the list of projects, and the main page and the sharing page of each project."""
