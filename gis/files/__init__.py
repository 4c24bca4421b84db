"""Imports and exports layers as GeoJSON, GeoPackage and zipped Shapefile."""
