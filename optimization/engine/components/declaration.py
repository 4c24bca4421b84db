"""Defines how a field is declared. The case's schema, the forms, the API and the manual's tables come from this."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import AfterValidator, Field, model_validator
from pydantic.fields import FieldInfo

from optimization.engine.components.quantities import CaseQuantity, GoalTable, Measures
from timeseries.errors import InputError, Place
from timeseries.units import Kind
from timeseries.validation import Number, Table, plain_name

REQUIRED: Any = ...
# The section of a form that holds what few people need.
MORE = "More"
FOR_EACH_VOLUME = "{currency} per {volume}"
# For the manual: the syntax of a field that says where water comes from or goes.
A_PLACE = "a reservoir; in format 2, any [place](river-networks.md#places-and-names)"
Name = Annotated[str, AfterValidator(plain_name)]


@dataclass(frozen=True)
class About:
    """The label, the help and the other facts about a field that its type does not give."""

    label: str
    help: str  # whole sentences that hold for a form, the API and a case file alike
    syntax: str = ""  # for the manual: how a case file writes it, where its type does not say
    section: str = ""  # the folded part of the form that holds it; with none, it is always shown
    unit: Kind = Kind.NUMBER  # of a plain number; a quantity has its own
    measured_in: str = ""  # a unit that is fixed, in which {currency} and {volume} stand for those of the case
    choices: tuple[str, ...] = ()  # where its type does not list them
    names_objects: bool = False
    is_observed: bool = False  # it is only shown beside results, and changes none
    objective: str = ""  # the label of the cost that it adds, unless it is a goal, whose own label serves
    format: int = 1  # the first version of the case file that has it


def declare(default: Any, label: str, help: str, *, key: str | None = None, **more: Any) -> Any:
    """Gives a field of a component. `key` is its name in a case file, where Python cannot have that name."""
    field = Field(default, alias=key)
    field.metadata.append(About(label, help, **more))
    return field


@dataclass(frozen=True, kw_only=True)
class Declared(About):
    """Everything that is declared about one field. Forms, schemas and the manual's tables are built from it."""

    name: str
    key: str
    default: Any
    is_quantity: bool
    is_a_number: bool  # though format 2 may allow a quantity in its place
    is_goal: bool
    signed: bool
    limits: dict[str, float]  # any of "gt", "ge" and "le"

    @property
    def is_required(self) -> bool:
        """Says whether a case file must give it."""
        return self.default is REQUIRED


class Component(Table):
    """A table of a case file, whose fields are made with `declare`."""

    table: ClassVar[str] = ""

    def beyond_format_1(self) -> Iterator[tuple[str, str]]:
        """Gives the key of each field that needs format 2, with a few words for what is new about it."""
        for name, field in self.declared().items():
            if name in self.model_fields_set and field.format > 1:
                yield field.key, "this key"
            elif field.is_a_number and isinstance(getattr(self, name), Table):
                yield field.key, "anything but one number here"

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        """Gives its declared fields by their names, in their order."""
        return _declared(cls)


class Named(Component):
    """An object of the river system. Each has a name of its own, and may have a place on the map."""

    name: Name = declare(REQUIRED, "Name", "No two objects may have the same name.")
    location: list[Number] | None = declare(
        None, "Location", "Its place on the map, in degrees.", syntax="`[longitude, latitude]`"
    )

    @property
    def place(self) -> Place:
        """Gives the place by which an error points at it."""
        return Place(self.table, self.name)

    def objectives(self) -> dict[str, str]:
        """Gives the label of each objective that it could have, by that objective's name."""
        return {f"{self.name}.{key}": label for key, label in objective_keys(type(self)).items()}

    @model_validator(mode="after")
    def _on_the_globe(self) -> Self:
        at = self.location
        if at is not None and (len(at) != 2 or abs(at[0]) > 180 or abs(at[1]) > 90):
            raise InputError("write it as [longitude, latitude], in degrees.").at(Place(field="location"))
        return self


def objective_keys(component: type[Component]) -> dict[str, str]:
    """Gives the label of each of a component's fields that adds a cost of its own."""
    fields = component.declared().values()
    return {each.name: each.objective or each.label for each in fields if each.is_goal or each.objective}


@cache
def _declared(component: type[Component]) -> dict[str, Declared]:
    found = {}
    for name, field in component.model_fields.items():
        parts = list(_parts_of(field))
        if about := next((part for part in parts if isinstance(part, About)), None):
            measures = next((part for part in parts if isinstance(part, Measures)), Measures(about.unit))
            is_goal, literals = any(map(_is_a_goal, parts)), tuple(part for part in parts if isinstance(part, str))
            words: dict[str, Any] = vars(about) | {"unit": measures.kind, "choices": about.choices or literals}
            found[name] = Declared(
                **words,
                name=name,
                key=field.alias or name,
                default=REQUIRED if field.is_required() else field.default,
                is_quantity=CaseQuantity in parts and float not in parts and not is_goal,
                is_a_number=float in parts,
                is_goal=is_goal,
                signed=measures.signed,
                limits={key: getattr(part, key) for part in parts for key in ("gt", "ge", "le") if hasattr(part, key)},
            )
    return found


def _is_a_goal(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, GoalTable)


def _parts_of(annotation: Any) -> Iterator[Any]:
    """Gives all the types and marks within an annotation. Those of a goal are those of its target."""
    if isinstance(annotation, FieldInfo):
        inner: tuple[Any, ...] = (*annotation.metadata, annotation.annotation)
    else:
        yield annotation
        inner = get_args(annotation)
        if _is_a_goal(annotation):
            inner = (annotation.model_fields["target"],)
    for part in inner:
        yield from _parts_of(part)
