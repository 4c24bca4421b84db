"""Refuses numbers and layouts with which a water balance has no meaning."""

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Reservoir
from timeseries.arrays import Bools
from timeseries.errors import InputError, Place, place
from timeseries.formatting import figure
from timeseries.steps import Steps


def refuse_steps(steps: Steps, wrong: Bools, words: str, field: str = "") -> None:
    """Raises InputError if any step is marked `wrong`, with the first one's date in place of {date} in `words`."""
    if wrong.any():
        raise InputError(words.replace("{date}", str(steps.starts[wrong.argmax()])), field=field)


def check_reservoir(dam: Reservoir, steps: Steps) -> None:
    """Raises InputError if the reservoir's limits contradict each other, or its flows are far too large for it."""
    with place(Place("reservoir", dam.name)):
        refuse_steps(
            steps,
            dam.min_release > dam.max_release * (1 + 1e-12),
            "min_release is above max_release on {date}. Lower the one or raise the other.",
            "min_release",
        )
        refuse_steps(
            steps,
            dam.floor > dam.ceiling,
            "on {date}, max_storage or the capacity is below min_storage or the dead storage. Leave room between them.",
            "max_storage",
        )
        # Beyond these, the whole reservoir would be lost in the rounding of one step's balance.
        for key, volume, most in (
            ("inflow", dam.inflow, 1e9),
            ("evaporation", dam.evaporation * dam.area_at(dam.capacity), 1e3),
        ):
            refuse_steps(
                steps,
                np.abs(volume) > most * dam.live_storage,
                f"{key}: on {{date}} it is over {figure(most)} times the reservoir's room. Check the units of both.",
                key,
            )
        # Beyond this, a higher storage would need less water than a lower one, and the balance has several solutions.
        widening = np.max(np.diff(dam.curve.area) / np.diff(dam.curve.storage))
        refuse_steps(
            steps,
            -dam.evaporation * widening >= 2,
            "evaporation: the net rain on {date} is too deep for how fast the curve's area grows "
            f"({figure(widening)} per unit of storage). Check the units of both, or use a shorter step.",
            "evaporation",
        )


def check_network(basin: Basin) -> None:
    """Raises InputError if a link's limits contradict each other, or water could never leave a closed junction."""
    for link in basin.links:
        if link.min_flow is not None:
            with place(Place(link.table, link.name)):
                words = "min_flow is above max_flow on {date}. Lower the one or raise the other."
                refuse_steps(basin.steps, link.min_flow > link.max_flow * (1 + 1e-12), words, "min_flow")
    closed = {number: junction for number, junction in basin.junction_places if junction.closed}
    outlets = np.array([node not in closed for node in range(len(basin.homes))])
    for number, junction in closed.items():
        if not (basin.reaches[number] & outlets).any():
            raise InputError(
                "no water can leave it, because it is closed and no link or user leads on from it. "
                "Add one, or remove closed.",
                field="closed",
            ).at(Place("junction", junction.name))
