"""Turns a zipped case into a project."""

from contextlib import suppress
from typing import Any

import shapely
from django.db import transaction

from accounts.models import Project, User
from accounts.quotas import TIME, check_quota, check_room
from gis.attributes import Cells, attribute_fields, fill, is_connection, naming_faults
from gis.fields import StorageChoiceField
from gis.models import LAYERS, Area, Canal, Feature, Journal, Reservoir, System, WaterUser, journal_of
from gis.naming import Namer
from gis.schematic import Site, Way, join_placed, lay_out
from optimization.case_export import MAP_FILE, TABLES, WEIGHTS_FILE, export_project
from optimization.engine.api.cases import (
    EXAMPLES,
    CaseArchive,
    CaseFile,
    CaseQuantity,
    GoalTable,
    build_basin,
    example_files,
    parse_document,
    unpack_case,
    validate_case,
    write_archive,
)
from optimization.engine.api.studies import read_weights
from optimization.layer_declarations import LAYER_OF_TABLE, WEIGHT, case_fields
from optimization.manual_connections import connect_by_hand
from optimization.map_file import MapFile, read_map
from optimization.models import OperatingRule, Scenario, WeightSets
from optimization.models.assumptions import translated
from optimization.unfinished_case import unfinished_case
from timeseries.decoding import decode
from timeseries.errors import InputError, place, suggest
from timeseries.fields import QuantityField
from timeseries.intake import Intake
from timeseries.models import SourceFile
from timeseries.reading import Choices, DataFile
from timeseries.units import Kind
from timeseries.uploads import new_source
from timeseries.validation import Table


@transaction.atomic
def import_example(name: str, owner: User) -> Project:
    """Creates a project from the built-in example of this name, and gives it."""
    project = import_case(write_archive(example_files(name)), owner)
    project.description = project.description or f"An example: {EXAMPLES[name]}."
    project.save()
    return project


@transaction.atomic
def import_case(content: bytes, owner: User) -> Project:
    """Creates a project from a zipped case, and gives it. If any part is refused, nothing is stored.

    A case that the command line would refuse is refused in the same words. Only a case that comes with its map file may
    be unfinished. A case that needs format 2 is refused, because the layers cannot hold it.
    """
    archive, drawing = CaseArchive(content), None
    if archive.has_beside_case(MAP_FILE):
        with place(MAP_FILE):
            drawing = read_map(archive.read(MAP_FILE))
    if drawing and (document := parse_document(archive.case_file)).get("format") == 1:
        tables = unfinished_case(document)
    else:
        build_basin(case := unpack_case(content))
        tables = case.tables if case.tables.format == 1 else _in_format_1(parse_document(archive.case_file))
    project = Project(name=" ".join(tables.name.split()), description=drawing.about.description if drawing else "")
    check_quota(owner, TIME)
    project.found(owner)
    check_room(project, len(content))
    with journal_of(project, owner) as journal:
        _Importer(journal, archive, tables, drawing).run()
    if archive.has_beside_case(WEIGHTS_FILE):
        # The weights only fill in the first sweep's form, so a file that does not fit must not stop the import.
        with suppress(InputError):
            sets = read_weights(decode(archive.read(WEIGHTS_FILE)), build_basin(export_project(project).case()))
            WeightSets.objects.create(project=project, sets=sets)
    return project


def _in_format_1(document: dict[str, Any]) -> CaseFile:
    """Gives the tables of a valid case of format 2 as format 1. Raises InputError if that cannot describe them."""
    try:
        return validate_case(document | {"format": 1})
    except InputError as error:
        # The advice of the error is for a case that is meant to be of format 1.
        cause = str(error).partition(" Write format = 2")[0] if "needs format 2" in str(error) else ""
        where = " ".join(
            filter(None, [error.table, error.name and f'"{error.name}"', error.field and f"({error.field})"])
        )
        cause = cause or f"{where or 'its layout'} needs format 2."
        raise InputError(
            f"a project cannot hold a river network yet, and in this case {cause} "
            "Run it from the command line, with headpond solve, or from Python."
        ) from None


class _Importer:
    """Stores a case in a new project.

    The case file says what each object is, and the map file says where it lies. Where they differ, the case file is
    right.
    """

    def __init__(self, journal: Journal, archive: CaseArchive, tables: CaseFile, drawing: MapFile | None) -> None:
        self.journal, self.project, self.archive, self.drawing = journal, journal.project, archive, drawing
        self.system = tables
        self.tables: dict[str, Any] = {table.name: table for table in tables.objects()}
        self.sources: dict[str, SourceFile] = {}
        self.files: dict[tuple[str, Choices], DataFile] = {}
        self.series: dict[tuple[Any, ...], int] = {}

    def run(self) -> None:
        """Stores the records, the settings, the objects and their connections, and then the rules and scenarios."""
        for listed in self.drawing.about.records if self.drawing else ():
            self._record(CaseQuantity(file=listed.file, unit=listed.unit or None), listed.kind, listed.name)
        with naming_faults("the top level"):
            self.journal.store(System(project=self.project, **self._values(System, self.system)))
        items = {
            table.name: self._feature(model, table)
            for name, model in LAYER_OF_TABLE.items()
            for table in getattr(self.system, name)
        }
        if self.drawing:
            cells = Cells(self.project)
            in_a_case = [model.layer for model in TABLES.values()]
            kept = [
                name for name, drawn in self.drawing.objects.items() if name in items or drawn.layer not in in_a_case
            ]
            items = {name: self._drawn(name, items.get(name), cells) for name in kept} | items
        else:
            items |= {line.name: line for line in self._new_lines(items)}
        for item in items.values():
            with naming_faults(f'{item.noun} "{item}"'):
                item.clean_alone()
        self.journal.add(list(items.values()))
        if self.drawing:
            self._connect_as_saved(items, self.drawing)
        connect_by_hand(self.journal, self.system, items, came_drawn=self.drawing is not None)
        self._add_choices({name: item.key for name, item in items.items()})

    def _add_choices(self, keys: dict[str, str]) -> None:
        def key_of(name: str) -> str:
            if not (key := translated(name, keys)):
                raise InputError(f'there is no object "{name}". {suggest(name, keys)}')
            return key

        for dam in self.system.reservoir:
            with naming_faults(f'reservoir "{dam.name}": rule'):
                if rule := dam.rule:
                    stages = [
                        {"below": stage.below, "cuts": {key_of(name): cut for name, cut in stage.cuts.items()}}
                        for stage in rule.stage
                    ]
                    OperatingRule(
                        project=self.project, reservoir=keys[dam.name], guide=rule.guide, stage=stages
                    ).store()
        for scenario in self.system.scenario:
            with naming_faults(f'scenario "{scenario.name}"'):
                changes = [
                    each.model_dump(exclude_none=True) | ({"at": key_of(each.at)} if each.at else {})
                    for each in scenario.change
                ]
                Scenario(project=self.project, name=scenario.name, change=changes).store()

    def _new_lines(self, items: dict[str, Any]) -> list[Feature]:
        tables, homes, namer = self.system, self.system.homes, Namer(items)
        ways = [Way(dam.name, dam.to) for dam in tables.reservoir if dam.to]
        ways += [Way(link.source, link.to, items[link.name]) for link in tables.link]
        if any(item.geometry is not None for item in items.values()):
            return join_placed(items, ways, namer)
        sites = {dam.name: Site(items[dam.name], [], []) for dam in tables.upstream_first()}
        for table in (*tables.inflow, *tables.user, *tables.plant):
            site = sites[homes[table.name]]
            (site.feeders if getattr(table, "into", None) else site.below).append(items[table.name])
        return lay_out(list(sites.values()), ways, namer)

    def _feature(self, model: type[Feature], table: Any) -> Feature:
        drawn = self.drawing and self.drawing.objects.get(table.name)
        if drawn and drawn.layer == Area.layer and model is WaterUser:
            model = Area
        item = model(project=self.project, **self._values(model, table))
        if table.location and model not in (Area, Canal):
            item.geometry = shapely.Point(table.location)
        if isinstance(item, Reservoir) and not (item.inflow or self.drawing or self._is_fed(table.name)):
            item.inflow = {"value": 0.0}
        return item

    def _is_fed(self, dam: str) -> bool:
        return any(dam in (getattr(table, "into", None), getattr(table, "to", None)) for table in self.tables.values())

    def _drawn(self, name: str, item: Feature | None, cells: Cells) -> Feature:
        assert self.drawing
        layer, shape, given = self.drawing.objects[name]
        with naming_faults(f'{MAP_FILE}: "{name}"'):
            if item is None:
                item = LAYERS[layer](project=self.project, name=name)
                own = [field.name for field in attribute_fields(type(item)) if not is_connection(field)]
                fill(item, {key: given[key] for key in own if key in given}, cells, {})
            elif item.layer != layer:
                raise InputError(f"it is among the {layer} here, and the {item.layer} in the case file. Rename one.")
        if item.geometry is None:
            item.geometry = shape
        return item

    def _connect_as_saved(self, items: dict[str, Any], drawing: MapFile) -> None:
        cells = Cells(self.project)
        for name, item in items.items():
            with naming_faults(f'{item.noun} "{item}"'):
                before, given = item.values(), drawing.objects[name].cells if name in drawing.objects else {}
                connections = [field.name for field in attribute_fields(type(item)) if is_connection(field)]
                fill(item, {key: given[key] for key in connections if key in given}, cells, {})
                if item.values() != before:
                    self.journal.store(item)

    def _values(self, model: Any, table: Table) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for declared in case_fields(model):
            name, value = declared.name, getattr(table, declared.name, None)
            if value is None:
                continue
            if isinstance(value, GoalTable):
                values[name + WEIGHT], value = self._quantity(value.weight, Kind.NUMBER), value.target
            if isinstance(declared, QuantityField):
                value = self._quantity(value, declared.kind)
            elif isinstance(declared, StorageChoiceField):
                value = str(value).removesuffix(".0")
            elif isinstance(value, Table):
                value = value.model_dump(exclude_none=True)
            values[name] = value
        return values

    def _quantity(self, quantity: CaseQuantity, kind: Kind) -> dict[str, Any]:
        if quantity.file is None:
            return quantity.model_dump(exclude_none=True)
        return {"series": self._record(quantity, kind), "fill": quantity.fill}

    def _record(self, quantity: CaseQuantity, kind: Kind, name: str = "") -> int:
        file, choices = str(quantity.file), quantity.choices
        if (use := (*quantity.record_key, quantity.unit, kind)) not in self.series:
            with naming_faults(file):
                if file not in self.sources:
                    self.sources[file] = new_source(self.project, file, self.archive.read(file))
                if (file, choices) not in self.files:
                    self.files[file, choices] = DataFile(bytes(self.sources[file].content), choices)
                reading = self.files[file, choices].read(quantity.column, quantity.minus)
                self.series[use] = Intake(self.sources[file], choices, reading, kind, quantity.unit or "").keep(name).pk
        return self.series[use]
