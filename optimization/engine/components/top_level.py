"""Declares the fields at the top level of a case, which hold for the whole river system."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from optimization.engine.components.declaration import REQUIRED, Component, Name, declare
from optimization.engine.components.quantities import EnergyGoal
from timeseries.errors import InputError
from timeseries.steps import StepName
from timeseries.units import AREAS, LEVELS, VOLUMES, unit_name
from timeseries.validation import Share

FORMATS = (1, 2)


def _known_format(given: Any) -> Any:
    if given not in FORMATS:
        raise InputError("this version of Headpond reads formats 1 and 2. Write format = 2, or upgrade.")
    return given


def _no_number(given: Any) -> Any:
    # pydantic would take a bare year for seconds since 1970.
    if isinstance(given, int | float) or (isinstance(given, str) and given.isdigit()):
        raise InputError(f"{given} is not a date. Write one such as 1990-01-31.")
    return given


def _one_of(known: Mapping[str, float]) -> AfterValidator:
    return AfterValidator(partial(unit_name, known=known))


_Day = Annotated[date, BeforeValidator(_no_number)]


class TopLevel(Component):
    """The step, the period, the units, the sharing of water and the energy target."""

    format: Annotated[int, BeforeValidator(_known_format)] = declare(
        REQUIRED, "Format", "The version of the case file's format. A river network needs 2.", syntax="`1` or `2`"
    )
    name: Name = declare("Unnamed case", "Name", "A title for results.")
    step: StepName = declare(
        REQUIRED,
        "Time step",
        "Weeks count from 1 January, and the 52nd has 8 or 9 days.",
        syntax="`day`, `week` or `month`; in format 2 also [`dekad`](river-networks.md#water-years-and-dekads)",
    )
    year_start: Annotated[int, Field(strict=True, ge=1, le=12)] = declare(
        1,
        "First month of the year",
        "It moves yearly figures, licences, and training and test years. A year is named after the one in which it "
        "ends.",
        syntax="a month, from 1 to 12",
        format=2,
    )
    start: _Day | None = declare(
        None,
        "Start",
        "The first day of the first step. Without it, the run starts where all records have begun.",
        syntax="a date",
    )
    end: _Day | None = declare(
        None,
        "End",
        "The last day of the last step. Without it, the run ends with the shortest record.",
        syntax="a date",
    )
    volume_unit: Annotated[str, _one_of(VOLUMES)] = declare(
        REQUIRED, "Volume unit", "The unit of storages and results.", choices=tuple(VOLUMES)
    )
    level_unit: Annotated[str, _one_of(LEVELS)] = declare(
        "m", "Level unit", "The unit of levels and heads.", choices=tuple(LEVELS)
    )
    area_unit: Annotated[str, _one_of(AREAS)] = declare(
        "km2", "Area unit", "The unit of a curve's areas.", choices=tuple(AREAS)
    )
    currency: Name | None = declare(None, "Currency", "The label of costs and prices.", format=2)
    allocation: Literal["quadratic", "linear"] = declare(
        "quadratic", "Allocation", "How scarce water is shared among the users."
    )
    weighting: Literal["absolute", "relative", "proportional"] = declare(
        "absolute",
        "Weighting",
        "With relative weighting, weights mean the same in any unit and at any step.",
        syntax="`absolute` or `relative`; in format 2 also `proportional`",
    )
    shortage_threshold: Share | None = declare(
        None,
        "What counts as a shortage",
        "The share of its demand that a user may go without in a step, and still count as supplied. For 5%, give "
        "0.05. It changes reliabilities and the outlook's chances, but no cost. Without it, reliabilities use 0.001 "
        "and the outlook 0.05.",
    )
    hydropower: EnergyGoal | None = declare(
        None,
        "Energy target",
        "The energy wanted of all plants together. Without it, energy is reported but not sought.",
        syntax="a [goal](#goals) for an amount of energy; in format 2 also with a `price`",
    )

    def beyond_format_1(self) -> Iterator[tuple[str, str]]:
        yield from super().beyond_format_1()
        if self.step == "dekad":
            yield "step", "a step of dekads"
        if self.weighting == "proportional":
            yield "weighting", "proportional weighting"
        if self.hydropower and self.hydropower.price:
            yield "hydropower.price", "this key"
