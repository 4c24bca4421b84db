"""Turns a Pywr model into a case. It reads the JSON of the model, and never runs any of its Python."""
