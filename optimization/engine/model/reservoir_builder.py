"""Turns a reservoir's table into arrays over the steps of a run."""

from collections.abc import Sequence

import numpy as np

from gis.storage import volume_of
from optimization.engine.components.operating_rule import OperatingRuleTable
from optimization.engine.components.quantities import GoalTable
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.model.case_on_steps import CaseOnSteps
from optimization.engine.model.drought_stages import at_edges
from optimization.engine.model.feasibility import check_reservoir, refuse_steps
from optimization.engine.model.parts import UNLIMITED, Curve, DroughtStage, Goal, Reservoir, RuleCurves
from timeseries.arrays import Floats
from timeseries.errors import place
from timeseries.steps import month_of_year
from timeseries.units import AREAS, DEPTHS, Kind


def build_reservoir(on_steps: CaseOnSteps, dam: ReservoirTable, feeders: Sequence[Floats]) -> Reservoir:
    """Gives the reservoir with the `feeders` added to its inflow. Raises InputError if its limits contradict."""
    tables, given = on_steps.case.tables, on_steps.case.tables.curve_of(dam)
    storages = given.storage if given else (dam.dead_storage, dam.capacity)
    zeros = (0.0,) * len(storages)
    outlet, forced = (given.max_release, given.min_release) if given else (None, None)
    curve = Curve(
        storage=storages,
        level=(given and given.level) or zeros,
        area=(given and given.area) or zeros,
        outlet=tuple(outlet.values) if outlet else zeros,
        forced=tuple(forced.values) if forced else (),
    )
    lowest, highest = np.interp([dam.dead_storage, dam.capacity], curve.storage, curve.level)
    volume_per_mm = DEPTHS["mm"] * AREAS[tables.area_unit] / on_steps.own_unit[Kind.FLOW]

    def goal(key: str, kind: Kind, span: float) -> Goal | None:
        written: GoalTable | None = getattr(dam, key)
        return on_steps.goal(f"{dam.name}.{key}", written.target, written.weight, kind, span) if written else None

    final, live = volume_of(dam.final_storage, dam.capacity), dam.capacity - dam.dead_storage
    highest_storage = on_steps.values(dam.max_storage, Kind.STORAGE, default=dam.capacity)
    shares = [key for key in ("initial_storage", "final_storage") if str(getattr(dam, key)).endswith("%")]
    rule, stages = _rule(on_steps, dam, dam.rule) if dam.rule else (None, None)
    reservoir = Reservoir(
        name=dam.name,
        capacity=dam.capacity,
        dead_storage=dam.dead_storage,
        initial_storage=volume_of(dam.initial_storage, dam.capacity),
        final_storage=final if final is not None else "free" if dam.final_storage == "free" else "initial",
        spillway=dam.spillway,
        has_levels=bool(given and given.level),
        curve=curve,
        grid=None if dam.grid is None else tuple(sorted({dam.dead_storage, *dam.grid, dam.capacity})),
        inflow=sum(feeders, on_steps.values(dam.inflow, Kind.FLOW, signed=True)),
        evaporation=on_steps.values(dam.evaporation, Kind.DEPTH, signed=True) * volume_per_mm,
        min_release=on_steps.values(dam.min_release, Kind.FLOW),
        max_release=on_steps.values(dam.max_release, Kind.FLOW, default=UNLIMITED),
        outlet_scale=on_steps.volume_of_rate(outlet.unit) if outlet else None,
        floor=np.maximum(on_steps.values(dam.min_storage, Kind.STORAGE), dam.dead_storage),
        ceiling=np.minimum(highest_storage, dam.capacity),
        benefit=on_steps.optional(dam.benefit, Kind.NUMBER, signed=True),
        min_level=goal("min_level", Kind.LEVEL, float(highest - lowest)),
        max_level=goal("max_level", Kind.LEVEL, float(highest - lowest)),
        max_outflow=goal("max_outflow", Kind.FLOW, dam.capacity),
        rule=rule,
        max_storage=highest_storage if dam.max_storage else None,
        shares_of_capacity=(*shares, *["guide"] * bool(dam.rule and not dam.rule.guide)),
        stages=stages,
        forced_scale=on_steps.volume_of_rate(forced.unit) if forced else None,
        flood_curve=goal("flood_curve", Kind.STORAGE, live),
        reserve_curve=goal("reserve_curve", Kind.STORAGE, live),
        release_change=goal("release_change", Kind.FLOW, dam.capacity),
        storage_value=on_steps.optional(dam.storage_value, Kind.NUMBER, signed=True),
    )
    check_reservoir(reservoir, on_steps.steps)
    return reservoir


def _rule(
    on_steps: CaseOnSteps, dam: ReservoirTable, rule: OperatingRuleTable
) -> tuple[RuleCurves, tuple[DroughtStage, ...] | None]:
    """Gives the rule as curves by month for the dam's own users, and its stages by step if those say more."""
    tables, steps = on_steps.case.tables, on_steps.steps
    users = [user.name for user in tables.user if tables.homes[user.name] == dam.name]
    stages, months = [], month_of_year(steps.starts)
    triggers, mean_cuts = np.zeros((len(rule.stage), 12)), np.zeros((len(rule.stage), len(users)))
    for number, stage in enumerate(rule.stage):
        if isinstance(stage.below, list):
            triggers[number], below = stage.below, at_edges(np.array(stage.below), steps)[:-1]
        else:
            below = on_steps.values(stage.below, Kind.STORAGE)
            triggers[number] = [
                below[months == month].mean() if month in months else below.mean() for month in range(12)
            ]
        cuts = {user: on_steps.number_or_values(cut, Kind.NUMBER) for user, cut in stage.cuts.items()}
        mean_cuts[number] = [np.mean(cuts.get(user, 0.0)) for user in users]
        stages.append(DroughtStage(below, tuple((user, np.full(len(steps), cut)) for user, cut in cuts.items())))
        with place(dam.place.of("rule")):
            for user, cut in stages[-1].cuts:
                refuse_steps(steps, cut > 1, f'on {{date}}, stage {number + 1} cuts "{user}" by over 1. Give a share.')
            refuse_steps(
                steps,
                below > stages[number - 1].below + 1e-9 * dam.capacity,
                f"on {{date}}, stage {number + 1} begins above stage {number}. "
                "List the stages from the mildest to the most severe.",
            )
    is_local = rule.is_monthly and all(user in users for stage in rule.stage for user in stage.cuts)
    return RuleCurves(np.array(rule.guide or [dam.capacity] * 12), triggers, mean_cuts), None if is_local else tuple(
        stages
    )
