"""Sums up where the water of a run came from, and where it went."""

from typing import Any

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.simulation.water_balances import Water


def water_account(basin: Basin, water: Water) -> dict[str, Any]:
    """Gives the volumes that came `in` and went `out` over the whole run, and what each user `consumed`.

    Each term is summed from its own flows, and none is a remainder. So the two sides agree only if the water balances.
    """
    lakes, users = water.lakes, list(zip(basin.users, water.delivered.sum(axis=1).tolist(), strict=True))
    links = list(
        zip(basin.links, water.entering.sum(axis=1).tolist(), water.arriving.sum(axis=1).tolist(), strict=True)
    )
    at_first = [float(link.from_before(basin.steps).sum()) for link in basin.links]
    others = [place for place in range(basin.places) if not basin.is_lake(place)]
    uncovered = water.cut[others].sum() + sum(lake.cut_inflow.sum() for lake in lakes)
    mouths = [place for place, lower in enumerate(basin.rivers) if lower is None]
    consumed = {user.name: (1 - user.returns) * got for user, got in users}
    came = {
        "inflow": sum(flow.sum() for flow in basin.natural_inflows.values()) + uncovered,
        "supplies": sum(entered for link, entered, _ in links if link.source is None),
        "storage": sum(lake.storages[0] for lake in lakes),
        "in_transit": sum(at_first),
    }
    went = {
        "consumed": sum(consumed.values()),
        "evaporation": sum(lake.evaporation.sum() for lake in lakes),
        "losses": sum(link.loss * entered for link, entered, _ in links) + sum(map(np.sum, water.surplus.values())),
        "outflow": water.river[mouths].sum() + sum(user.returns * got for user, got in users if user.return_to is None),
        "storage": sum(lake.storages[-1] for lake in lakes),
        "in_transit": sum(
            max(before + (1 - link.loss) * entered - arrived, 0.0)
            for before, (link, entered, arrived) in zip(at_first, links, strict=True)
            if link.delay
        ),
    }
    sides = {"in": came, "out": went}
    return {side: {key: float(each) for key, each in terms.items()} for side, terms in sides.items()} | {
        "consumed": consumed
    }
