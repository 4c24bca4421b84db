"""Turns a zipped case into a project."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from typing import Any

import shapely
from django.db import transaction

from accounts.models import Project, User
from accounts.quotas import TIME, check_quota, check_room
from gis.attributes import Cells, attribute_fields, fill, is_connection, naming_faults
from gis.case_graph import Place, passages_of
from gis.drawn.sketch import sketch
from gis.fields import BELOW, LAKE
from gis.graphs import reachable
from gis.models import LAYERS, Area, Canal, Feature, Journal, Reservoir, River, System, WaterUser, journal_of
from gis.naming import Namer
from gis.pooled.layout import Site, Way, join_placed, lay_out
from optimization.case_export import MAP_FILE, WEIGHTS_FILE, export_project
from optimization.drawn_connections import connect_as_in_the_case, parts_of
from optimization.engine.api.cases import (
    EXAMPLE_PROJECTS,
    EXAMPLES,
    CaseArchive,
    CaseFile,
    CaseQuantity,
    check_case,
    example_files,
    parse_document,
    unpack_case,
    write_archive,
)
from optimization.engine.api.studies import read_weights
from optimization.layer_declarations import LAYER_OF_TABLE, case_fields
from optimization.layer_values import layer_values
from optimization.map_file import MapFile, read_map
from optimization.models import Omission, OperatingRule, Scenario, WeightSets
from optimization.models.assumptions import plain_stages, translated, with_quantities
from optimization.pooled_connections import connect_by_hand
from optimization.unfinished_case import unfinished_case
from timeseries.decoding import decode
from timeseries.errors import InputError, place, suggest
from timeseries.intake import Intake
from timeseries.models import SourceFile
from timeseries.reading import Choices, DataFile
from timeseries.units import Kind
from timeseries.uploads import new_source
from timeseries.validation import Table

_SOURCES = ("reservoir", "inflow", "supply")


@transaction.atomic
def import_example(name: str, owner: User) -> Project:
    """Creates a project from the built-in example of this name, and gives it."""
    if name not in EXAMPLE_PROJECTS:
        raise InputError(f'there is no example "{name}". {suggest(name, EXAMPLE_PROJECTS)}')
    content = write_archive(example_files(EXAMPLE_PROJECTS[name]))
    project = import_case(content, owner, name.replace("-", " ").capitalize())
    project.description = project.description or f"An example: {EXAMPLES[name]}."
    project.save()
    return project


@transaction.atomic
def import_case(content: bytes, owner: User, name: str = "") -> Project:
    """Creates a project from a zipped case, under the case's name unless one is given. A refusal stores nothing.

    A case that the command line would refuse is refused in the same words. Only a case that comes with its map file may
    be unfinished.
    """
    archive, drawing = CaseArchive(content), None
    if archive.has_beside_case(MAP_FILE):
        with place(MAP_FILE):
            drawing = read_map(archive.read(MAP_FILE))
    if drawing and (document := parse_document(archive.case_file)).get("format") in (1, 2):
        tables = unfinished_case(document)
        as_drawn = tables.format > 1 and drawing.about.network != System.Network.POOLED
    else:
        check_case(case := unpack_case(content))
        tables, as_drawn = case.tables, case.tables.format > 1
    project = Project(
        name=name or " ".join(tables.name.split()), description=drawing.about.description if drawing else ""
    )
    check_quota(owner, TIME)
    project.found(owner)
    check_room(project, len(content))
    with journal_of(project, owner) as journal:
        _Importer(journal, archive, tables, drawing).run(as_drawn=as_drawn)
    if archive.has_beside_case(WEIGHTS_FILE):
        # The weights only fill in the first sweep's form, so a file that does not fit must not stop the import.
        with suppress(InputError):
            sets = read_weights(decode(archive.read(WEIGHTS_FILE)), check_case(export_project(project).case()))
            WeightSets.objects.create(project=project, sets=sets)
    return project


def _of_a_canal(link: Any) -> list[str]:
    """Gives those keys of a link that are set, and that a river does not have."""
    rivers = {field.name for field in case_fields(River)}
    return [
        field.name for field in case_fields(Canal) if field.name not in rivers and getattr(link, field.name) is not None
    ]


class _Importer:
    """Stores a case in a new project.

    The case file says what each object is, and the map file says where it lies. Where they differ, the case file is
    right.
    """

    def __init__(self, journal: Journal, archive: CaseArchive, tables: CaseFile, drawing: MapFile | None) -> None:
        self.journal, self.project, self.archive, self.drawing = journal, journal.project, archive, drawing
        self.system, self.made_up = tables, set(drawing.about.made_up if drawing else ())
        self.tables: dict[str, Any] = {table.name: table for table in tables.objects()}
        self.sources: dict[str, SourceFile] = {}
        self.files: dict[tuple[str, Choices], DataFile] = {}
        self.series: dict[tuple[Any, ...], int] = {}

    def run(self, *, as_drawn: bool) -> None:
        """Stores the records, the settings, the objects and their connections, and then the rules and scenarios."""
        drawing, network = self.drawing, System.Network.DRAWN if as_drawn else System.Network.POOLED
        for listed in drawing.about.records if drawing else ():
            self._record(CaseQuantity(file=listed.file, unit=listed.unit or None), listed.kind, listed.name)
        with naming_faults("the top level"):
            self.journal.store(System(project=self.project, network=network, **self._values(System, self.system)))
        items = {
            table.name: self._feature(self._layer_of(table, model), table)
            for name, model in LAYER_OF_TABLE.items()
            for table in getattr(self.system, name)
            if table.name not in self.made_up
        }
        if drawing:
            # An object that a case would hold, and this one does not, has been deleted from the case file.
            in_a_case = {"reservoirs", "inflows", "users", "plants", *(("junctions", "supplies") if as_drawn else ())}
            kept = [name for name, drawn in drawing.objects.items() if name in items or drawn.layer not in in_a_case]
            cells = Cells(self.project)
            items = {name: self._drawn(name, items.get(name), cells) for name in kept} | items
        else:
            lines = sketch(parts_of(self.system), items) if as_drawn else self._new_lines(items)
            items |= {line.name: line for line in lines}
        for item in items.values():
            with naming_faults(f'{item.noun} "{item}"'):
                item.clean_alone()
        self.journal.add(list(items.values()))
        if drawing:
            self._connect_as_saved(items, drawing)
        if as_drawn:
            connect_as_in_the_case(self.journal, self.system, drawing.objects if drawing else (), self.made_up)
        else:
            connect_by_hand(self.journal, self.system, items, came_drawn=drawing is not None)
        self._add_choices(keys := {name: item.key for name, item in items.items()})
        Omission.objects.bulk_create(
            Omission(project=self.project, feature=keys.get(each.node, ""), **each.model_dump())
            for each in self.system.left_out
        )

    def _layer_of(self, table: Any, usual: type[Feature]) -> type[Feature]:
        drawn = self.drawing and self.drawing.objects.get(table.name)
        if drawn and (usual, drawn.layer) in ((WaterUser, Area.layer), (Canal, River.layer)):
            usual = LAYERS[drawn.layer]
        elif usual is Canal and not self.drawing and self._is_a_reach(table):
            usual = River
        if usual is River and (limits := _of_a_canal(table)):
            raise InputError(
                f'link "{table.name}": on the map it is a river, which can have no {limits[0]}. Remove it.'
            )
        return usual

    def _is_a_reach(self, link: Any) -> bool:
        """Says whether a link is the only way out of a closed junction, and has only a loss or a travel time."""
        tables = self.system
        others = [each.source for each in tables.link if each is not link] + [user.source for user in tables.user]
        others += [name for plant in tables.plant for name in (*plant.add, *plant.subtract)]
        others += [change.at for each in tables.scenario for change in each.change if change.of != "loss"]
        is_closed = getattr(self.tables.get(link.source), "closed", False) and {link.source, link.name}.isdisjoint(
            others
        )
        leads_to_a_place = getattr(self.tables.get(link.to), "table", "") != "user"
        return is_closed and leads_to_a_place and bool(link.loss or link.delay is not None) and not _of_a_canal(link)

    def _add_choices(self, keys: dict[str, str]) -> None:
        def key_of(name: str) -> str:
            if not (key := translated(name, keys)):
                raise InputError(f'there is no object "{name}". {suggest(name, keys)}')
            return key

        for dam in self.system.reservoir:
            with naming_faults(f'reservoir "{dam.name}": rule'):
                if rule := dam.rule:
                    stages = with_quantities(
                        plain_stages(rule),
                        lambda quantity, kind: self._quantity(CaseQuantity.model_validate(quantity), kind),
                    )
                    for stage in stages:
                        stage["cuts"] = {key_of(name): cut for name, cut in stage["cuts"].items()}
                    OperatingRule(
                        project=self.project, reservoir=keys[dam.name], guide=rule.guide, stage=stages
                    ).store()
        for scenario in self.system.scenario:
            with naming_faults(f'scenario "{scenario.name}"'):
                changes = [
                    each.model_dump(exclude_none=True) | ({"at": key_of(each.at)} if each.at else {})
                    for each in scenario.change
                    if each.at not in self.made_up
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
        item = model(project=self.project, **self._values(model, table))
        if table.location and model not in (Area, Canal, River):
            item.geometry = shapely.Point(table.location)
        if isinstance(item, Reservoir) and not (item.inflow or self.drawing or table.name in self._fed):
            item.inflow = {"value": 0.0}
        return item

    @cached_property
    def _fed(self) -> set[str]:
        """Gives the names of the reservoirs whose lakes get water from an inflow, a supply or another reservoir."""
        parts = parts_of(self.system)
        sources = [Place(part.name, BELOW * (part.table == "reservoir")) for part in parts if part.table in _SOURCES]
        below = defaultdict(list)
        for passage in passages_of(parts):
            below[passage.upper].append(passage.lower)
        return {place.name for place in reachable(sources, below) if place.side == LAKE}

    def _drawn(self, name: str, item: Feature | None, cells: Cells) -> Feature:
        assert self.drawing
        layer, shape, given = self.drawing.objects[name]
        with naming_faults(f'{MAP_FILE}: "{name}"'):
            item = item or LAYERS[layer](project=self.project, name=name)
            if item.layer != layer:
                raise InputError(f"it is among the {layer} here, and the {item.layer} in the case file. Rename one.")
            # The map file has only those fields that the case file does not.
            own = [field for field in attribute_fields(type(item)) if not is_connection(field) and field.name in given]
            unset = [field.name for field in own if getattr(item, field.name) == field.get_default()]
            fill(item, {key: given[key] for key in unset}, cells, {})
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
        return layer_values(model, table, self._quantity)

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
