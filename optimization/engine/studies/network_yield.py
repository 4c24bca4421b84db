"""Finds a reservoir's yield by simulating its whole river system, with evaporation, limits, losses and other users."""

from dataclasses import replace
from functools import cache

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.components.scenario import ScenarioChange
from optimization.engine.methods.rules import standard
from optimization.engine.model.basin import Basin, foot_of
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import WaterUser
from optimization.engine.model.scenario_changes import with_changes
from optimization.engine.model.service_area import next_reached
from optimization.engine.simulation.progress import unwatched
from optimization.engine.simulation.simulator import simulate
from optimization.engine.simulation.water_balances import Water
from timeseries.errors import InputError
from timeseries.quantity import Quantity

# Each point of a curve takes many runs, so there are few. These are multiples of the live storage.
SIZES = (0.25, 0.5, 1.0, 2.0)


class NetworkYield:
    """The users that one reservoir serves, whose demands grow or shrink together until the system just supplies them.

    The basin must consist of whole years. Volumes are yearly means.
    """

    def __init__(self, basin: Basin, number: int, years: int) -> None:
        reached = next_reached(basin, number)
        nodes = [node for node, user in basin.user_nodes if reached[node] and user.target.any()]
        self.demand = sum(float(basin.users[node - basin.places].target.sum()) for node in nodes) / years
        if not nodes:
            nodes, basin = [len(basin.homes)], _with_a_draft(basin, number)
        self.basin, self.number, self.served = basin.changed(Link, _free), number, [e - basin.places for e in nodes]
        self.total = sum(float(basin.users[each].target.sum()) for each in self.served) / years
        sources = [*basin.natural_inflows.items()]
        sources += [(link.to, link.max_flow) for link in self.basin.links if link.source is None]
        arriving = (flow.sum() for at, flow in sources if at in nodes or basin.reaches[at, nodes].any())
        self.mean_inflow = float(sum(arriving)) / years

    def yields(self, size: float, reliabilities: tuple[float, ...]) -> list[float]:
        """Gives the yield at each reliability with this multiple of the live storage, or none if its limits forbid."""
        dam = self.basin.dams[self.number]
        capacity = Quantity(value=dam.dead_storage + size * dam.live_storage)
        try:
            basin = with_changes(self.basin, [ScenarioChange(of="capacity", at=dam.name, to=capacity)] * (size != 1))
        except InputError:
            return []

        @cache
        def supplied(yearly: float) -> float:
            return self.reliability(yearly, basin)

        def search(reliability: float) -> float:
            safe, bold = 0.0, self.mean_inflow
            if supplied(bold) >= reliability - 1e-12:
                return bold
            for _ in range(17 if size == 1 else 9):
                middle = (safe + bold) / 2
                safe, bold = (middle, bold) if supplied(middle) >= reliability - 1e-12 else (safe, middle)
            return safe

        return [search(each) for each in reliabilities]

    def reliability(self, yearly: float, basin: Basin | None = None) -> float:
        """Gives the share of steps in which all its users are supplied, if together they ask for this much.

        The record runs twice from full lakes, so that its end gives its initial storages.
        """
        basin = basin or self.basin
        users = [
            replace(user, target=user.target * yearly / self.total) if number in self.served else user
            for number, user in enumerate(basin.users)
        ]
        basin = replace(basin, users=tuple(users))
        first = _operated(basin.starting_from([dam.ceiling[-1] for dam in basin.dams]))
        water = _operated(basin.starting_from([lake.storages[-1] for lake in first.lakes]))
        missing = np.array([users[each].target for each in self.served]) - water.delivered[self.served]
        # A link with a delay starts empty, which says nothing of the yield.
        filled = max((int((e.delay.from_before(basin.steps) > 0).sum()) for e in basin.links if e.delay), default=0)
        return 1 - int((missing[:, filled:] > basin.noticeable).any(axis=0).sum()) / len(basin.steps)


def _operated(basin: Basin) -> Water:
    # The standard rule of a pooled basin would keep the links shut, and needs its users in the order of their dams.
    homes = basin.homes[basin.places :]
    if basin.links or list(homes) != sorted(homes):
        return simulate(basin, standard.in_a_network(basin, unwatched, by_the_rule=False)).water
    return simulate(basin, standard.operate(basin, Options(), unwatched)).water


def _free(link: Link) -> Link:
    """Gives a link whose use costs nothing, or a supply that gives only what must be taken from it."""
    if link.source is None:
        link = replace(link, max_flow=0 * link.max_flow if link.min_flow is None else link.min_flow)
    return replace(link, cost=None, pumping=None)


def _with_a_draft(basin: Basin, number: int) -> Basin:
    """Gives the basin with a user at the foot of this dam, who asks for the same on every day."""
    days = basin.steps.lengths.astype(np.float64)
    # No object of a case can have an empty name.
    draft = WaterUser("", days, np.ones(len(days)), float(days.mean()), source=foot_of(number))
    return replace(basin, users=(*basin.users, draft), homes=(*basin.homes, number))
