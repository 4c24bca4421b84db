"""Writes a reservoir into a step's program: its storage, outlets, spillway, evaporation and goals."""

from collections.abc import Callable

import numpy as np

from optimization.engine.formulation.convex_curves import hull_lines, level_excess, straightened
from optimization.engine.formulation.draft import EitherOr, Gap, Level, Limit, Sum
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.model.basin import foot_of, lake_of
from optimization.engine.model.drought_stages import at_edges
from optimization.engine.model.parts import UNLIMITED, Reservoir
from timeseries.arrays import Floats


def on_curve(step: StepWriter, number: int, name: str) -> Callable[[int], Sum]:
    """Gives a column of a reservoir's curve, such as its level, at the step's end (0) or at its start (1)."""
    dam = step.basin.dams[number]
    points = np.column_stack([dam.curve.storage, getattr(dam.curve, name)])
    if step.conduct.is_convex:
        points = straightened(dam, name)
    slopes = np.diff(points[:, 1]) / np.diff(points[:, 0])
    if np.ptp(slopes) <= 1e-13 * np.abs(slopes).max():
        return lambda lag: (step.earlier(("storage", number), lag) - points[0, 0]) * slopes[0] + points[0, 1]
    if (name, number) not in step.columns:
        storage = step.columns["storage", number]
        step.columns[name, number] = step.draft.bend(storage, points, is_physical=name == "area")
    return lambda lag: step.earlier((name, number), lag)


def _limits_on_curve(step: StepWriter, number: int, name: str) -> list[Sum]:
    """Gives the limits that a curve of the outlets sets at the step's start. A convex model has one for each piece."""
    if not step.conduct.is_convex:
        return [on_curve(step, number, name)(1)]
    lines = hull_lines(step.basin.dams[number], name, is_upper=name == "outlet")
    return [step.earlier(("storage", number)) * slope + intercept for intercept, slope in lines]


def write_dam(step: StepWriter, number: int) -> None:
    """Adds the reservoir's storage, release and spill, with their limits and costs."""
    dam, draft, lake = step.basin.dams[number], step.draft, lake_of(number)
    size = step.sizes[lake]
    storage = step.columns["storage", number] = draft.column(dam.live_storage, dam.ceiling, dam.dead_storage)
    release = step.columns["release", number] = step.flows[dam.name] = draft.column(size, dam.max_release)
    step.ways.append((lake, foot_of(number), release))
    step.draws[lake].append(Gap(release.column))
    step.aim_at(("storage", number))
    draft.limits += [
        Limit(dam.name, "capacity" if dam.max_storage is None else "max_storage", Gap(storage.column, True)),
        Limit(dam.name, "dead_storage", Gap(storage.column)),
        Limit(dam.name, "max_release", Gap(release.column, True)),
    ]

    outflow, unused = release, -1
    if dam.outlet_scale is not None:
        for limit in _limits_on_curve(step, number, "outlet"):
            unused = draft.require_not_negative(limit * dam.outlet_scale - release, size).column
        draft.limits.append(Limit(dam.name, "curve.max_release", Gap(unused)))
    if dam.outlet_scale is not None or (dam.max_release < UNLIMITED).any():
        most = np.where((dam.max_release < UNLIMITED) | (unused >= 0), UNLIMITED, 0)
        spill = draft.column(size, most) if dam.spillway else step.breach("overflow", size, most, weight=2)
        step.columns["spill", number], outflow = spill, release + spill
        step.ways.append((lake, step.basin.rivers[lake], spill))
        draft.pay(Level.LINKS, spill)
        draft.either_ors.append(
            EitherOr([Gap(spill.column)], [Gap(storage.column, True), Gap(release.column, True, unused)])
        )
    if dam.release_change or any(plant.dam == dam.name and plant.tailwater_curve for plant in step.basin.plants):
        draft.require_zero(outflow - (column := draft.column(size)))
        outflow = step.columns["outflow", number] = column

    leasts = [("min_release", Sum(constant=dam.min_release))] if dam.min_release.any() else []
    if dam.forced_scale is not None:
        leasts += [("curve.min_release", each * dam.forced_scale) for each in _limits_on_curve(step, number, "forced")]
    if leasts:
        shortfall = step.breach("least_flow", size, dam.min_release if dam.forced_scale is None else UNLIMITED)
        for key, least in leasts:
            spare = draft.require_not_negative(release + shortfall - least, size)
            draft.limits.append(Limit(dam.name, key, Gap(spare.column)))
    _write_goals(step, number, outflow)
    _write_preferences(step, number)


def _write_goals(step: StepWriter, number: int, outflow: Sum) -> None:
    dam, draft, storage = step.basin.dams[number], step.draft, step.columns["storage", number]
    size = step.sizes[lake_of(number)]
    for goal, sign in ((dam.min_level, -1.0), (dam.max_level, 1.0)):
        if goal:
            if step.conduct.is_convex:
                excess = level_excess(dam, storage, goal.target, sign)
            else:
                excess = (on_curve(step, number, "level")(0) - goal.target) * sign
            draft.pay_excess(excess, goal.price, float(np.ptp(dam.curve.level)) / 10)
    for goal, sign in ((dam.reserve_curve, -1.0), (dam.flood_curve, 1.0)):
        if goal:
            draft.pay_excess((storage - goal.target) * sign, goal.price, dam.live_storage / 10)
    if dam.max_outflow:
        draft.pay_excess(outflow - dam.max_outflow.target, dam.max_outflow.price, size)
    if ramping := dam.release_change:
        days, counts = step.whole.steps.lengths, np.ones(len(step.whole.steps))
        change = outflow - step.earlier(("outflow", number)) * step.shifted(np.append(0.0, days[1:] / days[:-1]))
        if dam.last_outflow is None:
            counts[0] = 0
        else:
            change -= step.shifted(np.append(dam.last_outflow * days[0], np.zeros(len(days) - 1)))
        miss = draft.pay_excess(change - ramping.target, ramping.price * step.shifted(counts), size)
        draft.require_not_negative(miss + change + ramping.target, size)
        step.aim_at(("outflow", number))
    if dam.benefit is not None:
        draft.pay(Level.COST, step.columns["release", number], -dam.benefit)


def _write_preferences(step: StepWriter, number: int) -> None:
    dam, draft, storage = step.basin.dams[number], step.draft, step.columns["storage", number]
    if step.conduct.values_storage and dam.storage_value is not None:
        draft.pay(Level.COST, storage, -dam.storage_value)
    if step.conduct.obeys_guides and dam.rule:
        guide = step.shifted(at_edges(dam.rule.guide, step.whole.steps)[1:])
        draft.require_not_negative((above := draft.column(dam.live_storage)) - storage + guide, dam.live_storage)
        draft.pay(Level.AIM, above)
    # Where the cuts value two lakes alike, the upper one is the safer place: its water can still go down.
    draft.pay(Level.KEEP, storage, -step.cut_weight(lake_of(number)) if step.conduct.has_cost_to_go else -1.0)
    if step.basin.has_several_dams:
        draft.pay_square(Level.EVEN, storage, 1 / dam.live_storage)
        draft.pay(Level.EVEN, storage, -2 * dam.dead_storage / dam.live_storage)


def write_lake_balance(step: StepWriter, number: int, gained: Sum) -> None:
    """Adds the lake's balance, once all that is drawn from it is known. `gained` is what arrives less what leaves."""
    dam, draft, lake, storage = step.basin.dams[number], step.draft, lake_of(number), step.columns["storage", number]
    size, cuts = step.sizes[lake], []
    gained += step.earlier(("storage", number)) - storage + dam.inflow
    if step.whole.dams[number].evaporation.any():
        area = on_curve(step, number, "area")
        gained -= (area(0) + area(1)) * (dam.evaporation / 2)
        if step.conduct.is_convex:
            widest = max(*dam.curve.area, *straightened(dam, "area")[:, 1])
            cuts.append(step.breach("cut", size, np.maximum(dam.evaporation, 0) * widest))
        # An empty lake evaporates only what it has, so no other has to feed it.
        elif (most := _most_evaporation_cut(dam)).any():
            cuts.append(draft.column(size, most))
    if (dam.inflow < 0).any():
        cuts.append(step.breach("cut", size, np.maximum(-dam.inflow, 0), Level.CUT, step.cut_weight(lake)))
    if cuts:
        draft.either_ors.append(EitherOr([Gap(cut.column) for cut in cuts], [Gap(storage.column), *step.draws[lake]]))
    if (dam.floor > dam.dead_storage).any():
        if step.conduct.is_convex:
            low = step.breach("cut", dam.live_storage, dam.floor - dam.dead_storage)
        else:
            lowest = dam.dead_storage if step.before else _lowest_reachable(dam)
            low = draft.column(dam.live_storage, dam.floor - lowest)
        spare = draft.require_not_negative(storage + low - dam.floor, dam.live_storage)
        draft.either_ors.append(EitherOr([Gap(low.column)], step.draws[lake]))
        draft.pay(Level.LINKS, low)
        draft.limits.append(Limit(dam.name, "min_storage", Gap(spare.column)))
    step.balances[lake] = draft.require_zero(sum(cuts, gained))


def _most_evaporation_cut(dam: Reservoir) -> Floats:
    """Gives the most evaporation that a step can have no water for."""
    depth, at_dead = np.maximum(dam.evaporation, 0), dam.area_at(dam.dead_storage)
    storages = np.clip(dam.curve.storage, dam.dead_storage, dam.capacity)
    # In a very flat lake, a little more water at the start evaporates more than itself.
    flatness = (depth.max() / 2 * (dam.area_at(storages) - at_dead) - (storages - dam.dead_storage)).max()
    return np.asarray(np.clip(depth * at_dead + flatness - dam.inflow, 0, depth * max(dam.curve.area)))


def _lowest_reachable(dam: Reservoir) -> Floats:
    """Gives the lowest storage after each step.

    No release takes it below the floor, but losses may, and the floor may rise above it.
    """
    gains = dam.inflow - np.maximum(dam.evaporation, 0) * max(dam.curve.area)
    lowest, storage = np.empty(len(gains)), dam.initial_storage or dam.dead_storage
    for step, (gain, floor) in enumerate(zip(gains.tolist(), dam.floor.tolist(), strict=True)):
        lowest[step] = storage = min(max(storage + gain, dam.dead_storage), floor)
    return lowest
