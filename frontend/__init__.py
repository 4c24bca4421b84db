"""Holds the web pages of Headpond, with one package for each feature."""
