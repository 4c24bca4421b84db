"""Defines a whole case file, and makes those checks between its objects that need none of its records."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import ValidationError, model_validator

from gis.storage import CompleteCurve, curve_faults, storage_faults
from optimization.engine.case.connections import check_connections, check_plants, check_rules
from optimization.engine.case.places import Places
from optimization.engine.components.declaration import Named
from optimization.engine.components.inflow import InflowTable
from optimization.engine.components.junction import JunctionTable
from optimization.engine.components.left_out import LeftOutTable
from optimization.engine.components.link import LinkTable
from optimization.engine.components.plant import PlantTable
from optimization.engine.components.quantities import CaseQuantity
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.components.scenario import ScenarioTable
from optimization.engine.components.supply import SupplyTable
from optimization.engine.components.top_level import TopLevel
from optimization.engine.components.water_user import UserTable
from timeseries.errors import InputError, Place, place
from timeseries.validation import Table, at_path, first_fault

# The kinds of object, by the name of their table, in the order in which a case lists them.
COMPONENTS: dict[str, type[Named]] = {
    kind.table: kind
    for kind in (ReservoirTable, JunctionTable, InflowTable, SupplyTable, UserTable, PlantTable, LinkTable)
}


class CaseFile(TopLevel):
    """A whole case file, whose objects are known to fit together."""

    reservoir: list[ReservoirTable]
    junction: list[JunctionTable] = []
    user: list[UserTable] = []
    inflow: list[InflowTable] = []
    supply: list[SupplyTable] = []
    plant: list[PlantTable] = []
    link: list[LinkTable] = []
    scenario: list[ScenarioTable] = []
    left_out: list[LeftOutTable] = []

    def objects(self) -> Iterator[Named]:
        """Gives every object of the river system."""
        for table in COMPONENTS:
            yield from getattr(self, table)

    def quantities(self, *, with_observed: bool = False) -> Iterator[tuple[Place, CaseQuantity]]:
        """Gives every quantity with its place. Observed records change no result, so they come only on request."""
        for item in self.objects():
            for key, value in item:
                if with_observed or not item.declared()[key].is_observed:
                    yield from ((item.place.of(path), quantity) for path, quantity in _quantities_in(value, key))
        for part, value in self.hydropower or ():
            yield from ((Place("hydropower", field=path), each) for path, each in _quantities_in(value, part))

    def is_filled_in(self, omission: LeftOutTable) -> bool:
        """Says whether the key that an import had to leave empty, or at 0, has been given a value since."""
        item = next((each for each in self.objects() if each.name == omission.node), None)
        value = getattr(item, omission.key) if item and omission.key in item.declared() else None
        return bool(value.value != 0 if isinstance(value, CaseQuantity) else value)

    @property
    def as_written(self) -> Places:
        """Gives its places, with the reservoirs in the order of the file."""
        return self._derived.as_written

    @property
    def homes(self) -> dict[str, str]:
        """Gives the reservoir to which each object belongs, by their names. For a junction it is the nearest one.

        A plant belongs to the first reservoir whose release it takes, or else to the reservoir of its first flow.
        """
        return self._derived.homes

    def has_a_dam_above(self, plant: PlantTable) -> bool:
        """Says whether it is clear which reservoir's level a plant would follow."""
        is_direct = any(self.homes.get(name) == name for name in plant.add)
        return len(self.reservoir) == 1 or is_direct or plant.add[0] not in self._derived.unfed

    @property
    def piped(self) -> dict[str, str]:
        """Gives each name at which a link or a supply ends, with the name of the first that does."""
        return self._derived.piped

    @property
    def _derived(self) -> "_Derived":
        # A copy with other tables would bring the original's along.
        if (known := vars(self).get("_known")) is None or known.case is not self:
            known = vars(self)["_known"] = _Derived(self)
        return known

    def upstream_first(self) -> list[ReservoirTable]:
        """Gives the reservoirs so that each comes after all that feed it, and otherwise in the case's order."""
        return self.as_written.upstream_first(self.link)

    def source_of(self, user: UserTable) -> str | None:
        """Gives the name of the place at which a user takes water. With none, only links and supplies feed it."""
        is_implied = len(self.reservoir) == 1 and (self.format == 1 or user.name not in self.piped)
        return user.source or (self.reservoir[0].name if is_implied else None)

    def curve_of(self, dam: ReservoirTable) -> CompleteCurve | None:
        """Gives a reservoir's curve from empty to full. In format 2, any two of its columns give the third."""
        with place(dam.place.of("curve")):
            units = self.volume_unit, self.level_unit, self.area_unit
            return dam.curve.completed(*units, derive=self.format > 1) if dam.curve else None

    def has_levels(self, reservoir: str) -> bool:
        """Says whether the curve of the reservoir with this name gives levels."""
        curve = self.curve_of(next(dam for dam in self.reservoir if dam.name == reservoir))
        return bool(curve and curve.level)

    def beyond_format_1(self) -> Iterator[tuple[str, str]]:
        yield from super().beyond_format_1()
        yield from ((table, f"a [[{table}]]") for table in ("junction", "supply") if getattr(self, table))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.reservoir:
            raise InputError("there is no reservoir. Add one.")
        if self.format == 1:
            self._check_format_1()
        for dam in self.reservoir:
            curve = self.curve_of(dam)
            for key, words in (storage_faults(dam, curve) | curve_faults(dam, curve)).items():
                raise InputError(words).at(dam.place.of(key))
        if self.start and self.end and self.end < self.start:
            raise InputError(f"{self.end} is before the start, {self.start}. Swap or correct them.").at(
                Place(field="end")
            )
        if self.hydropower and self.hydropower.target and not self.plant:
            raise InputError("there is an energy target but no plant. Add a plant, or remove the target.").at(
                Place("hydropower")
            )
        self._check_names()
        check_connections(self)
        self.upstream_first()
        check_plants(self)
        check_rules(self)
        return self

    def _check_format_1(self) -> None:
        found = [(Place(field=key), what) for key, what in self.beyond_format_1()]
        found += [(item.place.of(key), what) for item in self.objects() for key, what in item.beyond_format_1()]
        found += [(Place("scenario", e.name), what) for e in self.scenario for what in e.beyond_format_1()]
        for where, what in found:
            raise InputError(f"{what} needs format 2. Write format = 2 at the top of the case.").at(where)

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


class _Derived:
    """What follows from a case's tables, each worked out once."""

    def __init__(self, case: CaseFile) -> None:
        self.case = case
        self.as_written = Places(case.reservoir, case.junction, case.user, only_reservoirs=case.format == 1)
        ends = [(link.to, link.name) for link in case.link] + [(supply.into, supply.name) for supply in case.supply]
        self.piped, self.unfed = dict(reversed(ends)), set[str]()

    def __eq__(self, other: object) -> bool:
        # Pydantic compares what a table has cached too, and this follows from the rest.
        return isinstance(other, _Derived)

    __hash__ = None  # type: ignore[assignment]

    @cached_property
    def homes(self) -> dict[str, str]:
        case, places, first = self.case, self.as_written, self.case.reservoir[0].name
        at = {places.owner(number).name: number for number in range(len(places.names))}
        at |= {inflow.name: places.entry_of(inflow) for inflow in case.inflow}
        at |= {link.name: places.source(link.source) for link in case.link}
        at |= {supply.name: places.destination(supply.into, or_user=True) for supply in case.supply}
        for user in case.user:
            at[user.name] = places.source(source) if (source := case.source_of(user)) else at[self.piped[user.name]]
        above = places.dams_above(case.link)

        def nearest(node: int | None) -> str:
            while node is not None and node not in above:
                node = places.rivers[node] if node < len(places.names) else None
            return first if node is None else above[node].name

        homes = {name: nearest(node) for name, node in at.items()}
        self.unfed = {name for name, node in at.items() if node not in above}
        for plant in case.plant:
            homes[plant.name] = homes.get(min(plant.add, key=lambda name: homes.get(name) != name), first)
        return homes


def _quantities_in(value: Any, path: str) -> Iterator[tuple[str, CaseQuantity]]:
    if isinstance(value, CaseQuantity):
        yield path, value
    elif isinstance(value, Table | dict):
        for key, part in value.items() if isinstance(value, dict) else value:
            yield from _quantities_in(part, f"{path}.{key}")
    elif isinstance(value, list) and value and isinstance(value[0], Table):
        for number, part in enumerate(value, 1):
            yield from _quantities_in(part, f"{path} {number}")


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
