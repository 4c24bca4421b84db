"""Provides Headpond's own transactional Web Feature Service (WFS), in versions 1.0.0 and 1.1.0."""
