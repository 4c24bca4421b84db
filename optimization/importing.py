"""Turn a zipped case into a project."""

from contextlib import suppress
from typing import Any, TypeVar

import shapely
from django.db import transaction

from accounts.models import Project, User
from gis.fields import StorageChoiceField
from gis.models import Feature, System
from optimization.engine.archive import CaseArchive
from optimization.engine.building import build_problem
from optimization.engine.case import unpack_case
from optimization.engine.schema import CaseQuantity, Goal
from optimization.engine.weights import read_weights
from optimization.exporting import TABLES, WEIGHT, WEIGHTS_FILE, case_fields
from optimization.models import WeightSets
from timeseries.errors import InputError
from timeseries.fields import QuantityField
from timeseries.models import SourceFile
from timeseries.reading import DatedTable, decode
from timeseries.units import Kind
from timeseries.uploads import new_series, new_source
from timeseries.validation import Table

Part = TypeVar("Part", bound=Feature | System)


def import_case(content: bytes, owner: User) -> Project:
    """All of it or nothing. A case that the command line would refuse is refused in the same words."""
    case = unpack_case(content)
    archive, problem = CaseArchive(content), build_problem(case)
    records = {quantity.file for _, quantity in case.tables.quantities()}
    sets = []
    if WEIGHTS_FILE not in records and archive.has_beside_case(WEIGHTS_FILE):
        # It only fills in the form of the first sweep, so one that was written for another case must not stop this one.
        with suppress(InputError):
            sets = read_weights(decode(archive.read(WEIGHTS_FILE)), problem)
    with transaction.atomic():
        project = Project(name=" ".join(case.tables.name.split()))
        project.found(owner)
        importer = _Importer(project, archive)
        WeightSets.objects.create(project=project, sets=sets)
        importer.add(System, case.tables)
        for name, model in TABLES.items():
            for table in getattr(case.tables, name):
                importer.keys[table.name] = importer.add(model, table).key
    return project


class _Importer:
    def __init__(self, project: Project, archive: CaseArchive) -> None:
        self.project, self.archive = project, archive
        self.keys: dict[str, str] = {}
        self.files: dict[str, tuple[SourceFile, DatedTable]] = {}
        self.series: dict[tuple[str | None, ...], int] = {}

    def add(self, model: type[Part], table: Table) -> Part:
        values: dict[str, Any] = {}
        for declared in case_fields(model):
            name, value = declared.name, getattr(table, declared.name)
            if value is None:
                continue
            if isinstance(value, Goal):
                values[name + WEIGHT], value = self._quantity(value.weight, Kind.NUMBER), value.target
            if isinstance(declared, QuantityField):
                value = self._quantity(value, declared.kind)
            elif isinstance(declared, StorageChoiceField):
                value = str(value).removesuffix(".0")
            elif isinstance(value, Table):
                value = value.model_dump(exclude_none=True)
            elif name in ("add", "subtract"):
                value = [self.keys[source] for source in value]
            values[name] = value
        if location := getattr(table, "location", None):
            values["geometry"] = shapely.Point(location)
        item = model(project=self.project, **values)
        item.store()
        return item

    def _quantity(self, quantity: CaseQuantity, kind: Kind) -> dict[str, Any]:
        if quantity.file is None:
            return quantity.model_dump(exclude_none=True)
        if quantity.file not in self.files:
            source = new_source(self.project, quantity.file, self.archive.read(quantity.file))
            source.save()
            self.files[quantity.file] = source, source.table()
        use = (quantity.file, quantity.column, quantity.unit, kind)
        if use not in self.series:
            series = new_series(*self.files[quantity.file], quantity.column)
            series.kind, series.unit = kind.value, quantity.unit or ""
            series.store()
            self.series[use] = series.pk
        return {"series": self.series[use], "fill": quantity.fill}
