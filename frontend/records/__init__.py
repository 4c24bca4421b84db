"""Uploading and editing records."""
