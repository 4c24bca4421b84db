"""Holds the pages of the shared map: its objects, their history, and the live check of the model."""
