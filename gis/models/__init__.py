"""Gathers the models of the layers, the system's settings, the history and GeoServer's publications."""

from gis.models.feature import LAYERS, Feature, features_of, names_in, number_in, rows_by_layer
from gis.models.journal import Change, Edit, Journal, ModelPart, journal_of
from gis.models.layers import (
    Area,
    Canal,
    Channel,
    Consumer,
    ControlPoint,
    Inflow,
    Plant,
    Reservoir,
    River,
    Supply,
    WaterUser,
)
from gis.models.publication import Publication
from gis.models.scratch import LayerFile, Presence
from gis.models.system import System

__all__ = [
    "LAYERS",
    "Area",
    "Canal",
    "Change",
    "Channel",
    "Consumer",
    "ControlPoint",
    "Edit",
    "Feature",
    "Inflow",
    "Journal",
    "LayerFile",
    "ModelPart",
    "Plant",
    "Presence",
    "Publication",
    "Reservoir",
    "River",
    "Supply",
    "System",
    "WaterUser",
    "features_of",
    "journal_of",
    "names_in",
    "number_in",
    "rows_by_layer",
]
