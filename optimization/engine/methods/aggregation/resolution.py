"""Sets the least volume and the least difference of value that the network kernels tell from none."""

import numpy as np

from optimization.engine.kernels.multireservoir.packed_network import PackedNetwork
from optimization.engine.model.pooled_basin import PooledBasin
from timeseries.arrays import Floats

# A few times the spacing of floating-point numbers, as a share of their size.
_ROUNDING = 4e-15
_OF_A_DEMAND = 1e-7
# As a share of the price of a breach. Without it, rounding errors decide where water of equal value is kept, and those
# differ with the unit. It lies below what the allocation bids for users of no weight.
_SAME_VALUE = 1e-13


def resolving(net: PackedNetwork, basin: PooledBasin, *flows: Floats) -> PackedNetwork:
    """Gives the network with a least volume that still counts when it is added to a step's water at its node.

    Each of `flows` is by step and node. A pond below large dams passes far more water than it holds. A least volume
    that followed its own size would be lost in rounding there, and the allocation would never finish its step.
    At a lake that is huge beside its users, it would be so large that their demand counted as none.
    """
    nodes = net.nodes.copy()
    water = nodes["dead"] + nodes["live_storage"]
    for number, node in enumerate(nodes):
        for lower in {node["to"], *net.links["to"][node["first_link"] : node["last_link"]]} - {-1}:
            water[lower] = min(water[lower] + water[number], (nodes["dead"] + nodes["live_storage"]).sum())
    water += sum(np.abs(each).sum(axis=1).max() for each in flows)
    demands = net.steps["demand"].mean(axis=0)
    of_its_users = np.where(demands > 0, _OF_A_DEMAND * demands, np.inf)
    nodes["tiny"] = np.maximum(np.minimum(nodes["tiny"], of_its_users), _ROUNDING * water)
    return net._replace(nodes=nodes, indifference=_SAME_VALUE * net.breach_price * basin.has_relative_weights)
