"""Declares the fields of a reservoir."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from gis.storage import WrittenCurve, storage_choice
from optimization.engine.components.declaration import A_PLACE, FOR_EACH_VOLUME, MORE, REQUIRED, Named, declare
from optimization.engine.components.operating_rule import OperatingRuleTable
from optimization.engine.components.quantities import (
    Flow,
    FlowGoal,
    LevelGoal,
    NetDepth,
    NetFlow,
    Price,
    Storage,
    StorageGoal,
)
from timeseries.errors import InputError, Place
from timeseries.units import Kind
from timeseries.validation import NotNegative, Positive

_CURVE, _FLOOD, _LIMITS = "Curve and evaporation", "Flood space", "Limits"
_GOALS, _OBSERVED = "Level, reserve and ramping goals", "What really happened"
_Start = Annotated[float | str, PlainValidator(partial(storage_choice, words=("cycle",)))]
_End = Annotated[float | str, PlainValidator(partial(storage_choice, words=("initial", "free")))]


class ReservoirTable(Named):
    """A lake and its dam."""

    table = "reservoir"
    capacity: Positive = declare(REQUIRED, "Capacity", "The highest storage.", unit=Kind.STORAGE)
    dead_storage: NotNegative = declare(0.0, "Dead storage", "The lowest storage.", unit=Kind.STORAGE)
    inflow: NetFlow | None = declare(None, "Inflow", "It is added to any inflows that lead into the reservoir.")
    initial_storage: _Start = declare(
        "cycle",
        "Initial storage",
        "A volume, a share of capacity such as 60%, or cycle. With cycle, it is the same as at the end of the run.",
        syntax="a number or text",
    )
    final_storage: _End = declare(
        "initial",
        "Final storage",
        "The least storage at the end: a volume, a share of capacity, initial or free. "
        "With initial, it is the storage at the start, or as near to that as can be reached.",
        syntax="a number or text",
    )
    curve: WrittenCurve | None = declare(
        None,
        "Curve",
        "Levels, areas and the outlets' capacity at each storage. "
        "Level goals, evaporation and a plant at the dam need it.",
        syntax="a [table of lists](#curves-and-rules)",
        section=_CURVE,
    )
    evaporation: NetDepth | None = declare(
        None, "Evaporation", "The depth lost from the surface, less rain. It needs the curve's areas.", section=_CURVE
    )
    flood_curve: StorageGoal | None = declare(
        None,
        "Flood curve",
        "A storage to stay below, so that there is space for a flood. That space can hold a flood for a while.",
        section=_FLOOD,
        format=2,
    )
    max_release: Flow | None = declare(None, "Maximum release", "The most that the outlets can pass.", section=_LIMITS)
    min_release: Flow | None = declare(
        None, "Minimum release", "The least that the outlets must pass.", section=_LIMITS
    )
    max_storage: Storage | None = declare(
        None,
        "Maximum storage",
        "A limit that can never be exceeded, even in a flood: water above it spills at once. "
        "To keep space for floods, give a flood curve instead.",
        section=_LIMITS,
    )
    min_storage: Storage | None = declare(
        None, "Minimum storage", "Below this, nothing is released or withdrawn.", section=_LIMITS
    )
    spillway: Annotated[bool, Field(strict=True)] = declare(
        True, "Has a spillway", "Without one, spill is forbidden.", section=_LIMITS
    )
    min_level: LevelGoal | None = declare(
        None, "Minimum level", "A level to stay above. It needs the curve's levels.", section=_GOALS
    )
    max_level: LevelGoal | None = declare(
        None,
        "Maximum level",
        "A level to stay below, such as a flood rule. It needs the curve's levels.",
        section=_FLOOD,
    )
    max_outflow: FlowGoal | None = declare(
        None, "Maximum outflow", "A flow that release and spill together should stay below.", section=_FLOOD
    )
    reserve_curve: StorageGoal | None = declare(
        None, "Reserve curve", "A storage to stay above.", section=_GOALS, format=2
    )
    release_change: FlowGoal | None = declare(
        None,
        "Change of outflow",
        "The most by which release and spill together should change from one step to the next.",
        section=_GOALS,
        format=2,
    )
    storage_value: Price | None = declare(
        None,
        "Value of stored water",
        "What the myopic method counts for each unit left in store. It is no part of any run's cost.",
        measured_in=FOR_EACH_VOLUME,
        section=MORE,
        format=2,
    )
    benefit: Price | None = declare(
        None,
        "Benefit",
        "A gain for each unit released. It lowers the cost.",
        measured_in=FOR_EACH_VOLUME,
        section=MORE,
        objective="Benefit of release",
    )
    to: str | None = declare(
        None,
        "Next reservoir",
        "Where its river leads. With none, the water that is left leaves the model.",
        syntax=A_PLACE,
        names_objects=True,
    )
    grid: list[NotNegative] | None = declare(
        None,
        "Grid",
        "Storages for the published forms, in place of even levels. The dead storage and the capacity are added.",
        syntax="a list of storages",
        section=MORE,
    )
    rule: OperatingRuleTable | None = declare(
        None, "Today's rule", "A guide curve and drought stages.", syntax="a [table](#curves-and-rules)"
    )
    observed_storage: Storage | None = declare(
        None,
        "Observed storage",
        "A record to show beside the results. It may have gaps.",
        section=_OBSERVED,
        is_observed=True,
    )
    observed_release: Flow | None = declare(
        None,
        "Observed release",
        "A record of release and spill together, to show beside the results. It may have gaps.",
        section=_OBSERVED,
        is_observed=True,
    )

    def beyond_format_1(self) -> Iterator[tuple[str, str]]:
        yield from super().beyond_format_1()
        if self.curve and self.curve.needs_format_2:
            yield "curve", self.curve.needs_format_2
        if self.rule and not self.rule.is_monthly:
            yield "rule", "a stage with a quantity"

    @model_validator(mode="after")
    def _observed_are_records(self) -> Self:
        for key in OBSERVED:
            if (observed := getattr(self, key)) and not observed.is_record:
                raise InputError("what was observed must come from a record. Attach one, or leave this out.").at(
                    Place(field=key)
                )
        return self


OBSERVED = {name: each.unit for name, each in ReservoirTable.declared().items() if each.is_observed}
