"""Serves the parts of the REST API that deal with the model, its runs and its studies."""
