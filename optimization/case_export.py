"""Turns a project's layers into a case, and the whole project into a zip."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import pandas as pd
import shapely
import tomli_w
from django.db import transaction
from django.utils.text import slugify

from accounts.models import Project
from gis.attributes import Cells, attribute_fields, is_connection
from gis.drawn.survey import DrawnSurvey
from gis.fields import key_of
from gis.files.layer_writer import geojson_of
from gis.models import System, features_of
from gis.pooled.survey import PooledSurvey
from gis.survey import Part, Survey
from optimization.engine.api.cases import (
    Case,
    CaseFile,
    CaseQuantity,
    ScenarioTable,
    build_basin,
    validate_case,
    write_archive,
)
from optimization.engine.api.results import table_csv
from optimization.layer_declarations import key_in_a_case
from optimization.layer_values import case_keys
from optimization.models import Scenario, WeightSets
from optimization.unfinished_case import unfinished_case
from timeseries.errors import InputError, place, suggest
from timeseries.reading.markers import exact_csv

WEIGHTS_FILE, MAP_FILE, MAP_FORMAT = "weights.csv", "map.geojson", 1


class Export:
    """A project as it was at one moment, written as a case. It includes only the scenario that is to be run."""

    def __init__(self, project: Project, scenario: str | None = None, network: str | None = None) -> None:
        """Takes as `network` a way to read the drawing that overrules the project's own."""
        self.project, self.system = project, System.of(project)
        self.system.network = network or self.system.network
        self.survey: Survey = (DrawnSurvey if self.system.is_as_drawn else PooledSurvey)(features_of(project))
        self.keys = self.survey.keys
        self.records = {series.pk: series for series in project.series.defer("edges", "values")}
        self._paths: dict[int, str] = {}
        self._tables: dict[str, Any] = {"name": project.name, **case_keys(self.system, self._quantity), "reservoir": []}
        for part in self.survey.parts:
            self._tables.setdefault(part.table, []).append(self._table(part))
        self._add_rules()
        if omissions := list(project.omissions.all()):
            names = {key: name for name, key in self.keys.items()}
            self._tables["left_out"] = [each.table(names) for each in omissions]
        if scenario:
            self._add_scenarios([self._scenario(scenario)])
        self._load()

    def _add_rules(self) -> None:
        rules = {rule.reservoir: rule for rule in self.project.rules.all()}
        for table in self._tables["reservoir"] if rules else ():
            if rule := rules.get(self.keys[table["name"]]):
                users = [part for part in self.survey.parts if part.table == "user"]
                # In a pool, a reservoir's stages can cut only the users that it serves.
                if not self.system.is_as_drawn:
                    users = [part for part in users if part.entries.get("source", table["name"]) == table["name"]]
                table["rule"] = rule.table({part.key: part.name for part in users}, self._quantity)

    def _scenario(self, name: str) -> ScenarioTable:
        known: dict[str, Scenario] = {each.name: each for each in self.project.scenarios.all()}
        if name not in known:
            raise InputError(f'there is no scenario "{name}". {suggest(name, known)}')
        with place(f'scenario "{name}"'):
            return known[name].table()

    def _add_scenarios(self, scenarios: list[ScenarioTable]) -> None:
        """A change to a canal's capacity also goes to those of its later reaches that have that capacity too."""
        narrow = [part for part in self.survey.parts if part.only]
        tables = [scenario.model_dump(exclude_none=True) for scenario in scenarios]
        for table in tables:
            table["change"] = [
                change | also
                for change in table["change"]
                for key in [change["of"] == "max_flow" and self.keys.get(change["at"])]
                for also in ({}, *({"at": part.name} for part in narrow if key_of(part.key) == key))
            ]
        if tables:
            self._tables["scenario"] = tables
            vars(self).pop("_checked", None)

    @cached_property
    def _checked(self) -> tuple[int, CaseFile | InputError]:
        """Gives the format of the case, and its validated tables or what is wrong with them.

        A pooled project keeps to format 1 for as long as that can describe it.
        """
        errors = {}
        for number in (2,) if self.system.is_as_drawn else (1, 2):
            try:
                return number, validate_case({"format": number} | self._tables)
            except InputError as error:
                errors[number] = error
        if 1 in errors:
            with suppress(InputError):
                unfinished_case({"format": 1} | self._tables)
                return 1, errors[1]
        return 2, errors[2]

    @property
    def document(self) -> dict[str, Any]:
        """Gives the contents of the case file, whether or not it can be run."""
        return {"format": self._checked[0]} | self._tables

    def case(self) -> Case:
        """Gives the validated case. Raises InputError with the first fault if the model is not complete."""
        if faults := self.survey.faults:
            raise InputError(faults[0].words)
        if isinstance(tables := self._checked[1], InputError):
            raise tables
        records = {CaseQuantity(file=path).record_key: self.records[pk].record for pk, path in self._paths.items()}
        used = map(self.records.__getitem__, self._paths)
        return Case(tables, records, "", tuple(f'Record "{each}": {doubt}' for each in used for doubt in each.doubts))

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
        used = {path: self.records[number] for number, path in self._paths.items()}
        files = {path: exact_csv(series.record, is_checked=not series.doubts) for path, series in used.items()}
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
        cells, rows, parts = Cells(self.project), [], {part.key: part for part in self.survey.parts}
        for item in self.survey.features:
            part, model = parts.get(item.key), type(item)
            fields = [
                field
                for field in attribute_fields(model)
                if is_connection(field) or not part or key_in_a_case(model, field.name) in (None, *part.without)
            ]
            row = {field.name: cell for field in fields if (cell := cells.write(item, field)) is not None}
            rows.append((item, {"name": item.name} | row))
        about = {"format": MAP_FORMAT, "description": self.project.description, "records": records}
        if self.document["format"] > 1:
            made_up = [part.name for part in self.survey.parts if part.is_made_up]
            about |= {"network": self.system.network, "made_up": made_up}
        return self.archive({MAP_FILE: geojson_of(rows, headpond=about), **more})

    def _load(self) -> None:
        """Reads the values of the records that have a file in the case, unless they are read already."""
        unread = [number for number in self._paths if self.records[number].get_deferred_fields()]
        self.records |= self.project.series.in_bulk(unread)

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

    def _table(self, part: Part) -> dict[str, Any]:
        keys = case_keys(part.feature, self._quantity) if part.feature else {}
        keys = {key: keys[key] for key in keys if key in (part.only or keys) and key not in part.without}
        if part.feature and isinstance(point := part.feature.geometry, shapely.Point):
            keys["location"] = [point.x, point.y]
        return {"name": part.name} | keys | part.entries


@transaction.atomic
def export_project(project: Project, scenario: str | None = None) -> Export:
    """Gives the project's export, read under its lock so that no edit is seen half done."""
    project.lock()
    return Export(project, scenario)


@transaction.atomic
def project_archive(project: Project) -> bytes:
    """Gives the whole project as a zip, read under its lock."""
    return export_project(project).whole_archive()
