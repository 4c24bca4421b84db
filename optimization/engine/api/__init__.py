"""Holds the modules through which the rest of Headpond uses the engine. The public Python names are in `headpond`."""
