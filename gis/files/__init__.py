"""Layers as GeoJSON, GeoPackage and zipped Shapefile."""
