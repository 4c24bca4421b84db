"""Turns a case into a basin: fixes the steps, aligns every quantity, and checks what only the numbers can show."""

from dataclasses import replace
from datetime import date

import numpy as np

from gis.storage import TailwaterCurve as WrittenTailwater
from optimization.engine.case.loading import Case
from optimization.engine.case.places import Places
from optimization.engine.components.junction import JunctionTable
from optimization.engine.components.link import DelayInSteps, LinkTable
from optimization.engine.components.plant import PlantTable
from optimization.engine.components.size_limits import check_case_size
from optimization.engine.components.supply import SupplyTable
from optimization.engine.components.water_user import UserTable
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.case_on_steps import CaseOnSteps
from optimization.engine.model.feasibility import check_network
from optimization.engine.model.lake_plausibility import doubtful_shape
from optimization.engine.model.network_parts import Delay, Junction, Link
from optimization.engine.model.parts import UNLIMITED, Plant, SideInflow, TailwaterCurve, WaterUser
from optimization.engine.model.plausibility import doubtful_plants, doubts
from optimization.engine.model.reservoir_builder import build_reservoir
from timeseries.errors import InputError, Place
from timeseries.steps import Steps
from timeseries.units import Kind

KILOJOULES_PER_MWH = 3.6e6


def build_basin(case: Case) -> Basin:
    """Gives the case as arrays over its steps, with warnings about doubtful numbers.

    Raises InputError if the records do not cover the period, the run is too large, or its limits contradict each other.
    It also does while something that an import left out has been neither filled in nor dismissed.
    """
    lacking = [each for each in case.tables.left_out if not case.tables.is_filled_in(each)]
    if unsettled := [each for each in lacking if not each.dismissed]:
        more = f" {len(unsettled) - 1} more {'is' if len(unsettled) == 2 else 'are'} left out." * (len(unsettled) > 1)
        error = InputError(
            f"the imported model is not whole. {unsettled[0]}{more} Fill in each thing that was left out, or dismiss "
            "it (in a case file, with dismissed = true)."
        )
        error.name = unsettled[0].node
        raise error
    basin = check_case(case)
    return replace(basin, warnings=(*(f"Unlike the imported model: {each}" for each in lacking), *basin.warnings))


def check_case(case: Case) -> Basin:
    """Does all that `build_basin` does, but lets pass what an import left out. Such a basin is not for running."""
    tables, steps = case.tables, _steps_of(case)
    check_case_size(len(steps), len(tables.reservoir), sum(1 for _ in tables.objects()) - len(tables.reservoir))
    basin = _Builder(case, steps).basin()
    check_network(basin)
    remarks = [
        f'Reservoir "{dam.name}": {words}'
        for dam in tables.reservoir
        if (curve := tables.curve_of(dam))
        for words in (*curve.remarks, *doubtful_shape(curve, tables))
    ]
    return replace(basin, warnings=(*case.warnings, *remarks, *doubts(basin), *doubtful_plants(tables.plant)))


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
    steps = Steps.within(tables.step, first, last, tables.year_start)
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


class _Builder:
    def __init__(self, case: Case, steps: Steps) -> None:
        self.tables, self.on_steps, written = case.tables, CaseOnSteps(case, steps), case.tables.upstream_first()
        self.numbers = {dam.name: number for number, dam in enumerate(written)}
        users = sorted(self.tables.user, key=self._home)
        self.places = Places(written, self.tables.junction, users, only_reservoirs=self.tables.format == 1)
        self.inflows = tuple(
            SideInflow(each.name, self.on_steps.values(each.flow, Kind.FLOW, signed=True), self.places.entry_of(each))
            for each in self.tables.inflow
        )
        self.dams = tuple(
            build_reservoir(self.on_steps, dam, [each.flow for each in self.inflows if each.into == lake_of(number)])
            for number, dam in enumerate(written)
        )
        energy = self.tables.hydropower
        self.energy_price = self.on_steps.optional(energy.price if energy else None, Kind.NUMBER, signed=True)

    def _home(self, item: UserTable | LinkTable | JunctionTable) -> int:
        return self.numbers[self.tables.homes[item.name]]

    def basin(self) -> Basin:
        tables, places, energy = self.tables, self.places, self.tables.hydropower
        return Basin(
            steps=self.on_steps.steps,
            volume_unit=tables.volume_unit,
            level_unit=tables.level_unit,
            linear_allocation=tables.allocation == "linear",
            dams=self.dams,
            rivers=tuple(places.rivers),
            homes=(
                *(number // 2 for number in range(2 * len(self.dams))),
                *map(self._home, tables.junction),
                *map(self._home, places.users),
            ),
            junctions=tuple(map(self._junction, tables.junction)),
            inflows=self.inflows,
            users=tuple(map(self._user, places.users)),
            links=(*map(self._link, sorted(tables.link, key=self._home)), *map(self._supply, tables.supply)),
            plants=tuple(map(self._plant, tables.plant)),
            hydropower=self.on_steps.goal("hydropower", energy.target, energy.weight, Kind.ENERGY)
            if energy and energy.target
            else None,
            energy_price=self.energy_price,
            currency=tables.currency,
            shortage_threshold=tables.shortage_threshold,
            inflows_are_rates=any(
                flow and flow.unit and not (flow.unit.endswith("/month") and tables.step == "month")
                for flow in (*(dam.inflow for dam in tables.reservoir), *(each.flow for each in tables.inflow))
            ),
            filled=self.on_steps.filled,
        )

    def _junction(self, junction: JunctionTable) -> Junction:
        least, flood, name = junction.min_flow, junction.flood_flow, junction.name
        return Junction(
            name,
            junction.closed,
            self.on_steps.claim(f"{name}.min_flow", least.target, least.weight, least.priority) if least else None,
            self.on_steps.goal(f"{name}.flood_flow", flood.target, flood.weight, Kind.FLOW) if flood else None,
        )

    def _user(self, user: UserTable) -> WaterUser:
        named = self.tables.source_of(user)
        source = self.places.source(named) if named else None
        by_default = None if source is None else self.places.rivers[source]
        return WaterUser(
            **vars(self.on_steps.claim(user.name, user.demand, user.weight, user.priority)),
            group=user.group,
            returns=user.returns,
            source=source,
            return_to=self.places.destination(user.return_to) if user.return_to else by_default,
            shortage_cost=self.on_steps.optional(user.shortage_cost, Kind.NUMBER),
            intake_storage=self._intake_storage(source, user.min_level),
            intake_level=user.min_level,
        )

    def _intake_storage(self, lake: int | None, level: float | None) -> float | None:
        """Gives the storage at an intake's level. An intake that lies below the curve never falls dry."""
        if lake is None or level is None:
            return None
        dam = self.dams[lake // 2]
        storage = float(np.interp(level, dam.curve.level, dam.curve.storage, left=0, right=UNLIMITED))
        # An operation may hold the level exactly at the intake, and rounding must not shut it.
        return storage - 100 * dam.slack

    def _link(self, link: LinkTable) -> Link:
        source, given = self.places.source(link.source), link.delay
        delay = Delay(given.steps, in_steps=True) if isinstance(given, DelayInSteps) else Delay(given or 0)
        pumping = self.on_steps.optional(link.pumping, Kind.NUMBER)
        return replace(
            self._carrier(link, source, link.to),
            loss=link.loss,
            takes_side_inflows=link.source not in self.numbers and any(each.into == source for each in self.inflows),
            pumping=None if pumping is None else pumping * self.on_steps.own_unit[Kind.FLOW] / 1000,
            delay=delay if delay.length else None,
            initial_flow=self.on_steps.optional(link.initial_flow, Kind.FLOW),
            intake_storage=self._intake_storage(source, link.min_level),
            intake_level=link.min_level,
        )

    def _supply(self, supply: SupplyTable) -> Link:
        return self._carrier(supply, None, supply.into)

    def _carrier(self, item: LinkTable | SupplyTable, source: int | None, to: str) -> Link:
        return Link(
            item.name,
            source,
            self.places.destination(to, or_user=True),
            self.on_steps.values(item.max_flow, Kind.FLOW, default=UNLIMITED),
            min_flow=self.on_steps.optional(item.min_flow, Kind.FLOW),
            cost=self.on_steps.optional(item.cost, Kind.NUMBER, signed=True),
            yearly_limit=self.on_steps.optional(item.yearly_limit, Kind.STORAGE),
        )

    def _plant(self, plant: PlantTable) -> Plant:
        on_steps, own_unit = self.on_steps, self.on_steps.own_unit
        curve = plant.tailwater if isinstance(plant.tailwater, WrittenTailwater) else None
        tailwater = 0.0 if isinstance(plant.tailwater, WrittenTailwater) else plant.tailwater
        coefficient = on_steps.number_or_values(plant.coefficient, Kind.NUMBER)
        power = on_steps.optional(plant.max_power, Kind.NUMBER)
        price = on_steps.optional(plant.price, Kind.NUMBER, signed=True)
        return Plant(
            name=plant.name,
            max_flow=on_steps.values(plant.max_flow, Kind.FLOW, default=UNLIMITED),
            efficiency=coefficient * own_unit[Kind.FLOW] * own_unit[Kind.LEVEL] / KILOJOULES_PER_MWH,
            head=None if plant.head is None else on_steps.number_or_values(plant.head, Kind.LEVEL),
            tailwater=None if tailwater is None else on_steps.number_or_values(tailwater, Kind.LEVEL, signed=True),
            min_level=plant.min_level,
            add=tuple(plant.add),
            subtract=tuple(plant.subtract),
            dam=self.tables.homes[plant.name],
            tailwater_curve=TailwaterCurve(tuple(curve.flow), tuple(curve.level)) if curve else None,
            outflow_scale=on_steps.volume_of_rate(curve.unit) if curve else None,
            max_energy=None if power is None else power * 24 * on_steps.steps.lengths,
            price=self.energy_price if price is None else price,
            energy_target=on_steps.goal(f"{plant.name}.energy_target", plant.target, plant.weight, Kind.ENERGY)
            if plant.target
            else None,
        )
