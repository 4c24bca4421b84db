"""Publishes each project as a GeoServer workspace, which reads the project's own views in PostGIS."""
