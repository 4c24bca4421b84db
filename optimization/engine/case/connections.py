"""Checks that the objects of a case name places that exist, and are joined in ways that the model allows."""

from typing import TYPE_CHECKING

from optimization.engine.components.link import LinkTable
from optimization.engine.components.water_user import UserTable
from timeseries.errors import InputError, place, suggest

if TYPE_CHECKING:
    from optimization.engine.case.schema import CaseFile

_SEVERAL = "there are several reservoirs, so name one here."
_BACK = "water cannot flow back into its own reservoir. Name another."


def check_connections(case: "CaseFile") -> None:
    """Raises InputError for the first name that points at no place, or at one to which the water cannot go."""
    places, has_several = case.as_written, len(case.reservoir) > 1
    for item in map(places.owner, range(len(places.names))):
        with place(item.place.of("to")):
            if item.to and places.owner(places.destination(item.to)) is item:
                raise InputError(_BACK if item.table == "reservoir" else "a river cannot flow to itself. Name another.")
    for inflow in case.inflow:
        with place(inflow.place.of("into" if inflow.into else "below")):
            if has_several and not (inflow.into or inflow.below):
                raise InputError(_SEVERAL)
            if inflow.below and places.source(inflow.below) >= 2 * len(case.reservoir):
                raise InputError(f'"{inflow.below}" is a junction, and has no dam. Write into in place of below.')
            places.entry_of(inflow)
    for user in case.user:
        with place(user.place.of("source")):
            if source := case.source_of(user):
                places.source(source)
            elif user.name not in case.piped:
                raise InputError(_SEVERAL if case.format == 1 else f"{_SEVERAL[:-1]}, or lead a link to this user.")
        with place(user.place.of("return_to")):
            if user.return_to:
                places.destination(user.return_to)
        _check_intake(case, user, source)
    for link in case.link:
        with place(link.place.of("from")):
            start = places.source(link.source)
        with place(link.place.of("to")):
            if case.format == 1 and link.to == link.source:
                raise InputError(_BACK)
            if places.destination(link.to, or_user=True) == start:
                raise InputError("it would lead back to the place that it starts from. Name another.")
        _check_intake(case, link, link.source)
    for supply in case.supply:
        with place(supply.place.of("into")):
            places.destination(supply.into, or_user=True)
    places.check_rivers()


def _check_intake(case: "CaseFile", taker: UserTable | LinkTable, source: str | None) -> None:
    if taker.min_level is None:
        return
    with place(taker.place.of("min_level")):
        if source is None or not case.as_written.is_a_lake(at := case.as_written.source(source)):
            raise InputError('only an intake in a lake has a level. Take the water from "NAME.lake", or remove this.')
        if not case.has_levels(name := case.as_written.owner(at).name):
            raise InputError(f'this needs the reservoir\'s curve. Add storages and levels (curve.level) to "{name}".')


def check_plants(case: "CaseFile") -> None:
    """Raises InputError if a plant names a flow that it cannot take, or follows a level that is not known."""
    known = [item.name for item in case.objects() if item.table != "plant"]
    kinds = "reservoir, inflow, user, link" + (", junction, supply" if case.format > 1 else "")
    for plant in case.plant:
        for key in ("add", "subtract"):
            for name in getattr(plant, key):
                if name not in known:
                    later = any(other.name == name for other in case.plant)
                    advice = "List each plant after those that it names." if later else suggest(name, known)
                    raise InputError(f'"{name}" is not a {kinds} or earlier plant. {advice}').at(plant.place.of(key))
        if plant.follows_the_level and not case.has_a_dam_above(plant):
            raise InputError(
                f'no reservoir feeds "{plant.add[0]}", so there is no level to follow. '
                "Name first a flow that comes from the plant's reservoir, or give the plant a fixed head."
            ).at(plant.place.of("add"))
        if plant.follows_the_level and not case.has_levels(home := case.homes[plant.name]):
            raise InputError(
                "a tailwater or min_level needs the reservoir's curve. Add storages and levels "
                f'(curve.level) to "{home}", or give the plant a fixed head.',
                field="min_level" if plant.tailwater is None else "tailwater",
            ).at(plant.place)
        known.append(plant.name)


def check_rules(case: "CaseFile") -> None:
    """Raises InputError if a drought stage cuts a user that does not exist or, in format 1, is another dam's."""
    for dam in case.reservoir:
        served = [user.name for user in case.user if case.format > 1 or case.homes[user.name] == dam.name]
        for name in (name for stage in (dam.rule.stage if dam.rule else ()) for name in stage.cuts):
            if name not in served:
                raise InputError(f'it serves no user "{name}". {suggest(name, served)}').at(dam.place.of("rule"))
