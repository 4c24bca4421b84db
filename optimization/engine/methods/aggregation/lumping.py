"""Builds a site's own small basin, in which the other reservoirs are lumped into totals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimization.engine.model.parts import UNLIMITED, Curve, Goal, Reservoir, WaterUser
from optimization.engine.model.pooled_basin import PooledBasin, PooledLink
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats, Ints

_SHARES = np.linspace(0, 1, 9)


def link_shares(basin: PooledBasin) -> Floats:
    """Gives each link's share of the water that its source sends on. The river gets the rest.

    The shares follow the outlets' capacities. An outlet with no limit counts with the mean flow of all above it.
    """
    natural = np.abs(basin.inflows + basin.side_flows).mean(axis=0)
    natural, shares = natural + natural @ basin.drains_to, np.zeros(len(basin.links))
    for number, dam in enumerate(basin.dams):
        own, most = basin.links_from(number), float(np.minimum(dam.max_release, UNLIMITED / 1e9).mean())
        limits = np.array([np.minimum(basin.links[each].max_flow, UNLIMITED / 1e9).mean() for each in own])
        limits[limits > 1e200] = natural[number]
        river = max(most - limits.sum(), 0) if most < 1e200 else natural[number]
        shares[own] = limits / (limits.sum() + river * (basin.to[number] is not None) + 1e-300)
    return shares


class Lumper:
    """A builder of small basins, which lumps each group of reservoirs into one.

    `shares` is by link, and `flows` holds each site's mean outflow. Both come from the training years. With `at_best`,
    a total earns the benefit of the best way through it, and otherwise the mean benefit.
    """

    def __init__(self, basin: PooledBasin, shares: Floats, flows: Floats, *, at_best: bool) -> None:
        self.basin, self.shares, self.flows, self.at_best = basin, shares, flows, at_best
        self.zero = np.zeros(len(basin.steps))

    def part(self, groups: Sequence[Ints], site: int) -> PooledBasin:
        """Gives a small basin with a node for each group, in their order. One of the groups must be the site alone."""
        nodes = [self.basin.sites[site] if site in group else self._total(group) for group in groups]
        to, links = list[int | None](), []
        for upper, group in enumerate(groups):
            rivers = {self.basin.to[member] for member in group}
            to.append(next((lower for lower in range(upper + 1, len(groups)) if rivers & set(groups[lower])), None))
            for lower in range(upper + 1, len(groups)):
                if lower != to[-1] and (link := self._link(group, groups[lower])):
                    links.append(replace(link, source=upper, to=lower))
        plants = tuple(plant for plant in self.basin.plants if plant.dam == self.basin.dams[site].name)
        return PooledBasin(self.basin.steps, tuple(nodes), tuple(to), tuple(links), plants, self._own_energy(site))

    def _own_energy(self, site: int) -> Goal | None:
        """Gives the site's share of the energy target, in proportion to what its plants can make."""
        goal, sizes = self.basin.hydropower, np.zeros(len(self.basin.sites))
        for number, dam in enumerate(self.basin.dams):
            for plant in self.basin.plants:
                head = plant.head or max(dam.curve.level[-1] - (plant.tailwater or 0), 0)
                sizes[number] += (plant.dam == dam.name) * plant.efficiency * head * plant.max_flow.mean()
        if not (goal and sizes[site]):
            return None
        share = sizes[site] / sizes.sum()
        return replace(goal, target=goal.target * share, weight=goal.weight / share)

    def _link(self, upper: Ints, lower: Ints) -> PooledLink | None:
        """Gives all links and rivers from one group to another as one link. A river counts with twice its mean flow."""
        ways = [(link.max_flow, link.loss) for link in self.basin.links if link.source in upper and link.to in lower]
        ways += [(self.zero + 2 * self.flows[each], 0.0) for each in upper if self.basin.to[each] in set(lower)]
        if not ways:
            return None
        sizes = [float(np.minimum(limit, 1e100).mean()) + 1e-300 for limit, _ in ways]
        loss = float(np.average([loss for _, loss in ways], weights=sizes))
        return PooledLink("", 0, 0, np.minimum(sum(limit for limit, _ in ways), UNLIMITED), loss)

    @cached_property
    def _arrival_shares(self) -> Floats:
        return arrival_shares(self.basin, self.shares)

    def _total(self, members: Ints) -> Problem:
        """Gives the members as one reservoir, whose water is spread over them in proportion to their live storages."""
        basin, dams = self.basin, [self.basin.dams[member] for member in members]
        live_storage, none = sum(dam.live_storage for dam in dams), (0.0,) * len(_SHARES)
        areas = [dam.area_at(dam.dead_storage + _SHARES * dam.live_storage) for dam in dams]
        losses = sum(dam.evaporation * area.mean() for dam, area in zip(dams, areas, strict=True))
        users, most, least = list[WaterUser](), self.zero, self.zero
        for member, dam in zip(members, dams, strict=True):
            site, stays_inside = basin.sites[member], basin.to[member] in set(members)
            users += [
                _consuming(user) if stays_inside else user
                for user in site.users
                if not stays_inside or user.returns < 1
            ]
            inside = [link.max_flow for link in basin.links if link.source == member and link.to in members]
            if stays_inside:
                most = most + np.minimum(site.demands.sum(axis=1), dam.max_release)
            else:
                spare = np.maximum(dam.max_release - sum(inside), 0) if inside else dam.max_release
                most, least = (
                    most + np.where(dam.max_release < UNLIMITED, spare, UNLIMITED),
                    least + dam.min_release * (not inside),
                )
        total = Reservoir(
            name="",
            capacity=live_storage,
            dead_storage=0.0,
            initial_storage=0.0,
            final_storage="free",
            spillway=True,
            has_levels=False,
            curve=Curve(tuple(live_storage * _SHARES), none, tuple(np.sum(areas, axis=0)), none),
            grid=None,
            inflow=self.zero,
            evaporation=self.zero + losses / (np.sum(areas, axis=0).mean() or 1.0),
            min_release=least,
            max_release=np.minimum(most, UNLIMITED),
            outlet_scale=None,
            floor=sum((dam.floor - dam.dead_storage for dam in dams), self.zero),
            ceiling=np.minimum(sum((dam.ceiling - dam.dead_storage for dam in dams), self.zero), live_storage),
            benefit=self._benefit(members),
            min_level=None,
            max_level=None,
            max_outflow=None,
        )
        return replace(basin.sites[0], reservoir=total, side_inflows=(), feeders=(), users=tuple(users))

    def _benefit(self, members: Ints) -> Floats:
        """Gives the benefit that a unit has earned when it leaves the total: on average, or on the best way through."""
        dams, inside = self.basin.dams, self._arrival_shares[np.ix_(members, members)]
        benefits = np.array([self.zero if (gain := dams[each].benefit) is None else gain for each in members])
        if not self.at_best:
            leaving = self.flows[members] @ (1 - inside.sum(axis=1))
            return np.asarray(self.flows[members] @ benefits / max(leaving, 1e-300))
        for place in reversed(range(len(members))):
            benefits[place] += benefits[inside[place] > 0].max(axis=0, initial=0)
        return np.asarray(benefits.max(axis=0))


def arrival_shares(basin: PooledBasin, shares: Floats) -> Floats:
    """Gives a matrix with the share of what the row's site sends on that arrives directly at the column's."""
    arriving = np.zeros((len(basin.sites), len(basin.sites)))
    for link, share in zip(basin.links, shares, strict=True):
        arriving[link.source, link.to] += share * (1 - link.loss)
    for site, lower in enumerate(basin.to):
        if lower is not None:
            arriving[site, lower] += 1 - shares[basin.links_from(site)].sum()
    return arriving


def mean_outflows(basin: PooledBasin, shares: Floats) -> Floats:
    """Gives an estimate of each site's mean release per step, including the water from the sites above it."""
    arriving, flows = arrival_shares(basin, shares), np.maximum(basin.inflows.mean(axis=0), 0)
    for number, site in enumerate(basin.sites):
        flows[number] = min(flows[number], float(np.minimum(site.reservoir.max_release, 1e100).mean()))
        used = sum(user.target.mean() * (1 - user.returns) for user in site.users)
        flows += arriving[number] * max(flows[number] + site.side_flow.mean() - used, 0)
    return np.asarray(flows)


def _consuming(user: WaterUser) -> WaterUser:
    """Gives the user as it counts inside a total, where it takes only the water that it does not return."""
    used = 1 - user.returns
    return replace(user, target=user.target * used, scale=user.scale * used, returns=0.0)
