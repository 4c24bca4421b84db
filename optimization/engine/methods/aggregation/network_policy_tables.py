"""Makes the table that shows a network's policy: each reservoir's release and water value."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.kernels.multireservoir.packed_network import new_trajectory
from optimization.engine.methods.aggregation.training_data import usual_year
from optimization.engine.model.pooled_basin import PooledBasin

if TYPE_CHECKING:
    from optimization.engine.methods.aggregation.network_rules import NetworkRule

_SHARES = np.linspace(0, 1, 21)


def network_policy_tables(rule: "NetworkRule", basin: PooledBasin) -> dict[str, pd.DataFrame]:
    """Gives the table `policy`, with each reservoir's release and any water value, by season and storage.

    Each row has the season's usual flows, and every reservoir filled to the same share of its live storage.
    """
    usual, steps = usual_year(basin), basin.steps
    shown = np.arange(0, len(usual.steps), 7 if steps.name == "day" else 1)
    season, share = np.repeat(shown, len(_SHARES)), np.tile(_SHARES, len(shown))
    wetness = mean_by_season(rule.classes_of(basin), steps)[season]
    trajectory = new_trajectory(
        season, season, wetness, usual.inflows[season], usual.side_flows[season], len(basin.links)
    )
    trajectory = trajectory._replace(
        starts=np.column_stack([dam.dead_storage + share * dam.live_storage for dam in basin.dams])
    )
    rule.decide(usual, trajectory)
    table = {
        "season": season + 1,
        "share": share,
        "days": mean_by_season(steps.lengths.astype(np.float64), steps)[season],
    }
    for site, dam in enumerate(basin.dams):
        table[f"{dam.name}.release"] = trajectory.releases[:, site]
        if rule.has_water_values:
            table[f"{dam.name}.water_value"] = trajectory.water_values[:, site]
    return {"policy": pd.DataFrame(table)}
