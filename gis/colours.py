"""Gives each layer one colour, wherever it is drawn.

A test checks that frontend/static/headpond/map/layers.js has the same colours.
"""

LAYER_COLOURS = {
    "reservoirs": "#0b5f8a",
    "users": "#8a4f9e",
    "inflows": "#2b9bd7",
    "plants": "#c77c00",
    "rivers": "#2b9bd7",
    "canals": "#4d5964",
    "areas": "#4c9a52",
    "junctions": "#0a7a6a",
    "supplies": "#8c5a2b",
}
