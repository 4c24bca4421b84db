"""Turns a case into a basin: fixes the steps, aligns every quantity, and checks what only the numbers can show."""

from dataclasses import replace
from datetime import date

import numpy as np

from gis.storage import volume_of
from optimization.engine.case.loading import Case
from optimization.engine.components.plant import PlantTable
from optimization.engine.components.quantities import CaseQuantity, GoalTable
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.components.size_limits import check_case_size, check_network_size
from optimization.engine.model.basin import Basin, Link
from optimization.engine.model.feasibility import check_reservoir, refuse_steps
from optimization.engine.model.plausibility import doubtful_plants, doubts
from optimization.engine.model.problem import (
    UNLIMITED,
    Curve,
    Goal,
    Plant,
    Problem,
    Reservoir,
    RuleCurves,
    SideInflow,
    WaterUser,
)
from timeseries.aligning import align
from timeseries.arrays import Floats
from timeseries.errors import InputError, Place, place
from timeseries.limits import LARGEST_NUMBER
from timeseries.quantity import Quantity
from timeseries.steps import Steps
from timeseries.units import AREAS, DEPTHS, Kind, own_units

KILOJOULES_PER_MWH = 3.6e6


def build_basin(case: Case) -> Basin:
    """Gives the case as arrays over its steps, with warnings about doubtful numbers.

    Raises InputError if the records do not cover the period, the run is too large, or its limits contradict each other.
    """
    tables, steps = case.tables, _steps_of(case)
    check_network_size(len(steps), len(tables.reservoir))
    others = len(tables.user) + len(tables.inflow) + len(tables.link) + 2 * (len(tables.reservoir) - 1)
    check_case_size(len(steps), others, tables.plant)
    layout, dams, energy = _Layout(case, steps), tables.upstream_first(), tables.hydropower
    places = {dam.name: number for number, dam in enumerate(dams)}
    basin = Basin(
        steps=steps,
        sites=tuple(map(layout.site, dams)),
        to=tuple(places[dam.to] if dam.to else None for dam in dams),
        links=tuple(
            Link(
                link.name,
                places[link.source],
                places[link.to],
                layout.values(link.max_flow, Kind.FLOW, default=UNLIMITED),
                link.loss,
            )
            for link in sorted(tables.link, key=lambda link: places[link.source])
        ),
        plants=tuple(map(layout.plant, tables.plant)),
        hydropower=layout.goal("hydropower", energy.target, energy.weight, Kind.ENERGY) if energy else None,
        filled=layout.filled,
    )
    return replace(basin, warnings=(*case.warnings, *doubts(basin), *doubtful_plants(tables.plant)))


def _steps_of(case: Case) -> Steps:
    tables = case.tables
    records = [record for _, quantity in tables.quantities() if (record := case.record_of(quantity))]
    if not records and not (tables.start and tables.end):
        raise InputError("nothing says which period to run. Give a start and an end, or attach a flow record.")
    first = tables.start or max(record.first_day for record in records).astype(date)
    last = tables.end or min(record.last_day for record in records).astype(date)
    if last < first:
        spans = "; ".join(
            f"{label} covers {record.first_day} to {record.last_day}"
            for label, quantity in tables.quantities()
            if (record := case.record_of(quantity))
        )
        raise InputError(f"no period is left to run: {spans}. Give records, a start and an end that overlap.")
    steps = Steps.within(tables.step, first, last)
    counted = ", counted from 1 January" if tables.step == "week" else ""
    if tables.start and steps.first_day != tables.start:
        raise InputError(f"{first} is not the first day of a {tables.step}{counted}. Use {steps.first_day}.").at(
            Place(field="start")
        )
    if tables.end and steps.last_day != tables.end:
        raise InputError(f"{last} is not the last day of a {tables.step}{counted}. Use {steps.last_day}.").at(
            Place(field="end")
        )
    return steps


class _Layout:
    """Aligns the quantities of one case to its steps, and counts the values that were filled in."""

    def __init__(self, case: Case, steps: Steps) -> None:
        self.case, self.steps = case, steps
        self.labels = {id(quantity): label for label, quantity in case.tables.quantities()}
        self.filled: dict[str, int] = {}
        self.homes = case.tables.homes()
        self.own_unit = own_units(case.tables.volume_unit, case.tables.level_unit)

    def values(
        self, quantity: CaseQuantity | None, kind: Kind, *, default: float = 0.0, signed: bool = False
    ) -> Floats:
        if quantity is None:
            return np.full(len(self.steps), default)
        label = self.labels[id(quantity)]
        with place(label), place(quantity.file or ""):
            values, filled = align(quantity, kind, self.steps, self.own_unit[kind], self.case.record_of(quantity))
            if not signed:
                refuse_steps(self.steps, values < 0, "it is negative on {date}. Give zero or more.")
        if filled:
            self.filled[str(label)] = filled
        return values

    def goal(self, name: str, target: CaseQuantity, weight: CaseQuantity, kind: Kind, span: float = 1.0) -> Goal:
        """Gives a goal. With relative weighting, `span` is the scale of a level goal, or of a target of zero."""
        targets = self.values(target, kind, signed=kind is Kind.LEVEL)
        scale = span if kind is Kind.LEVEL or targets.mean() < 1 / LARGEST_NUMBER else float(targets.mean())
        relative = self.case.tables.weighting == "relative"
        return Goal(name, targets, self.values(weight, Kind.NUMBER), scale if relative else 1.0)

    def site(self, dam: ReservoirTable) -> Problem:
        tables = self.case.tables
        own = [item for item in tables.inflow if self.homes[item.name] == dam.name]
        inflows = {item.name: SideInflow(item.name, self.values(item.flow, Kind.FLOW, signed=True)) for item in own}
        feeders = tuple(inflows.pop(item.name) for item in own if item.into)
        return Problem(
            steps=self.steps,
            volume_unit=tables.volume_unit,
            level_unit=tables.level_unit,
            linear_allocation=tables.allocation == "linear",
            reservoir=self.reservoir(dam, feeders),
            side_inflows=tuple(inflows.values()),
            feeders=feeders,
            users=tuple(
                WaterUser(
                    **vars(self.goal(user.name, user.demand, user.weight, Kind.FLOW)),
                    group=user.group,
                    returns=user.returns,
                )
                for user in tables.user
                if self.homes[user.name] == dam.name
            ),
            plants=(),
            hydropower=None,
        )

    def plant(self, plant: PlantTable) -> Plant:
        return Plant(
            name=plant.name,
            max_flow=self.values(plant.max_flow, Kind.FLOW),
            efficiency=plant.coefficient * self.own_unit[Kind.FLOW] * self.own_unit[Kind.LEVEL] / KILOJOULES_PER_MWH,
            head=plant.head,
            tailwater=plant.tailwater,
            min_level=plant.min_level,
            add=tuple(plant.add),
            subtract=tuple(plant.subtract),
            dam=self.homes[plant.name],
        )

    def reservoir(self, dam: ReservoirTable, feeders: tuple[SideInflow, ...]) -> Reservoir:
        storages = tuple(dam.curve.storage) if dam.curve else (dam.dead_storage, dam.capacity)
        zeros = (0.0,) * len(storages)
        outlet = dam.curve.max_release if dam.curve else None
        curve = Curve(
            storage=storages,
            level=tuple((dam.curve and dam.curve.level) or zeros),
            area=tuple((dam.curve and dam.curve.area) or zeros),
            outlet=tuple(outlet.values) if outlet else zeros,
        )
        lowest, highest = np.interp([dam.dead_storage, dam.capacity], curve.storage, curve.level)
        volume = self.own_unit[Kind.FLOW]
        volume_per_mm = DEPTHS["mm"] * AREAS[self.case.tables.area_unit] / volume

        def goal(key: str, kind: Kind, span: float) -> Goal | None:
            given: GoalTable | None = getattr(dam, key)
            return self.goal(f"{dam.name}.{key}", given.target, given.weight, kind, span) if given else None

        final = volume_of(dam.final_storage, dam.capacity)
        highest_storage = self.values(dam.max_storage, Kind.STORAGE, default=dam.capacity)
        shares = [key for key in ("initial_storage", "final_storage") if str(getattr(dam, key)).endswith("%")]
        reservoir = Reservoir(
            name=dam.name,
            capacity=dam.capacity,
            dead_storage=dam.dead_storage,
            initial_storage=volume_of(dam.initial_storage, dam.capacity),
            final_storage=final if final is not None else "free" if dam.final_storage == "free" else "initial",
            spillway=dam.spillway,
            has_levels=dam.has_levels,
            curve=curve,
            grid=None if dam.grid is None else tuple(sorted({dam.dead_storage, *dam.grid, dam.capacity})),
            inflow=sum((each.flow for each in feeders), self.values(dam.inflow, Kind.FLOW, signed=True)),
            evaporation=self.values(dam.evaporation, Kind.DEPTH, signed=True) * volume_per_mm,
            min_release=self.values(dam.min_release, Kind.FLOW),
            max_release=self.values(dam.max_release, Kind.FLOW, default=UNLIMITED),
            outlet_scale=align(Quantity(value=1, unit=outlet.unit), Kind.FLOW, self.steps, volume).values
            if outlet
            else None,
            floor=np.maximum(self.values(dam.min_storage, Kind.STORAGE), dam.dead_storage),
            ceiling=np.minimum(highest_storage, dam.capacity),
            benefit=self.values(dam.benefit, Kind.NUMBER, signed=True) if dam.benefit else None,
            min_level=goal("min_level", Kind.LEVEL, float(highest - lowest)),
            max_level=goal("max_level", Kind.LEVEL, float(highest - lowest)),
            max_outflow=goal("max_outflow", Kind.FLOW, dam.capacity),
            rule=self.rule(dam),
            max_storage=highest_storage if dam.max_storage else None,
            shares_of_capacity=(*shares, *["guide"] * bool(dam.rule and not dam.rule.guide)),
        )
        check_reservoir(reservoir, self.steps)
        return reservoir

    def rule(self, dam: ReservoirTable) -> RuleCurves | None:
        if dam.rule is None:
            return None
        stages, users = dam.rule.stage, [user for user in self.case.tables.user if self.homes[user.name] == dam.name]
        return RuleCurves(
            np.array(dam.rule.guide or [dam.capacity] * 12),
            np.array([stage.below for stage in stages]).reshape(len(stages), 12),
            np.array([[stage.cuts.get(user.name, 0.0) for user in users] for stage in stages]).reshape(
                len(stages), len(users)
            ),
        )
