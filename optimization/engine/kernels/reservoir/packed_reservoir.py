"""Packs a problem into the few arrays that the kernels read."""

from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.reservoir.cost_pieces import PLANT_FLOWS, PlantFlows, Sharing, cut_pieces
from optimization.engine.model.parts import UNLIMITED, Goal, Plant, Reservoir
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats

_NUMBERS = (
    *("inflow", "half_evaporation", "min_release", "max_release", "outlet_scale", "dead", "ceiling"),
    *("kept_at_dead", "kept_at_floor", "kept_at_ceiling", "benefit"),
    *("min_level", "min_level_price", "max_level", "max_level_price"),
    *("max_outflow", "max_outflow_price", "energy", "energy_price"),
    *("demand", "turbine", "energy_yield", "yield_slope"),  # with several reservoirs only
    # The rest are for a river network around one reservoir.
    *("flood_curve", "flood_curve_price", "reserve_curve", "reserve_curve_price"),
    *("forced_scale", "beside_forced", "beside_outlet"),  # the last two are what is drawn beside such a release
    "excused",  # the part of `min_release` that only feeds losses, and so is not owed by an empty lake
    "spill_begin",  # the least draw with which a full lake can spill
)
_ROWS = ("first_piece", "last_piece", "first_spill_piece", "last_spill_piece")
STEP = np.dtype([*((name, "f8") for name in _NUMBERS), *((name, "i8") for name in _ROWS)], align=True)

# The columns for a plant that follows the level. Its energy per unit of flow is linear in the level.
YIELD, YIELD_SLOPE, MIN_LEVEL = range(3)


class PackedReservoir(NamedTuple):
    """One reservoir's problem as plain arrays, which compiled code can read.

    What a network can do may depend on the storage at which a step starts. So a step has a record for each *band* of
    storages. A pooled basin has only one band.
    """

    banded: Any  # an array of STEP, by step and band
    bands: Floats  # the storage at which each band begins, but for the first
    curve: Floats
    pieces: Floats
    plants: Floats
    spillway: bool
    slack: float
    negligible: float  # a cost so small that it is only rounding error
    is_network: bool = False

    @property
    def steps(self) -> Any:
        """Gives each step's record for the highest band. Kernels cannot call this."""
        return self.banded[:, -1]

    @property
    def has_detailed_plants(self) -> bool:
        """Says whether its moves are priced one by one, which takes several times as long."""
        return bool(self.pieces.shape[1] > PLANT_FLOWS + 2 * len(self.plants))


def pack_reservoir(problem: Problem) -> PackedReservoir:
    """Gives the problem in packed form, with each step's cost cut into pieces.

    The plants are left out unless the energy target has a weight.
    """
    dam = problem.reservoir
    steps = pack_steps(problem)
    plants = problem.plants if steps["energy_price"].any() else ()
    following = [plant for plant in plants if plant.follows_the_level]
    prices = problem.side_by_side([user.price for user in problem.users])
    sharing = Sharing(problem.side_flow, problem.demands, problem.priorities, prices, problem.linear_allocation)
    rain = np.maximum(-dam.evaporation, 0) * dam.curve.area[-1]
    largest_release = np.minimum(dam.max_release, dam.capacity + np.maximum(dam.inflow, 0) + rain)
    pieces, first_rows = cut_pieces(sharing, _plant_flows(problem, plants), largest_release)
    steps["first_piece"], steps["last_piece"] = first_rows[:-1], first_rows[1:] - 1

    dry_cost = (prices * sharing.demands**2).sum(axis=1) + steps["energy_price"] * steps["energy"] ** 2
    return PackedReservoir(
        banded=steps.reshape(-1, 1),
        bands=np.empty(0),
        curve=pack_curve(dam),
        pieces=np.ascontiguousarray(pieces),
        # The vectorised search always prices one such plant, so where there is none it gets an idle one.
        plants=np.array([energy_yields(plant) for plant in following] or [(0.0, 0.0, 0.0)]),
        spillway=dam.spillway,
        slack=dam.slack,
        negligible=1e-20 * float(dry_cost.mean()),
    )


def pack_curve(dam: Reservoir) -> Floats:
    """Gives the reservoir's curve with the columns that `water_balance` names."""
    outlet = dam.curve.outlet if dam.outlet_scale is not None else np.ones(len(dam.curve.storage))
    values = np.column_stack([dam.curve.storage, dam.curve.level, dam.curve.area, outlet])
    rises = np.diff(values, axis=0)
    slopes = rises[:, 1:] / rises[:, :1]
    forced = dam.curve.forced if dam.forced_scale is not None else np.zeros(len(values))
    return np.column_stack([values, np.vstack([slopes, slopes[-1]]), forced])


def pack_steps(problem: Problem) -> Any:
    """Gives a record of STEP for each step, with its inflow, limits and goals. The other fields are left at zero."""
    dam = problem.reservoir
    steps = np.zeros(len(problem.steps), STEP)
    steps["inflow"], steps["half_evaporation"] = dam.inflow, dam.evaporation / 2
    steps["min_release"], steps["max_release"] = dam.min_release, dam.max_release
    steps["outlet_scale"] = UNLIMITED if dam.outlet_scale is None else dam.outlet_scale
    steps["dead"], steps["ceiling"] = dam.dead_storage, dam.ceiling
    steps["kept_at_dead"] = dam.kept_at(dam.dead_storage)
    steps["kept_at_floor"], steps["kept_at_ceiling"] = dam.kept_at(dam.floor), dam.kept_at(dam.ceiling)
    steps["benefit"] = 0.0 if dam.benefit is None else dam.benefit
    goals: dict[str, Goal | None] = {
        "min_level": dam.min_level,
        "max_level": dam.max_level,
        "max_outflow": dam.max_outflow,
        "energy": problem.hydropower,
        "flood_curve": dam.flood_curve,
        "reserve_curve": dam.reserve_curve,
    }
    for name, goal in goals.items():
        if goal:
            steps[name], steps[f"{name}_price"] = goal.target, goal.price
    return steps


def energy_yields(plant: Plant) -> tuple[float, float, float]:
    """Gives a plant's energy per unit of flow at level zero, its slope with the level, and its lowest working level.

    The plant must be plain, so that each of these is one number.
    """
    min_level, efficiency = plant.lowest_working_level, float(plant.efficiency)
    if plant.tailwater is None:
        return efficiency * float(plant.head or 0.0), 0.0, min_level
    tailwater = float(plant.tailwater)
    return -efficiency * tailwater, efficiency, max(min_level, tailwater)


def _plant_flows(problem: Problem, plants: tuple[Plant, ...]) -> PlantFlows:
    names = [problem.reservoir.name, *(user.name for user in problem.users), *(plant.name for plant in plants)]
    sources = {name: position for position, name in enumerate(names)}
    side_flows = problem.named_flows
    from_side, mix = np.zeros((len(problem.steps), len(plants))), np.zeros((len(plants), len(sources)))
    for row, plant in enumerate(plants):
        for sign, name in plant.terms:
            if name in side_flows:
                from_side[:, row] += sign * side_flows[name]
            else:
                mix[row, sources[name]] += sign
    return PlantFlows(
        from_side=from_side,
        max_flow=problem.side_by_side([plant.max_flow for plant in plants]),
        mix=mix,
        fixed_yield=np.array([0.0 if plant.follows_the_level else energy_yields(plant)[YIELD] for plant in plants]),
        following=np.flatnonzero([plant.follows_the_level for plant in plants]).astype(np.int64),
    )
