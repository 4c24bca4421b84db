"""Finds the objects that a client asks for, a few hundred at a time, so that memory does not grow with the layer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from accounts.models import Project
from gis.attributes import Cells
from gis.flat_columns import Column, columns_of
from gis.models import Feature
from gis.wfs.axes import Axes
from gis.wfs.filters import EVERYTHING, Filter
from gis.wfs.protocol import GEOMETRY, bare, column_named

_AT_A_TIME = 500
Batch = tuple[list[Feature], Cells]


@dataclass
class Query:
    """What a client asks of one layer: which objects and columns, in what order and in which coordinate system."""

    model: type[Feature]
    axes: Axes
    filter: Filter = EVERYTHING
    properties: list[str] = field(default_factory=list)
    order: list[tuple[Column, bool]] = field(default_factory=list)  # each with whether it is descending

    def __post_init__(self) -> None:
        names = [] if "*" in self.properties else [bare(name) for name in self.properties]
        asked = {column_named(self.model, name).name for name in names if name != GEOMETRY}
        self.columns = [each for each in columns_of(self.model).values() if not names or each.name in asked]
        self.has_geometry = not names or GEOMETRY in names

    def count(self, project: Project) -> int:
        """Gives the number of the project's objects that pass the filter."""
        if self.filter is EVERYTHING:
            return self.model.of(project).count()
        return sum(len(items) for items, _ in matches(project, self.model, self.filter))

    def batches(self, project: Project) -> Iterator[Batch]:
        """Yields the matching objects in batches, in the requested order or else by id, each batch with its `Cells`."""
        return self._sorted(project) if self.order else matches(project, self.model, self.filter)

    def _sorted(self, project: Project) -> Iterator[Batch]:
        """Yields sorted batches, with empty cells last. Only the cells to sort by are kept for the whole layer."""
        rows = [
            (*(column.cell(item, cells) for column, _ in self.order), item.pk)
            for items, cells in matches(project, self.model, self.filter)
            for item in items
        ]
        for place, (_, falls) in reversed(list(enumerate(self.order))):
            filled = sorted((row for row in rows if row[place] is not None), key=lambda row: row[place], reverse=falls)
            rows = filled + [row for row in rows if row[place] is None]
        for first in range(0, len(rows), _AT_A_TIME):
            numbers = [row[-1] for row in rows[first : first + _AT_A_TIME]]
            found = self.model.of(project).in_bulk(numbers)
            items = [found[number] for number in numbers if number in found]
            yield items, Cells(project, items)


def matches(project: Project, model: type[Feature], wanted: Filter) -> Iterator[Batch]:
    """Yields the layer's objects that pass the filter, in batches by id, each batch with its `Cells`."""
    for items in in_batches(model.of(project).filter(wanted.narrowing)):
        cells = Cells(project, items)
        for item in items:
            item.project = project
        yield [item for item in items if wanted.holds(item, cells)], cells


def in_batches(rows: QuerySet[Any]) -> Iterator[list[Any]]:
    """Yields the rows in lists, in order of id.

    Each batch continues from the last id of the one before, so that no row is repeated or skipped while others edit.
    """
    last = 0
    while batch := list(rows.filter(pk__gt=last).order_by("pk")[:_AT_A_TIME]):
        last = batch[-1].pk
        yield batch
        if len(batch) < _AT_A_TIME:
            return
