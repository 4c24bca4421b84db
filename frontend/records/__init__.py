"""Holds the pages that upload and edit records, which are a project's time series."""
