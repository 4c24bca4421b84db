"""Prepares the data and the figures for the charts of results and policies."""
