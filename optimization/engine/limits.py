"""The largest run that is accepted. The limits keep one run within about a gigabyte."""

from collections.abc import Sequence

from optimization.engine.schema import Plant
from timeseries.errors import InputError

MAX_STEPS = 100_000
MAX_OBJECTS = 2_000
MAX_TABLE_VALUES = 40_000_000
MAX_LEVELS = 5_000
MAX_GRID_STATES = 60_000_000


def check_case_size(steps: int, users_and_inflows: int, plants: Sequence[Plant]) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"the run has {steps:,} steps, and the limit is {MAX_STEPS:,}. Use a longer step or a shorter period."
        )
    objects = users_and_inflows + len(plants)
    if objects > MAX_OBJECTS:
        raise InputError(
            f"there are {objects:,} users, inflows and plants, and the limit is {MAX_OBJECTS:,}. Merge some."
        )
    # The size of the table of step costs: see kernels/pieces.py.
    per_step = (users_and_inflows + 2 * len(plants) + 2) * (9 + 2 * sum(plant.follows_the_level for plant in plants))
    if steps * per_step > MAX_TABLE_VALUES:
        raise InputError(
            f"with {objects:,} users, inflows and plants the limit is {MAX_TABLE_VALUES // per_step:,} steps, and the "
            f"run has {steps:,}. Use a longer step or a shorter period, or merge users."
        )


def check_grid_size(steps: int, levels: int) -> None:
    most = min(MAX_LEVELS, MAX_GRID_STATES // steps)
    if levels > most:
        raise InputError(
            f"a grid of {levels:,} storages is too large: over {steps:,} steps the limit is {most:,}. "
            "Use fewer levels, or the default form, which needs no grid."
        )
