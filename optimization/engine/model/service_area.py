"""Finds the part of a network that one reservoir serves."""

import numpy as np

from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.reach import reach_matrix
from timeseries.arrays import Bools, Floats


def next_reached(basin: Basin, number: int) -> Bools:
    """Says for each node whether this reservoir's water can come to it without passing through another lake."""
    ways = [way for way in basin.ways() if way[0] == lake_of(number) or not basin.is_lake(way[0])]
    return np.asarray(reach_matrix(len(basin.homes), ways)[lake_of(number)])


def feeds_others(basin: Basin, number: int) -> bool:
    """Says whether this reservoir's water can come to another reservoir."""
    return any(basin.reaches[lake_of(number), lake_of(other)] for other in range(len(basin.dams)) if other != number)


def unmet_demand(basin: Basin, number: int) -> Floats:
    """Gives, for each step, the demand of this reservoir's users that the inflows below it leave for it to supply."""
    if not basin.beyond_pooled_water:
        return basin.pooled.sites[number].unmet_demand
    reached, lake = next_reached(basin, number), lake_of(number)
    served = {node: user for node, user in basin.user_nodes if reached[node]}
    past_no_lake = reach_matrix(len(basin.homes), [way for way in basin.ways() if not basin.is_lake(way[0])])
    unmet = sum((user.target for user in served.values()), np.zeros(len(basin.steps)))
    for place, flow in basin.natural_inflows.items():
        if not (basin.is_lake(place) or past_no_lake[place, lake]) and past_no_lake[place, [*served]].any():
            unmet = unmet - flow
    return np.asarray(np.maximum(unmet, 0))


def users_above(basin: Basin, number: int) -> list[str]:
    """Gives the names of the users that can take water before it reaches this reservoir, and have none of its own."""
    lake = lake_of(number)
    above = [at for at in range(basin.places) if at != lake and basin.reaches[at, lake]]
    return [
        user.name
        for node, user in basin.user_nodes
        if not basin.reaches[lake, node] and basin.reaches[above, node].any()
    ]
