"""Defines a whole case file, and makes those checks between its objects that need none of its records."""

from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

from pydantic import ValidationError, model_validator

from optimization.engine.components.declaration import Named
from optimization.engine.components.inflow import InflowTable
from optimization.engine.components.link import LinkTable
from optimization.engine.components.plant import PlantTable
from optimization.engine.components.quantities import CaseQuantity, GoalTable
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.components.scenario import ScenarioTable
from optimization.engine.components.top_level import TopLevel
from optimization.engine.components.water_user import UserTable
from timeseries.errors import InputError, Place, listing, place, suggest
from timeseries.validation import at_path, first_fault

# The kinds of object, by the name of their table, in the order in which a case lists them.
COMPONENTS: dict[str, type[Named]] = {
    kind.table: kind for kind in (ReservoirTable, InflowTable, UserTable, PlantTable, LinkTable)
}


class CaseFile(TopLevel):
    """A whole case file, whose objects are known to fit together."""

    reservoir: list[ReservoirTable]
    user: list[UserTable] = []
    inflow: list[InflowTable] = []
    plant: list[PlantTable] = []
    link: list[LinkTable] = []
    scenario: list[ScenarioTable] = []

    def objects(self) -> Iterator[Named]:
        """Gives every object of the river system."""
        for table in COMPONENTS:
            yield from getattr(self, table)

    def quantities(self, *, with_observed: bool = False) -> Iterator[tuple[Place, CaseQuantity]]:
        """Gives every quantity with its place. Observed records change no result, so they come only on request."""
        for item in self.objects():
            for key, value in item:
                if isinstance(value, CaseQuantity) and (with_observed or not item.declared()[key].is_observed):
                    yield item.place.of(key), value
                elif isinstance(value, GoalTable):
                    yield from ((item.place.of(f"{key}.{part}"), quantity) for part, quantity in value)
        for part, quantity in self.hydropower or ():
            yield Place("hydropower", field=part), quantity

    def upstream_first(self) -> list[ReservoirTable]:
        """Gives the reservoirs so that each comes after all that feed it, and otherwise in the case's order.

        Raises InputError if water would run in a loop.
        """
        dams = {dam.name: dam for dam in self.reservoir}
        above = {name: list[str]() for name in dams}
        for upper, lower in (*((dam.name, dam.to) for dam in self.reservoir), *((e.source, e.to) for e in self.link)):
            if lower:
                above[lower].append(upper)
        try:
            sorted_names = list(TopologicalSorter(above).static_order())
        except CycleError as error:
            raise InputError(
                f"water would run in a loop, through {listing(error.args[1])}. Remove or reverse one to, or one link."
            ).at(Place("reservoir", error.args[1][0])) from None
        places = {name: (place, 0) for place, name in enumerate(dams)}
        for name in sorted_names:
            places[name] = max([places[name], *((places[upper][0], places[upper][1] + 1) for upper in above[name])])
        return [dams[name] for name in sorted(dams, key=places.__getitem__)]

    def homes(self) -> dict[str, str]:
        """Gives the reservoir to which each object belongs, by their names.

        A plant belongs to the first reservoir whose release it takes, or else to the reservoir of its first flow.
        """
        only = self.reservoir[0].name
        homes = {dam.name: dam.name for dam in self.reservoir} | {link.name: link.source for link in self.link}
        homes |= {user.name: user.source or only for user in self.user}
        homes |= {inflow.name: inflow.into or inflow.below or only for inflow in self.inflow}
        for plant in self.plant:
            homes[plant.name] = homes.get(min(plant.add, key=lambda name: homes.get(name) != name), only)
        return homes

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.reservoir:
            raise InputError("there is no reservoir. Add one.")
        if self.start and self.end and self.end < self.start:
            raise InputError(f"{self.end} is before the start, {self.start}. Swap or correct them.").at(
                Place(field="end")
            )
        if self.hydropower and not self.plant:
            raise InputError("there is an energy target but no plant. Add a plant, or remove the target.").at(
                Place("hydropower")
            )
        self._check_names()
        self._check_connections()
        self.upstream_first()
        self._check_plants()
        self._check_rules()
        return self

    def _check_names(self) -> None:
        seen: dict[str, Place] = {}
        for item in self.objects():
            if item.name in seen:
                raise InputError(f"{seen[item.name]} has the same name. Rename one of them.", field="name").at(
                    item.place
                )
            seen[item.name] = item.place
        objectives = {name for item in self.objects() for name in item.objectives()} | {"hydropower"}
        for user in self.user:
            if user.name in objectives:
                raise InputError("that is the name of another objective. Rename the user.", field="name").at(user.place)
        for name, count in Counter(scenario.name for scenario in self.scenario).items():
            if count > 1:
                raise InputError("another has the same name. Rename one of them.", field="name").at(
                    Place("scenario", name)
                )

    def _check_rules(self) -> None:
        homes = self.homes()
        for dam in self.reservoir:
            served = [user.name for user in self.user if homes[user.name] == dam.name]
            for name in (name for stage in (dam.rule.stage if dam.rule else ()) for name in stage.cuts):
                if name not in served:
                    raise InputError(f'it serves no user "{name}". {suggest(name, served)}').at(dam.place.of("rule"))

    def _check_connections(self) -> None:
        dams = [dam.name for dam in self.reservoir]
        for item in (*self.reservoir, *self.inflow, *self.user, *self.link):
            for field in (each for each in item.declared().values() if each.names_objects):
                name, needs_one = getattr(item, field.name), field.name in ("source", "below") and len(dams) > 1
                with place(item.place.of(field.key)):
                    if name is None and needs_one and not getattr(item, "into", None):
                        raise InputError("there are several reservoirs, so name one here.")
                    if name is not None and name not in dams:
                        raise InputError(f'there is no reservoir "{name}". {suggest(name, dams)}')
                    if field.name == "to" and name == getattr(item, "source", item.name):
                        raise InputError("water cannot flow back into its own reservoir. Name another.")

    def _check_plants(self) -> None:
        known = [item.name for item in (*self.reservoir, *self.inflow, *self.user, *self.link)]
        homes, with_levels = self.homes(), {dam.name for dam in self.reservoir if dam.has_levels}
        for plant in self.plant:
            for key in ("add", "subtract"):
                for name in getattr(plant, key):
                    if name not in known:
                        later = any(other.name == name for other in self.plant)
                        advice = "List each plant after those that it names." if later else suggest(name, known)
                        raise InputError(
                            f'"{name}" is not a reservoir, inflow, user, link or earlier plant. {advice}'
                        ).at(plant.place.of(key))
            if plant.follows_the_level and homes[plant.name] not in with_levels:
                raise InputError(
                    "a tailwater or min_level needs the reservoir's curve. Add storages and levels "
                    f'(curve.level) to "{homes[plant.name]}", or give the plant a fixed head.',
                    field="min_level" if plant.tailwater is None else "tailwater",
                ).at(plant.place)
            known.append(plant.name)


def validate_case(document: Mapping[str, Any], table: type[CaseFile] = CaseFile) -> CaseFile:
    """Gives the validated tables of a case, or raises an InputError that names the object and the field at fault."""
    try:
        return table.model_validate(document)
    except ValidationError as error:
        path, fault = first_fault(error)

    if len(path) > 1 and isinstance(path[1], int):
        kind, item = str(path[0]), document[str(path[0])][path[1]]
        name = item.get("name") if isinstance(item, Mapping) else None
        raise at_path(path[2:], fault).at(
            Place(kind, name) if name and isinstance(name, str) else f"{kind} number {path[1] + 1}"
        )
    if len(path) == 1 and path[0] in (*COMPONENTS, "scenario"):
        fault = InputError(f"start each {path[0]} with a line [[{path[0]}]], in double brackets.")
    raise at_path(path, fault)
