"""Prices the traced flows of a network, and so makes the table of pieces that the kernels of one reservoir search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimization.engine.formulation.draft import Level, Numbers, Sum, total
from optimization.engine.formulation.draw_program import DrawProgram, Knots
from optimization.engine.kernels.reservoir import cost_pieces as at
from optimization.engine.model.parts import UNLIMITED, Plant
from timeseries.arrays import Floats, Ints


class Pricer:
    """Turns the breakpoints of one program into pieces. Where a head varies, the plants are priced at the true one."""

    def __init__(self, program: DrawProgram, stuck_price: float) -> None:
        self.program, basin = program, program.basin
        self.plants = () if program.has_true_energy else basin.plants
        end = program.packed.width if program.has_true_energy else program.first_of_plants
        self.squares, self.linear = (
            {column: price for column, price in program.costs(Level.COST, squared=squared).items() if column < end}
            for squared in (True, False)
        )
        self.linear |= dict.fromkeys(program.costs(Level.STUCK), stuck_price)
        self.flows = program.step.flows | {inflow.name: Sum(constant=inflow.flow) for inflow in basin.inflows}
        self.outflow = total(program.step.columns.get((word, 0), Sum()) for word in ("release", "spill"))
        self.following = [plant for plant in self.plants if plant.follows_the_level and plant.is_plain]
        self.detailed = [plant for plant in self.plants if plant.follows_the_level and not plant.is_plain]
        self.width = at.PLANT_FLOWS + 2 * max(len(self.following), 1) + at.DETAILS * len(self.detailed)
        self._tolerance, self._first_added = 1e-12 * basin.dams[0].capacity, end

    def pieces(self, knots: Knots) -> tuple[Floats, Ints]:
        """Gives the pieces, and how many of them each step has. The last of a step is the one that has no end."""
        squares, linear, energy = dict(self.squares), dict(self.linear), Sum()
        knots, flows = self._with_plant_flows(replace(knots, columns=knots.columns[: self._first_added]))
        for plant in self.plants:
            if not plant.follows_the_level:
                per_unit = plant.efficiency * (0.0 if plant.head is None else plant.head)
                energy += flows[plant.name] * per_unit
                if plant.price is not None:
                    linear[flows[plant.name].column] = -plant.price * per_unit
                if goal := plant.energy_target:
                    knots, miss = _clipped(knots, goal.target - flows[plant.name] * per_unit, UNLIMITED, 0.0)
                    squares[miss.column] = goal.price
        for plant in self.detailed:
            for flow in plant.tailwater_curve.flow if plant.tailwater_curve else ():
                knots = knots.split(knots.of(self.outflow - flow * _scale(plant)), self._tolerance)

        # Each breakpoint ends a piece. That of a step's first has no length, and is dropped below.
        lengths = np.diff(knots.draws, prepend=0.0)
        lengths[knots.firsts] = 0.0
        per_length = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        table, changes = np.zeros((self.width, len(lengths))), np.zeros(len(lengths), np.bool_)

        def slope_of(values: Floats) -> Floats:
            rise = np.diff(values, prepend=0.0) * (lengths > 0)
            rise[np.abs(rise) <= 1e-13 * np.abs(values)] = 0.0
            changes[rise != 0] = True
            return np.asarray(rise * per_length)

        table[at.END] = knots.draws
        for column, price in squares.items():
            values, price = knots.columns[column], knots.at(price)
            slope = slope_of(values * (price > 0))
            table[at.COST] += price * values * values
            table[at.COST_SLOPE] -= 2 * price * values * slope
            table[at.COST_CURVATURE] += price * slope * slope
        if linear:
            values = knots.of(Sum(tuple((column, 0, price) for column, price in linear.items())))
            table[at.COST] += values
            table[at.COST_SLOPE] -= slope_of(values)
        slopes = [at.COST_SLOPE, at.COST_CURVATURE]
        for row, values, has_slope in self._plant_rows(knots, flows, energy):
            table[row] = values
            if has_slope:
                table[row + 1] = slope_of(table[row])
                slopes.append(row + 1)

        # The piece with no end begins where the last change ends.
        order, firsts = np.arange(len(lengths)), knots.firsts
        lasts = np.maximum(np.maximum.reduceat(order * changes, firsts), firsts)
        copies = ((lengths > 0) & (order <= lasts[knots.steps - knots.steps[0]])).astype(np.int64)
        copies[lasts] += 1
        pieces, counts = np.repeat(table.T, copies, axis=0), np.add.reduceat(copies, firsts)
        pieces[np.ix_(np.cumsum(counts) - 1, slopes)] = 0.0
        return pieces, counts

    def _with_plant_flows(self, knots: Knots) -> tuple[Knots, dict[str, Sum]]:
        flows = dict(self.flows)
        for plant in self.plants:
            most = plant.turbine_flow
            if plant.max_energy is not None and plant.head is not None:
                most = np.minimum(most, plant.max_energy / np.maximum(plant.efficiency * plant.head, 1e-200))
            reaching = total(flows[name] * sign for sign, name in plant.terms)
            knots, flows[plant.name] = _clipped(knots, reaching, most, self._tolerance)
        return knots, flows

    def _plant_rows(self, knots: Knots, flows: dict[str, Sum], energy: Sum) -> Iterator[tuple[int, Numbers, bool]]:
        """Gives each of the table's columns about energy with its values, and whether the next one is its slope."""
        if self.plants and self.program.basin.hydropower:
            yield at.ENERGY, knots.of(energy), True
        for number, plant in enumerate(self.following):
            yield at.PLANT_FLOWS + 2 * number, knots.of(flows[plant.name]), True
        for number, plant in enumerate(self.detailed):
            first, goal = self.width - at.DETAILS * (number + 1), plant.energy_target
            head = knots.at(plant.head) if plant.head is not None else 0.0
            if plant.tailwater is not None:
                head = -knots.at(plant.tailwater)
            if curve := plant.tailwater_curve:
                head = head - np.interp(knots.of(self.outflow * (1 / _scale(plant))), curve.flow, curve.level)
            yield first + at.FLOW, knots.of(flows[plant.name]), True
            yield first + at.HEAD, head, True
            fixed: dict[int, Numbers | None] = {
                at.BY_LEVEL: float(plant.tailwater is not None),
                at.WORKING_LEVEL: plant.lowest_working_level,
                at.EFFICIENCY: plant.efficiency,
                at.MAX_ENERGY: UNLIMITED if plant.max_energy is None else plant.max_energy,
                at.PRICE: plant.price,
                at.TARGET: goal.target if goal else None,
                at.TARGET_PRICE: goal.price if goal else None,
            }
            yield from ((first + row, knots.at(each), False) for row, each in fixed.items() if each is not None)


def _scale(plant: Plant) -> Numbers:
    return 1.0 if plant.outflow_scale is None else plant.outflow_scale


def _clipped(knots: Knots, value: Sum, most: Numbers, tolerance: float) -> tuple[Knots, Sum]:
    """Gives the breakpoints with one more column, which is the value kept between zero and `most`, and gives that."""
    knots = knots.split(knots.of(value), tolerance)
    knots = knots.split(knots.of(value) - knots.at(most), tolerance)
    clipped = np.clip(knots.of(value), 0, knots.at(most))
    return replace(knots, columns=np.vstack([knots.columns, clipped])), Sum(((len(knots.columns), 0, 1.0),))
