"""Makes the tables of a simulation that have a row for each step."""

from typing import Any

import pandas as pd

from optimization.engine.model.basin import Basin
from optimization.engine.simulation.simulator import Simulation


def steps_table(basin: Basin, run: Simulation) -> pd.DataFrame:
    """Gives each step's storages, levels, flows, deliveries and energy, in columns such as `NAME.release`."""
    columns: dict[str, Any] = {"date": basin.steps.starts}
    for dam, site in zip(basin.dams, run.sites, strict=True):
        columns |= {
            f"{dam.name}.storage": site.storages[1:],
            f"{dam.name}.level": dam.level_at(site.storages[1:]) if dam.has_levels else float("nan"),
            f"{dam.name}.inflow": site.flows.inflow,
            f"{dam.name}.release": site.flows.release,
            f"{dam.name}.spill": site.flows.spill,
            f"{dam.name}.evaporation": site.flows.evaporation,
        }
        for user, delivered in zip(site.problem.users, site.delivered.T, strict=True):
            columns |= {f"{user.name}.demand": user.target, f"{user.name}.delivered": delivered}
        columns |= {f"{name}.flow": flow for name, flow in site.diverted.items()}
    return pd.DataFrame(columns | {f"{name}.energy": energy for name, energy in run.energy.items()})


def targets_table(basin: Basin, run: Simulation) -> pd.DataFrame:
    """Gives what charts draw beside the steps: the cost, goals other than demands, seasonal limits and side flows."""
    columns: dict[str, Any] = {"date": basin.steps.starts, "cost": run.step_costs}
    for dam, site in zip(basin.dams, basin.sites, strict=True):
        columns |= {goal.name: goal.target for goal in dam.goals}
        if (dam.floor > dam.dead_storage).any():
            columns[f"{dam.name}.min_storage"] = dam.floor
        if (dam.ceiling < dam.capacity).any():
            columns[f"{dam.name}.max_storage"] = dam.ceiling
        if site.side_inflows:
            columns[f"{dam.name}.side_flow"] = site.side_flow
    return pd.DataFrame(columns | ({"hydropower": basin.hydropower.target} if basin.hydropower else {}))
