"""The tables of a case file, and the checks that need none of its records."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError, model_validator

from gis.storage import Curve, curve_faults, storage_choice, storage_faults
from optimization.engine.rule_schema import OperatingRule
from optimization.engine.scenario_schema import Scenario
from timeseries.errors import InputError, listing, suggest
from timeseries.quantity import Quantity
from timeseries.reading import Choices
from timeseries.steps import StepName
from timeseries.units import AREAS, LEVELS, VOLUMES, Kind, unit_name
from timeseries.validation import NotNegative, Number, Positive, Share, Table, describe_fault, first_fault, plain_name

FORMAT = 1
OBSERVED = {"observed_storage": Kind.STORAGE, "observed_release": Kind.FLOW}
RecordKey: TypeAlias = tuple[str | None, str | None, str | None, Choices]


class CaseQuantity(Quantity, Choices):
    file: str | None = None
    column: str | None = None
    minus: str | None = None

    @property
    def is_record(self) -> bool:
        return self.file is not None

    @property
    def choices(self) -> Choices:
        return Choices.model_construct(**{name: getattr(self, name) for name in Choices.model_fields})

    @property
    def record_key(self) -> "RecordKey":
        return self.file, self.column, self.minus, self.choices

    @model_validator(mode="after")
    def _reading_has_a_file(self) -> Self:
        for key in ("column", "minus", *Choices.model_fields):
            if getattr(self, key) is not None and self.file is None:
                raise InputError(f"{key} needs its file. Add file, or remove {key}.")
        return self


def _measures(kind: Kind, *, signed: bool = False) -> AfterValidator:
    return AfterValidator(lambda quantity: quantity.check(kind, signed=signed))


def _known_format(given: Any) -> Any:
    if given != FORMAT:
        raise InputError(f"this version of Headpond reads format {FORMAT}. Write format = {FORMAT}, or upgrade.")
    return given


def _no_number(given: Any) -> Any:
    # pydantic would take a bare year for seconds since 1970.
    if isinstance(given, int | float) or (isinstance(given, str) and given.isdigit()):
        raise InputError(f"{given} is not a date. Write one such as 1990-01-31.")
    return given


Name = Annotated[str, AfterValidator(plain_name)]
Day = Annotated[date, BeforeValidator(_no_number)]
Flow = Annotated[CaseQuantity, _measures(Kind.FLOW)]
NetFlow = Annotated[CaseQuantity, _measures(Kind.FLOW, signed=True)]
Storage = Annotated[CaseQuantity, _measures(Kind.STORAGE)]
Weight = Annotated[CaseQuantity, _measures(Kind.NUMBER)]
ONE = CaseQuantity(value=1)


class Goal(Table):
    target: CaseQuantity
    weight: Weight = ONE


class LevelGoal(Goal):
    target: Annotated[CaseQuantity, _measures(Kind.LEVEL, signed=True)]


class FlowGoal(Goal):
    target: Flow


class EnergyGoal(Goal):
    target: Annotated[CaseQuantity, _measures(Kind.ENERGY)]


class Named(Table):
    name: Name
    location: list[Number] | None = None

    @model_validator(mode="after")
    def _on_the_globe(self) -> Self:
        at = self.location
        if at is not None and (len(at) != 2 or abs(at[0]) > 180 or abs(at[1]) > 90):
            raise InputError("location: write it as [longitude, latitude], in degrees.")
        return self


class Reservoir(Named):
    capacity: Positive
    dead_storage: NotNegative = 0.0
    initial_storage: Annotated[float | str, PlainValidator(partial(storage_choice, words=("cycle",)))] = "cycle"
    final_storage: Annotated[float | str, PlainValidator(partial(storage_choice, words=("initial", "free")))] = (
        "initial"
    )
    inflow: NetFlow | None = None
    evaporation: Annotated[CaseQuantity, _measures(Kind.DEPTH, signed=True)] | None = None
    max_release: Flow | None = None
    min_release: Flow | None = None
    max_storage: Storage | None = None
    min_storage: Storage | None = None
    spillway: Annotated[bool, Field(strict=True)] = True
    curve: Curve | None = None
    min_level: LevelGoal | None = None
    max_level: LevelGoal | None = None
    max_outflow: FlowGoal | None = None
    benefit: Annotated[CaseQuantity, _measures(Kind.NUMBER, signed=True)] | None = None
    to: str | None = None
    grid: list[NotNegative] | None = None
    rule: OperatingRule | None = None
    observed_storage: Storage | None = None
    observed_release: Flow | None = None

    @property
    def has_levels(self) -> bool:
        return self.curve is not None and self.curve.level is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = storage_faults(self, self.curve) | curve_faults(self, self.curve)
        for key, words in faults.items():
            raise InputError(f"{key}: {words}")
        for key in OBSERVED:
            if (observed := getattr(self, key)) and not observed.is_record:
                raise InputError(f"{key}: what was observed must come from a record. Attach one, or leave this out.")
        return self


class User(Named):
    demand: Flow
    weight: Weight = ONE
    source: str | None = None
    returns: Share = 0.0
    group: Name | None = None


class Inflow(Named):
    flow: NetFlow
    below: str | None = None
    into: str | None = None

    @model_validator(mode="after")
    def _joins_once(self) -> Self:
        if self.below is not None and self.into is not None:
            raise InputError("it flows either into a reservoir or below one. Remove into or below.")
        return self


class Plant(Named):
    max_flow: Flow
    coefficient: Positive
    head: Positive | None = None
    tailwater: Number | None = None
    min_level: Number | None = None
    add: list[str]
    subtract: list[str] = []

    @property
    def follows_the_level(self) -> bool:
        return self.tailwater is not None or self.min_level is not None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.head is None) == (self.tailwater is None):
            raise InputError("give either a fixed head or, for a plant at the dam, its tailwater level.")
        if not self.add:
            raise InputError("add: no water reaches the plant. Name the reservoir, or whatever else feeds it.")
        return self


class Link(Named):
    source: str = Field(alias="from")
    to: str
    max_flow: Flow | None = None
    loss: Share = 0.0


class CaseFile(Table):
    format: Annotated[int, BeforeValidator(_known_format)]
    name: Name = "Unnamed case"
    step: StepName
    start: Day | None = None
    end: Day | None = None
    volume_unit: Annotated[str, AfterValidator(partial(unit_name, known=VOLUMES))]
    level_unit: Annotated[str, AfterValidator(partial(unit_name, known=LEVELS))] = "m"
    area_unit: Annotated[str, AfterValidator(partial(unit_name, known=AREAS))] = "km2"
    allocation: Literal["quadratic", "linear"] = "quadratic"
    weighting: Literal["absolute", "relative"] = "absolute"
    reservoir: list[Reservoir]
    user: list[User] = []
    inflow: list[Inflow] = []
    plant: list[Plant] = []
    link: list[Link] = []
    hydropower: EnergyGoal | None = None
    scenario: list[Scenario] = []

    def objects(self) -> Iterator[tuple[str, Named]]:
        """Every named object, with the words by which a message points at it."""
        for table in ("reservoir", "inflow", "user", "plant", "link"):
            for item in getattr(self, table):
                yield f'{table} "{item.name}"', item

    def quantities(self, *, with_observed: bool = False) -> Iterator[tuple[str, CaseQuantity]]:
        """Every quantity, with the words by which a message points at it. What was observed changes no result."""
        for label, item in self.objects():
            for key, value in item:
                if isinstance(value, CaseQuantity) and (with_observed or key not in OBSERVED):
                    yield f"{label}: {key}", value
                elif isinstance(value, Goal):
                    yield from ((f"{label}: {key}.{part}", quantity) for part, quantity in value)
        for part, quantity in self.hydropower or ():
            yield f"hydropower: {part}", quantity

    def upstream_first(self) -> list[Reservoir]:
        """And otherwise in the order given."""
        dams = {dam.name: dam for dam in self.reservoir}
        above = {name: list[str]() for name in dams}
        for upper, lower in (*((dam.name, dam.to) for dam in self.reservoir), *((e.source, e.to) for e in self.link)):
            if lower:
                above[lower].append(upper)
        try:
            sorted_names = list(TopologicalSorter(above).static_order())
        except CycleError as error:
            raise InputError(
                f'reservoir "{error.args[1][0]}": water would run in a loop, through {listing(error.args[1])}. '
                "Remove or reverse one to, or one link."
            ) from None
        places = {name: (place, 0) for place, name in enumerate(dams)}
        for name in sorted_names:
            places[name] = max([places[name], *((places[upper][0], places[upper][1] + 1) for upper in above[name])])
        return [dams[name] for name in sorted(dams, key=places.__getitem__)]

    def homes(self) -> dict[str, str]:
        """For each object, the reservoir to which it belongs. A plant's is that of the first flow that it takes."""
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
            raise InputError(f"end: {self.end} is before the start, {self.start}. Swap or correct them.")
        if self.hydropower and not self.plant:
            raise InputError("hydropower: there is an energy target but no plant. Add a plant, or remove the target.")
        self._check_names()
        self._check_connections()
        self.upstream_first()
        self._check_plants()
        self._check_rules()
        return self

    def _check_names(self) -> None:
        seen: dict[str, str] = {}
        for label, item in self.objects():
            if item.name in seen:
                raise InputError(f"{label}: {seen[item.name]} has the same name. Rename one of them.")
            seen[item.name] = label
        goals = ("min_level", "max_level", "max_outflow", "benefit")
        objectives = {f"{dam.name}.{goal}" for dam in self.reservoir for goal in goals} | {"hydropower"}
        for user in self.user:
            if user.name in objectives:
                raise InputError(f'user "{user.name}": that is the name of another objective. Rename the user.')
        for name, count in Counter(scenario.name for scenario in self.scenario).items():
            if count > 1:
                raise InputError(f'scenario "{name}": another has the same name. Rename one of them.')

    def _check_rules(self) -> None:
        homes = self.homes()
        for dam in self.reservoir:
            served = [user.name for user in self.user if homes[user.name] == dam.name]
            for name in (name for stage in (dam.rule.stage if dam.rule else ()) for name in stage.cuts):
                if name not in served:
                    raise InputError(
                        f'reservoir "{dam.name}": rule: it serves no user "{name}". {suggest(name, served)}'
                    )

    def _check_connections(self) -> None:
        dams = [dam.name for dam in self.reservoir]
        for label, item in self.objects():
            for key in ("source", "below", "into", "to"):
                if key not in type(item).model_fields:
                    continue
                name, shown = getattr(item, key), type(item).model_fields[key].alias or key
                if name is None and key in ("source", "below") and len(dams) > 1 and not getattr(item, "into", None):
                    raise InputError(f"{label}: {shown}: there are several reservoirs, so name one here.")
                if name is not None and name not in dams:
                    raise InputError(f'{label}: {shown}: there is no reservoir "{name}". {suggest(name, dams)}')
                if key == "to" and name == getattr(item, "source", item.name):
                    raise InputError(f"{label}: to: water cannot flow back into its own reservoir. Name another.")

    def _check_plants(self) -> None:
        known = [item.name for item in (*self.reservoir, *self.inflow, *self.user, *self.link)]
        homes, with_levels = self.homes(), {dam.name for dam in self.reservoir if dam.has_levels}
        for plant in self.plant:
            label = f'plant "{plant.name}"'
            for key in ("add", "subtract"):
                for name in getattr(plant, key):
                    if name not in known:
                        later = any(other.name == name for other in self.plant)
                        mend = "List each plant after those that it names." if later else suggest(name, known)
                        raise InputError(
                            f'{label}: {key}: "{name}" is not a reservoir, inflow, user, link or earlier plant. {mend}'
                        )
            if plant.follows_the_level and homes[plant.name] not in with_levels:
                raise InputError(
                    f"{label}: a tailwater or min_level needs the reservoir's curve. Add storages and levels "
                    f'(curve.level) to "{homes[plant.name]}", '
                    "or give the plant a fixed head."
                )
            known.append(plant.name)


def validate_case(document: Mapping[str, Any], table: type[CaseFile] = CaseFile) -> CaseFile:
    try:
        return table.model_validate(document)
    except ValidationError as error:
        path, words = first_fault(error)

    places = []
    if len(path) > 1 and isinstance(path[1], int):
        item = document[str(path[0])][path[1]]
        name = item.get("name") if isinstance(item, Mapping) else None
        places.append(f'{path[0]} "{name}"' if isinstance(name, str) else f"{path[0]} number {path[1] + 1}")
        path = path[2:]
    elif len(path) == 1 and path[0] in ("reservoir", "user", "inflow", "plant", "link", "scenario"):
        words = f"start each {path[0]} with a line [[{path[0]}]], in double brackets."
    raise InputError(": ".join([*places, describe_fault(path, words)]))
