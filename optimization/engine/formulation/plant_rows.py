"""Writes the plants into a step's program, with the energy goals and the revenue."""

import numpy as np

from optimization.engine.formulation.convex_curves import usual_head
from optimization.engine.formulation.draft import Gap, Level, Limit, Product, Sum, steady, total
from optimization.engine.formulation.lake_rows import on_curve
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.model.basin import lake_of
from optimization.engine.model.parts import UNLIMITED, Plant
from timeseries.arrays import Floats

_NOT_NEGATIVE = np.array([[-1.0, 0.0], [0.0, 0.0], [1.0, 1.0]])
_UP_TO_ONE = np.vstack([_NOT_NEGATIVE, [2.0, 1.0]])


def write_plants(step: StepWriter) -> None:
    """Adds each plant's flow and energy, if any cost depends on them.

    A plant's flow is only held below the flow that reaches it. More energy never costs more, so it rises to that.
    """
    basin, draft, is_convex = step.basin, step.draft, step.conduct.is_convex
    goals = [*filter(None, (basin.hydropower, *(plant.energy_target for plant in basin.plants)))]
    if not any(goal.price.any() for goal in goals) and all(plant.price is None for plant in basin.plants):
        return
    flows = step.flows | {inflow.name: Sum(constant=inflow.flow) for inflow in basin.inflows}
    taken_off, energies = dict(flows), []
    may_be_negative = {inflow.name for inflow in basin.inflows if (inflow.flow < 0).any()}
    subtracted = {name for plant in basin.plants for name in plant.subtract}
    largest = sum(dam.capacity for dam in basin.dams) + float(np.abs(basin.total_flow).max()) + max(step.sizes)
    for plant in basin.plants:
        most = plant.turbine_flow
        if plant.max_energy is not None and plant.head is not None:
            most = np.minimum(most, plant.max_energy / np.maximum(plant.efficiency * plant.head, 1e-200))
        size = float(np.minimum(most, max(step.sizes)).mean()) or max(step.sizes)
        reaching = total(flows[name] for name in plant.add) - total(taken_off[name] for name in plant.subtract)
        if plant.name in subtracted and not is_convex:
            scale = np.clip(most, 1e-9 * size, largest)
            taken_off[plant.name] = draft.bend(draft.column_for(reaching, size, largest), _UP_TO_ONE, scale) * scale
        if plant.subtract or may_be_negative & set(plant.add):
            if not is_convex:
                reaching = draft.bend(draft.column_for(reaching, size, largest), _NOT_NEGATIVE * largest)
                draft.sizes[reaching.column] = size
            flow = draft.signed_column(size, largest, most)
            may_be_negative.add(plant.name)
        else:
            flow = draft.column(size, most)
        draft.require_not_negative(reaching - flow, size)
        is_by_power = plant.max_energy is not None and bool((most < plant.turbine_flow).any())
        draft.limits.append(Limit(plant.name, "max_power" if is_by_power else "max_flow", Gap(flow.column, True)))
        flows[plant.name] = flow
        taken_off.setdefault(plant.name, flow)
        if is_convex and plant.head is None and plant.follows_the_level:
            energy = _tangent_energy(step, plant, flow, most, largest)
        else:
            energy = _energy(step, plant, flow, size, largest)
        energies.append(energy)
        if plant.price is not None:
            draft.pay(Level.COST, energy, -np.maximum(plant.price, 0))
        if goal := plant.energy_target:
            draft.pay_excess(goal.target - energy, goal.price, float(goal.target.mean()) or 1.0)
    if goal := basin.hydropower:
        draft.pay_excess(goal.target - total(energies), goal.price, float(goal.target.mean()) or 1.0)


def _tangent_energy(step: StepWriter, plant: Plant, flow: Sum, most: Floats, largest: float) -> Sum:
    """Gives the energy as a plane that touches it at the usual flow and head, so that a high lake is still a gain."""
    number = [dam.name for dam in step.basin.dams].index(plant.dam)
    size, level = step.sizes[lake_of(number)], on_curve(step, number, "level")
    usual_level, head = usual_head(step.basin.dams[number], plant, size)
    rise = (level(0) + level(1)) * 0.5 - usual_level
    plane = (flow * head + rise * np.minimum(most, size)) * plant.efficiency
    per_unit = float(np.max(plant.efficiency) * (head.max() + np.ptp(step.basin.dams[number].curve.level))) or 1.0
    energy = step.draft.signed_column(
        size * per_unit, largest * per_unit, UNLIMITED if plant.max_energy is None else plant.max_energy
    )
    step.draft.require_not_negative(plane - energy, size * per_unit)
    return energy


def _energy(step: StepWriter, plant: Plant, flow: Sum, size: float, largest: float) -> Sum:
    if not plant.follows_the_level or step.conduct.is_convex:
        return flow * (plant.efficiency * (0.0 if plant.head is None else plant.head))
    draft, number = step.draft, [dam.name for dam in step.basin.dams].index(plant.dam)
    levels, level = step.basin.dams[number].curve.level, on_curve(step, number, "level")
    rise, highest = float(np.ptp(levels)), float(np.abs(levels).max() + np.ptp(levels))
    mean_level = draft.column_for((level(0) + level(1)) * 0.5, rise, highest)
    fall = (
        Sum(constant=plant.head)
        if plant.head is not None
        else mean_level - (0.0 if plant.tailwater is None else plant.tailwater)
    )
    if (curve := plant.tailwater_curve) and plant.outflow_scale is not None:
        span = curve.flow[-1] - curve.flow[0]
        points = np.column_stack(
            [
                [curve.flow[0] - span, *curve.flow, curve.flow[-1] + span],
                [curve.level[0], *curve.level, curve.level[-1]],
            ]
        )
        fall -= draft.bend(step.columns["outflow", number], points, plant.outflow_scale)
    usual = float(np.abs(fall.constant + (plant.head is None) * levels[-1]).mean()) + rise
    head = draft.column_for(fall, usual, highest + usual)
    per_unit = float(np.max(plant.efficiency)) * usual or 1.0
    energy = draft.signed_column(
        size * per_unit, largest * per_unit, UNLIMITED if plant.max_energy is None else plant.max_energy
    )
    draft.limits.append(Limit(plant.name, "max_power", Gap(energy.column, True)))
    row = draft.require_zero(energy - flow - head)
    draft.products.append(
        Product(flow.column, head.column, mean_level.column, row, steady(plant.efficiency), plant.lowest_working_level)
    )
    return energy
