"""Makes the connections of an imported pooled project agree with its case file, wherever the drawing says otherwise."""

from typing import Any

from gis.attributes import Cells, naming_faults
from gis.fields import BELOW
from gis.models import Journal, features_of
from gis.pooled.survey import PooledSurvey
from optimization.engine.api.cases import CaseFile
from timeseries.errors import InputError


def connect_by_hand(journal: Journal, tables: CaseFile, items: dict[str, Any], *, came_drawn: bool) -> None:
    """Sets a manual connection on each object that the drawing connects differently from the case file.

    `items` has the stored objects by name. `came_drawn` says that a map file came with the case. Such a map may leave
    objects unconnected, as they were when it was saved.
    """
    cells, only = Cells(journal.project), items[tables.reservoir[0].name].key if len(tables.reservoir) == 1 else None

    def wanted(table: Any) -> dict[str, str]:
        named = _named_by(table)
        usual = {key: only for key in ("source", "below") if only and not named and hasattr(table, key)}
        return {key: cells.key_of(name) for key, name in named.items()} | usual

    # Connecting one kind of object may change how the drawing connects the next kind, so it is surveyed again.
    for kind in (tables.reservoir, tables.link, tables.user, tables.inflow):
        connections = PooledSurvey(features_of(journal.project)).connections if kind else None
        for table in kind:
            with naming_faults(f'{(item := items[table.name]).noun} "{item}"'):
                said, drawn = wanted(table), connections.of(item) if connections else {}
                was_left_open = came_drawn and not drawn and not _named_by(table)
                if said != drawn and not was_left_open:
                    _set_by_hand(item, said)
                    journal.store(item)
    flows = (PooledSurvey(features_of(journal.project)).flows or {}) if came_drawn else {}
    for plant in tables.plant:
        with naming_faults(f'plant "{(item := items[plant.name])}"'):
            terms = [[cells.key_of(name) for name in names] for names in (plant.add, plant.subtract)]
            if list(map(sorted, terms)) != list(map(sorted, flows.get(item.key, ([], [])))):
                item.add, item.subtract = terms
                journal.store(item)


def _named_by(table: Any) -> dict[str, str]:
    fields = (each for each in table.declared().values() if each.names_objects)
    return {each.key: name for each in fields if (name := getattr(table, each.name))}


def _set_by_hand(item: Any, said: dict[str, str]) -> None:
    if not said:
        raise InputError(
            "the case file does not connect it as its place on the map does. Correct the one or the other."
        )
    for key, dam in said.items():
        if key in ("source", "from"):
            item.source = dam
        else:
            item.flows_into = dam + BELOW * (key == "below")
