"""Defines the largest run that is accepted. The limits keep one run within about two gigabytes of memory."""

from collections.abc import Sequence
from typing import Any

from timeseries.errors import InputError

MAX_STEPS = 100_000
MAX_OBJECTS = 2_000
MAX_RESERVOIRS = 100
MAX_OBJECT_STEPS = 8_000_000
MAX_PROGRAM_OBJECT_STEPS = 600_000
MAX_RESERVOIR_STEPS = 250_000
MAX_TABLE_VALUES = 40_000_000
MAX_LEVELS = 5_000
MAX_GRID_STATES = 60_000_000
MAX_POLICY_BYTES = 2**30
MAX_SWEEP_RUNS = 200
MAX_STATES = 200


def check_case_size(steps: int, reservoirs: int, others: int) -> None:
    """Raises InputError if a case has too many steps, reservoirs or other objects for any method."""
    if steps > MAX_STEPS:
        raise InputError(
            f"the run has {steps:,} steps, and the limit is {MAX_STEPS:,}. Use a longer step or a shorter period."
        )
    if reservoirs > MAX_RESERVOIRS:
        raise InputError(f"there are {reservoirs:,} reservoirs, and the limit is {MAX_RESERVOIRS}. Merge small ones.")
    if others > MAX_OBJECTS:
        raise InputError(
            f"there are {others:,} users, inflows and plants, with any junctions, links and supplies, and the limit "
            f"is {MAX_OBJECTS:,}. Merge some."
        )
    if steps * (objects := 2 * reservoirs + others) > MAX_OBJECT_STEPS:
        raise InputError(
            f"with {reservoirs + others:,} objects the limit is {MAX_OBJECT_STEPS // objects:,} steps, and the run has "
            f"{steps:,}. Use a longer step or a shorter period, or merge users."
        )


def check_table_size(steps: int, users_and_inflows: int, plants: Sequence[Any], copies: int = 1) -> None:
    """Raises InputError if the table of step costs would be too large. `copies` is how often the steps are repeated."""
    # See kernels/reservoir/cost_pieces.py.
    objects = users_and_inflows + len(plants)
    per_step = (
        copies * (users_and_inflows + 2 * len(plants) + 2) * (9 + 2 * sum(plant.follows_the_level for plant in plants))
    )
    if steps * per_step > MAX_TABLE_VALUES:
        raise InputError(
            f"with {objects:,} users, inflows and plants the limit is {MAX_TABLE_VALUES // per_step:,} steps, and the "
            f"run has {steps:,}. Use a longer step or a shorter period, or merge users."
        )


def check_network_size(steps: int, reservoirs: int) -> None:
    """Raises InputError if there are too many steps for a method that holds all steps of all reservoirs at once."""
    if steps * reservoirs > MAX_RESERVOIR_STEPS:
        raise InputError(
            f"with {reservoirs} reservoirs the limit is {MAX_RESERVOIR_STEPS // reservoirs:,} steps, and the run has "
            f"{steps:,}. Use a longer step or a shorter period, or the method myopic."
        )


def check_program_size(steps: int, objects: int) -> None:
    """Raises InputError if a river network is too large to be one program over all its steps."""
    if steps * objects > MAX_PROGRAM_OBJECT_STEPS:
        raise InputError(
            f"with {objects:,} objects the limit is {MAX_PROGRAM_OBJECT_STEPS // objects:,} steps, and the run has "
            f"{steps:,}. Use a longer step or a shorter period, or the method myopic."
        )


def check_grid_size(steps: int, levels: int) -> None:
    """Raises InputError if a grid of so many storage levels is too large for so many steps."""
    most = min(MAX_LEVELS, MAX_GRID_STATES // steps)
    if levels > most:
        raise InputError(
            f"a grid of {levels:,} storages is too large: over {steps:,} steps the limit is {most:,}. "
            "Use fewer levels, or the default form, which needs no grid."
        )


def check_cut_size(states: int, cuts: int, steps: int, inflows: int) -> None:
    """Raises InputError if SDDP would have too many states, for so many cuts, or too many inflows that vary."""
    if states > (most := min(MAX_STATES, MAX_GRID_STATES // cuts - 1)):
        raise InputError(
            f"sddp would have {states:,} states, and here the limit is {most}. Each reservoir, licence and "
            "release_change is one, and so is each step of a delay. Use a longer step, fewer classes, or myopic."
        )
    if inflows > (most := int((2 * MAX_GRID_STATES / steps) ** 0.5)):
        raise InputError(
            f"over {steps:,} steps sddp takes at most {most} inflows that vary, and there are {inflows:,}. Merge small "
            "ones, or use a longer step or myopic."
        )


def check_policy_size(values: int) -> None:
    """Raises InputError if a policy's table would hold too many values."""
    if values > MAX_GRID_STATES:
        raise InputError(
            f"the policy's table would hold {values:,} values, and the limit is {MAX_GRID_STATES:,}. "
            "Use fewer levels or classes, or the default form."
        )
