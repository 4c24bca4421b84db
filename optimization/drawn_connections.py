"""Makes the connections of an imported project that is solved as drawn agree with its case file."""

from collections.abc import Collection
from typing import Any

import shapely

from gis.attributes import naming_faults
from gis.case_graph import Place, place_named
from gis.drawn.survey import DrawnSurvey
from gis.fields import BELOW, FROM_THE_LAKE, LAKE
from gis.models import Canal, Consumer, ControlPoint, Journal, Plant, features_of
from gis.survey import Part
from optimization.engine.api.cases import CaseFile
from timeseries.errors import InputError

_TAKEN_FROM = ("from", "release", "source", "below")
# Connecting one kind of object may change how the drawing connects the next, so each gets a survey of its own.
_PLACES = ("reservoir", "junction", "inflow", "supply")
_ROUNDS = (("plant",), ("link",), _PLACES, ("link",), ("user",), ("user",), ("plant",))


def parts_of(tables: CaseFile, *, left_open: Collection[str] = ()) -> list[Part]:
    """Gives a case's tables with only their connections, and with every default written out.

    Those named in `left_open` get no default: they come from a map on which they were not yet connected.
    """
    parts = []
    for table in tables.objects():
        fields = (each for each in table.declared().values() if each.names_objects)
        entries = {each.key: value for each in fields if (value := getattr(table, each.name))}
        if table.name not in left_open and len(tables.reservoir) == 1:
            if table.table == "inflow" and not entries:
                entries["below"] = tables.reservoir[0].name
            elif table.table == "user" and (source := tables.source_of(table)):  # type: ignore[arg-type]
                entries["source"] = source
        parts.append(Part(table.table, "", table.name, None, entries))
    return parts


def connect_as_in_the_case(
    journal: Journal, tables: CaseFile, came_drawn: Collection[str], made_up: Collection[str]
) -> None:
    """Sets a connection by hand wherever the drawing differs from the case file. Raises InputError if that fails.

    `came_drawn` has the names of the objects of any map file, and `made_up` those that its case has beside them.
    """
    wanted = _Connections(parts_of(tables, left_open=came_drawn), {user.name for user in tables.user if user.returns})
    locations, found = {junction.name: junction for junction in tables.junction}, None
    for kinds in (*_ROUNDS, None):
        if found is None:
            survey = DrawnSurvey(features_of(journal.project))
            found, items = _Connections(survey.parts, wanted.returning), {each.name: each for each in survey.features}
        wrong = [name for name in (*wanted.of, *found.of) if wanted.of.get(name) != found.of.get(name)]
        # The case says which flow a plant takes, so the drawing must leave no doubt about it.
        wrong += [e.name for e in survey.features if isinstance(e, Plant) and _is_doubted(e, survey, came_drawn)]
        if not wrong:
            return
        if kinds is None:
            raise InputError(
                f'"{wrong[0]}": the case file does not connect it as the map does. Correct the one or the other, or '
                "take map.geojson out of the zip to have a map drawn from the case."
            )
        before = journal.change.size
        for name in dict.fromkeys(wrong):
            if name in wanted.of and wanted.parts[name].table in kinds and name in items:
                said = wanted.of[name]
                for other in (place.name for place in said.values() if isinstance(place, Place)):
                    if other not in items and other in made_up and other in locations:
                        items[other] = _control_point(journal, locations[other])
                with naming_faults(f'{items[name].noun} "{name}"'):
                    _set_by_hand(journal, items[name], said, found.of.get(name), items, wanted)
        found = found if journal.change.size == before else None


def _is_doubted(plant: Plant, survey: DrawnSurvey, came_drawn: Collection[str]) -> bool:
    return plant.name not in came_drawn and bool(survey.canals_ending_at(plant))


class _Connections:
    """Each object's connections in a form that can be compared, whichever way a case has spelt them."""

    def __init__(self, parts: list[Part], returning: Collection[str]) -> None:
        self.parts, self.returning = {part.name: part for part in parts}, returning
        self._joined = {
            place_named(e.entries["into"], self.parts, LAKE)
            for e in parts
            if e.table == "inflow" and "into" in e.entries
        }
        self._joined |= {place_named(e.entries["below"], self.parts, BELOW) for e in parts if "below" in e.entries}
        self.of = {part.name: self._of(part) for part in parts}

    def _of(self, part: Part) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in part.entries.items():
            if isinstance(value, str):
                place = place_named(value, self.parts, BELOW if key in _TAKEN_FROM else LAKE)
                found["into" if key == "below" else key] = place
            elif key in ("add", "subtract") and value:
                found[key] = sorted(value)
        source = self.parts.get(found["source"].name) if "source" in found and part.name in self.returning else None
        if source and "to" in source.entries:
            found.setdefault("return_to", place_named(source.entries["to"], self.parts, LAKE))
        # In a pooled basin, a link from a dam's bare name cannot take the inflows that join at the dam.
        if found.get("from") in self._joined and found["from"].side == BELOW and part.entries["from"] in self.parts:
            found["release"] = found.pop("from")
        return found


def _control_point(journal: Journal, junction: Any) -> ControlPoint:
    """Makes an object of a junction that the map had left unnamed, so that a connection by hand can name it."""
    spot = junction.location and shapely.Point(junction.location)
    journal.store(
        point := ControlPoint(project=journal.project, name=junction.name, geometry=spot, closed=junction.closed)
    )
    return point


def _set_by_hand(
    journal: Journal,
    item: Any,
    said: dict[str, Any],
    drawn: dict[str, Any] | None,
    items: dict[str, Any],
    wanted: _Connections,
) -> None:
    def key_of(name: str) -> str:
        if name not in items:
            raise InputError(f'there is no object "{name}" on the map. Correct the case file or the map.')
        return str(items[name].key)

    for key in ("add", "subtract") if "add" in said or "add" in (drawn or ()) else ():
        setattr(item, key, [key_of(name) for name in wanted.parts[item.name].entries.get(key, ())])
    for key, place in said.items():
        if not isinstance(place, Place) or (
            drawn.get(key) == place if drawn is not None else key == "from" and item.geometry
        ):
            continue
        if key in _TAKEN_FROM:
            item.source = key_of(place.name) + BELOW * (key == "from" and place.side == BELOW)
            item.intake = FROM_THE_LAKE * (place.side == LAKE)
        else:
            item.flows_into = key_of(place.name) + BELOW * (place.side == BELOW)
    journal.store(item)
    # What comes by a canal that is connected by hand is no source, and brings no river for the returns.
    if isinstance(item, Consumer) and (drawn or {}).keys() - said.keys():
        for name, link in wanted.of.items():
            if link.get("to") == Place(item.name) and isinstance(canal := items.get(name), Canal):
                canal.flows_into = item.key
                journal.store(canal)
