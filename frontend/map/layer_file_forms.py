"""Holds the forms that upload a GIS file, and that match its columns to a layer's fields."""

import re
from typing import Any

from django import forms
from django.utils.text import capfirst

from gis.attributes import attribute_fields
from gis.crs import crs_named
from gis.files.layer_import import Imported, import_layer, likely_columns, suitable_layers
from gis.files.layer_reader import SourceLayer
from gis.models import LAYERS, Journal, System
from optimization.layer_declarations import words_of
from timeseries.fields import QuantityField, as_field_error
from timeseries.units import USUAL_UNITS, Kind, unit_label

_OWN_UNIT = "own"


class LayerFileForm(forms.Form):
    """The form that uploads a GeoJSON file, a GeoPackage or a zipped Shapefile."""

    file = forms.FileField(
        label="GIS file",
        help_text="GeoJSON, a GeoPackage, or a Shapefile zipped with its .shx, .dbf and .prj.",
        widget=forms.FileInput({"accept": ".geojson,.json,.gpkg,.zip"}),
    )


class MatchForm(forms.Form):
    """The form that matches the columns of one layer of a GIS file to the fields of one of the project's layers.

    `chosen` is the query or the posted data. It names those two layers, and the other fields depend on them.
    """

    def __init__(self, sources: list[SourceLayer], system: System, chosen: Any, data: Any = None) -> None:
        super().__init__(data)
        by_number = {str(number): source for number, source in enumerate(sources)}
        number = chosen.get("from_layer") if chosen.get("from_layer") in by_number else "0"
        self.source = source = by_number[number]
        suitable = suitable_layers(source)
        self.layer = chosen.get("layer") if chosen.get("layer") in suitable else suitable[0]
        self.initial = {"from_layer": number, "layer": self.layer}
        self.initial.update({f"column-{name}": column for name, column in likely_columns(source, self.layer).items()})
        self.fields["from_layer"] = forms.ChoiceField(
            label="Layer of the file",
            choices=[(key, f"{each.name} ({len(each.rows):,})") for key, each in by_number.items()],
        )
        self.fields["layer"] = forms.ChoiceField(
            label="Add them to", choices=[(name, capfirst(LAYERS[name]._meta.verbose_name_plural)) for name in suitable]
        )
        told = (
            f"The file says {source.crs.name}. Leave this empty unless that is wrong."
            if source.crs
            else "The file names none."
        )
        self.fields["crs"] = forms.CharField(
            label="Coordinate system (CRS)",
            required=source.crs is None,
            help_text=f"{told} An EPSG code is written as EPSG:32634.",
            error_messages={"required": "The file names no coordinate system. Give its EPSG code."},
        )
        columns = [("", "Not imported"), *((column, _with_a_sample(column, source)) for column in source.columns)]
        self.matched = attribute_fields(LAYERS[self.layer])
        for field in self.matched:
            unit = system.fixed_unit(words_of(field.model)[field.name].measured_in)
            unit = unit or system.own_unit(getattr(field, "measures", Kind.NUMBER))
            label = f"{capfirst(field.verbose_name)}{f' ({unit})' * bool(unit)}"
            self.fields[f"column-{field.name}"] = forms.ChoiceField(label=label, choices=columns, required=False)
            if isinstance(field, QuantityField) and USUAL_UNITS[field.kind]:
                units = [
                    ("", "Choose the unit"),
                    *((name, unit_label(name)) for name in USUAL_UNITS[field.kind]),
                    (_OWN_UNIT, system.own_unit(field.kind)),
                ]
                widget = forms.Select({"aria-label": f"Unit of the {field.verbose_name}"})
                self.fields[f"unit-{field.name}"] = forms.ChoiceField(choices=units, required=False, widget=widget)

    def rows(self) -> list[tuple[forms.BoundField, forms.BoundField | None]]:
        """Gives for each field of the layer the choice of its column, and the choice of its unit if it needs one."""
        names = [field.name for field in self.matched]
        return [
            (self[f"column-{name}"], self[f"unit-{name}"] if f"unit-{name}" in self.fields else None) for name in names
        ]

    def clean_crs(self) -> Any:
        """Gives the coordinate system that was typed, or None if the file's own is to be used."""
        with as_field_error():
            return crs_named(text) if (text := self.cleaned_data["crs"]) else None

    def clean(self) -> None:
        for name in [name for name in self.fields if name.startswith("unit-")]:
            cells = [row.get(self.cleaned_data.get(name.replace("unit-", "column-"), "")) for row in self.source.rows]
            if self.cleaned_data.get(name) == _OWN_UNIT:
                self.cleaned_data[name] = ""
            elif not self.cleaned_data.get(name) and any(re.fullmatch(r"[\d.,e+ -]*\d", str(cell)) for cell in cells):
                self.add_error(name, "The column has numbers with no unit. Choose it.")

    def carry_out(self, journal: Journal) -> Imported:
        """Imports the file's layer as it was matched, and gives how many objects were added and renamed."""
        columns, units = (
            {
                name.removeprefix(kind): value
                for name, value in self.cleaned_data.items()
                if name.startswith(kind) and value
            }
            for kind in ("column-", "unit-")
        )
        return import_layer(journal, self.source, self.layer, columns, units, self.cleaned_data["crs"])


def _with_a_sample(column: str, source: SourceLayer) -> str:
    sample = next((row[column] for row in source.rows if row.get(column) not in (None, "")), None)
    return f"{column} (empty)" if sample is None else f"{column} (as in {str(sample)[:30]})"
