"""Holds the help that is shown inside the product."""
