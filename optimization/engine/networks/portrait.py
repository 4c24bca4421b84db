"""A table that shows a network's policy: what each reservoir releases, and what its water is worth."""

import numpy as np
import pandas as pd

from optimization.engine.basin import Basin
from optimization.engine.kernels.net import new_course
from optimization.engine.networks.rules import BasinRule
from optimization.engine.networks.schooling import usual_year
from optimization.engine.policies.seasonal import mean_by_season

_SHARES = np.linspace(0, 1, 21)


def basin_portrait(rule: BasinRule, basin: Basin) -> dict[str, pd.DataFrame]:
    """With each season's usual flows, and every reservoir filled to the same share of its room."""
    usual, steps = usual_year(basin), basin.steps
    shown = np.arange(0, len(usual.steps), 7 if steps.name == "day" else 1)
    season, share = np.repeat(shown, len(_SHARES)), np.tile(_SHARES, len(shown))
    wetness = mean_by_season(rule.classes_of(basin), steps)[season]
    course = new_course(season, season, wetness, usual.inflows[season], usual.side_flows[season], len(basin.links))
    course = course._replace(starts=np.column_stack([dam.dead_storage + share * dam.room for dam in basin.dams]))
    rule.decide(usual, course)
    table = {
        "season": season + 1,
        "share": share,
        "days": mean_by_season(steps.lengths.astype(np.float64), steps)[season],
    }
    for site, dam in enumerate(basin.dams):
        table[f"{dam.name}.release"] = course.releases[:, site]
        if rule.has_water_values:
            table[f"{dam.name}.water_value"] = course.water_values[:, site]
    return {"policy": pd.DataFrame(table)}
