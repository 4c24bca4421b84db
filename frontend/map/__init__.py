"""The shared map: its objects, their history, and the live check."""
