"""Turn a project's layers into a case."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import tomli_w
from django.db import models, transaction
from django.utils.text import slugify

from accounts.models import Project
from gis.fields import StorageChoiceField
from gis.models import Feature, Inflow, Plant, Reservoir, System, WaterUser, features_of, upstream_first
from optimization.engine.archive import write_archive
from optimization.engine.building import build_problem
from optimization.engine.case import Case
from optimization.engine.result import table_csv
from optimization.engine.schema import FORMAT, validate_case
from optimization.models import WeightSets
from timeseries.errors import InputError
from timeseries.fields import QuantityField
from timeseries.models import Series

TABLES: dict[str, type[Feature]] = {"reservoir": Reservoir, "inflow": Inflow, "user": WaterUser, "plant": Plant}
# A goal is one table in a case file, and two fields in a layer: its target, and one with this ending.
WEIGHT = "_weight"
WEIGHTS_FILE = "weights.csv"


def case_fields(model: type[models.Model]) -> list[Any]:
    """The fields that a case file has under the same name."""
    return [
        item
        for item in model._meta.fields
        if item.name not in ("id", "project", "geometry") and not item.name.endswith(WEIGHT)
    ]


@dataclass
class Export:
    document: dict[str, Any] = field(default_factory=dict)
    files: dict[str, Series] = field(default_factory=dict)

    def case(self) -> Case:
        records: Any = {(name, None): series.record for name, series in self.files.items()}
        return Case(validate_case(self.document), records, "case.toml")

    @contextmanager
    def naming_records(self) -> Iterator[None]:
        """Let a refusal name a record as the project does, and not by the file that it gets in a case."""
        try:
            yield
        except InputError as error:
            words = str(error)
            for path, series in self.files.items():
                words = words.replace(f": {path}:", f': record "{series}":')
            raise InputError(words) from None

    def archive(self, more: Mapping[str, bytes] | None = None) -> bytes:
        files = {name: series.record.to_csv().encode() for name, series in self.files.items()} | dict(more or {})
        return write_archive({"case.toml": tomli_w.dumps(self.document).encode(), **files})


@transaction.atomic
def export_project(project: Project) -> Export:
    project.lock()
    export, features = Export(), features_of(project)
    names = {feature.key: feature.name for feature in features}
    paths: dict[int, str] = {}

    def quantity(stored: dict[str, Any]) -> Any:
        # PostgreSQL hands keys back in an order of its own, and the same model should give the same file.
        stored = dict(sorted(stored.items(), key=lambda item: (item[0] in ("unit", "fill"), item[0])))
        if (number := stored.pop("series", None)) is None:
            return stored["value"] if list(stored) == ["value"] else stored
        if number not in paths:
            series = project.series.get(pk=number)
            paths[number] = f"{len(paths) + 1}-{slugify(series.name)[:60] or 'record'}.csv"
            export.files[paths[number]] = series
        unit = export.files[paths[number]].unit
        return {"file": paths[number], **({"unit": unit} if unit else {}), **stored}

    def table(item: Feature | System) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for declared in case_fields(type(item)):
            name, value = declared.name, getattr(item, declared.name)
            if value in (None, ""):
                continue
            if isinstance(declared, QuantityField):
                value = quantity(value)
            if hasattr(item, name + WEIGHT):
                value = {"target": value, "weight": quantity(getattr(item, name + WEIGHT) or {"value": 1.0})}
            elif isinstance(declared, StorageChoiceField):
                value = declared.choice_in(value)
            elif name in ("add", "subtract"):
                value = [names[key] for key in value]
            keys[name] = value
        if point := getattr(item, "geometry", None):
            keys["location"] = [point.x, point.y]
        return keys

    export.document = {"format": FORMAT, "name": project.name, **table(System.of(project))}
    for name, model in TABLES.items():
        members: Any = [feature for feature in features if isinstance(feature, model)]
        if members or model is Reservoir:
            export.document[name] = [table(item) for item in (upstream_first(members) if model is Plant else members)]
    return export


def project_archive(project: Project) -> bytes:
    """Its case, and what a run has no need of."""
    export, more = export_project(project), {}
    saved = WeightSets.objects.filter(project=project).first()
    if saved and saved.sets:
        with suppress(InputError):
            own = build_problem(export.case()).weights
            more[WEIGHTS_FILE] = table_csv(pd.DataFrame([own | each for each in saved.sets], columns=list(own)))
    return export.archive(more)
