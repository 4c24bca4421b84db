"""Turns a project's layers into a case, and the whole project into a zip."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from graphlib import CycleError
from typing import Any

import pandas as pd
import shapely
import tomli_w
from django.db import transaction
from django.utils.text import slugify

from accounts.models import Project
from gis.attributes import Cells, attribute_fields, is_connection
from gis.check import Survey
from gis.fields import CurveField, StorageChoiceField
from gis.files.layer_writer import geojson_of
from gis.models import Feature, ModelPart, Plant, System, features_of
from gis.plant_flows import PlantFlow, upstream_first
from optimization.engine.api.cases import (
    Case,
    CaseQuantity,
    ScenarioTable,
    build_basin,
    validate_case,
    write_archive,
)
from optimization.engine.api.results import table_csv
from optimization.layer_declarations import LAYER_OF_TABLE, WEIGHT, case_fields
from optimization.models import Scenario, WeightSets
from timeseries.errors import InputError, place, suggest
from timeseries.fields import QuantityField
from timeseries.reading.markers import exact_csv

# A canal is in a case only where it joins two reservoirs, as a link.
TABLES = {table: layer for table, layer in LAYER_OF_TABLE.items() if table != "link"}
WEIGHTS_FILE, MAP_FILE, MAP_FORMAT = "weights.csv", "map.geojson", 1


class Export:
    """A project as it was at one moment, written as a case. It includes only the scenario that is to be run."""

    def __init__(self, project: Project, scenario: str | None = None) -> None:
        self.project, self.system = project, System.of(project)
        self.survey = Survey(features_of(project))
        self.keys = {feature.name: feature.key for feature in self.survey.features if self.table_of(feature)}
        self.records = {series.pk: series for series in project.series.defer("edges", "values")}
        self._paths: dict[int, str] = {}
        self.document: dict[str, Any] = {
            "format": 1,
            "name": project.name,
            **self._table(self.system),
            "reservoir": [],
        }
        for feature in self._in_order():
            if name := self.table_of(feature):
                self.document.setdefault(name, []).append(self._table(feature) | self._connections(feature))
        self._add_rules()
        if scenario:
            self._add_scenarios([self._scenario(scenario)])
        self._load()

    def _add_rules(self) -> None:
        rules, connections = {rule.reservoir: rule for rule in self.project.rules.all()}, self.survey.connections
        for table in self.document["reservoir"] if rules else ():
            if rule := rules.get(key := self.keys[table["name"]]):
                users = [each for each in self.survey.features if each.is_user]
                served = (each for each in users if connections.of(each).get("source", key) == key)
                table["rule"] = rule.table({each.key: each.name for each in served})

    def _scenario(self, name: str) -> ScenarioTable:
        known: dict[str, Scenario] = {each.name: each for each in self.project.scenarios.all()}
        if name not in known:
            raise InputError(f'there is no scenario "{name}". {suggest(name, known)}')
        with place(f'scenario "{name}"'):
            return known[name].table()

    def _add_scenarios(self, tables: list[ScenarioTable]) -> None:
        if tables:
            self.document["scenario"] = [table.model_dump(exclude_none=True) for table in tables]

    def table_of(self, feature: Feature) -> str | None:
        """Gives the name of the case file's table that holds this object, or None if a case leaves it out."""
        if feature.key in self.survey.connections.links:
            return "link"
        return "user" if feature.is_user else next((name for name in TABLES if isinstance(feature, TABLES[name])), None)

    def case(self) -> Case:
        """Gives the validated case. Raises InputError with the first fault if the model is not complete."""
        if faults := self.survey.faults:
            raise InputError(faults[0].words)
        records = {CaseQuantity(file=path).record_key: self.records[pk].record for pk, path in self._paths.items()}
        return Case(validate_case(self.document), records, "")

    @contextmanager
    def naming_records(self) -> Iterator[None]:
        """Makes an InputError in the block call a record by its name in the project, not by its file in the case."""
        try:
            yield
        except InputError as error:
            names = {path: f'record "{self.records[number]}"' for number, path in self._paths.items()}
            raise error.with_places(names.get(str(where), where) for where in error.places) from None

    def archive(self, more: Mapping[str, bytes] | None = None) -> bytes:
        """Gives a zip of the case file, the records that it uses, and any files in `more`, which is keyed by path."""
        files = {path: exact_csv(self.records[number].record) for number, path in self._paths.items()}
        return write_archive({"case.toml": tomli_w.dumps(self.document).encode(), **files, **(more or {})})

    def whole_archive(self) -> bytes:
        """Gives a zip of the whole project, from which it can be imported again.

        Beside the case, it has what a run does not need: the map, unused records, all scenarios and the sets of
        weights.
        """
        self._add_scenarios([each.table(lenient=True) for each in self.project.scenarios.all()])
        more = {}
        if (saved := WeightSets.objects.filter(project=self.project).first()) and saved.sets:
            with suppress(InputError):
                own = build_basin(self.case()).weights
                more[WEIGHTS_FILE] = table_csv(pd.DataFrame([own | each for each in saved.sets], columns=list(own)))
        records = [
            {"file": self._path_of(number), "name": series.name, "kind": series.kind, "unit": series.unit}
            for number, series in self.records.items()
        ]
        self._load()
        cells, rows = Cells(self.project), []
        for item in self.survey.features:
            fields = [
                field for field in attribute_fields(type(item)) if is_connection(field) or not self.table_of(item)
            ]
            row = {field.name: cell for field in fields if (cell := cells.write(item, field)) is not None}
            rows.append((item, {"name": item.name} | row))
        about = {"format": MAP_FORMAT, "description": self.project.description, "records": records}
        return self.archive({MAP_FILE: geojson_of(rows, headpond=about), **more})

    def _load(self) -> None:
        """Reads the values of the records that have a file in the case, unless they are read already."""
        unread = [number for number in self._paths if self.records[number].get_deferred_fields()]
        self.records |= self.project.series.in_bulk(unread)

    def _in_order(self) -> list[Feature]:
        features = self.survey.features
        plants = [feature.key for feature in features if isinstance(feature, Plant)]
        with suppress(CycleError):
            plants = upstream_first(self.survey.flows or {}) or plants
        others = [feature for feature in features if not isinstance(feature, Plant)]
        return others + [self.survey.network.features[key] for key in plants]

    def _connections(self, feature: Feature) -> dict[str, Any]:
        network = self.survey.network
        if isinstance(feature, Plant):
            flow = (self.survey.flows or {}).get(feature.key, PlantFlow(feature.add, feature.subtract))
            return {
                side: [network.features[key].name for key in keys if key in network.features]
                for side, keys in flow._asdict().items()
            }
        # With one reservoir, a case file need not name it as a source.
        joined = self.survey.connections.of(feature).items()
        return {side: network.features[key].name for side, key in joined if side == "into" or len(network.dams) > 1}

    def _path_of(self, number: int) -> str:
        stem = slugify(self.records[number].name)[:60] or "record"
        return self._paths.setdefault(number, f"{len(self._paths) + 1}-{stem}.csv")

    def _quantity(self, stored: dict[str, Any]) -> Any:
        # PostgreSQL hands keys back in an order of its own, and the same model should give the same file.
        stored = dict(sorted(stored.items(), key=lambda item: (item[0] in ("unit", "fill"), item[0])))
        if (number := stored.pop("series", None)) is None:
            return stored["value"] if list(stored) == ["value"] else stored
        unit = self.records[number].unit
        return {"file": self._path_of(number), **({"unit": unit} if unit else {}), **stored}

    def _table(self, item: ModelPart) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for declared in case_fields(type(item)):
            name, value = declared.name, getattr(item, declared.name)
            if value in (None, ""):
                continue
            if isinstance(declared, QuantityField):
                value = self._quantity(value)
            if hasattr(item, name + WEIGHT):
                value = {"target": value, "weight": self._quantity(getattr(item, name + WEIGHT) or {"value": 1.0})}
            elif isinstance(declared, StorageChoiceField):
                value = declared.choice_in(value)
            elif isinstance(declared, CurveField):
                value = declared.clean(value, item)  # which puts its keys in order
            keys[name] = value
        if isinstance(point := getattr(item, "geometry", None), shapely.Point):
            keys["location"] = [point.x, point.y]
        return keys


@transaction.atomic
def export_project(project: Project, scenario: str | None = None) -> Export:
    """Gives the project's export, read under its lock so that no edit is seen half done."""
    project.lock()
    return Export(project, scenario)


@transaction.atomic
def project_archive(project: Project) -> bytes:
    """Gives the whole project as a zip, read under its lock."""
    return export_project(project).whole_archive()
