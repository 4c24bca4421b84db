"""Each project as a workspace of GeoServer, over views of its own on PostGIS."""
