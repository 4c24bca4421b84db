"""The least cost of a convex network, as one quadratic program that is written from the model's description.

It knows no outlet limits, evaporation, levels or priorities, cuts no negative inflow, and leaves the end free.
"""

from collections import defaultdict
from typing import NamedTuple

import clarabel
import numpy as np
import pandas as pd
from scipy import sparse


class Answer(NamedTuple):
    cost: float
    steps: pd.DataFrame | None


def least_cost(network):
    """The cost is infinite where the limits cannot be kept."""
    return _Program(network, network, None).solve()


def least_step_cost(network, steps, step):
    """What `myopic` minimises in one step, after the operation in `steps` has led up to it."""
    return _Program(network.part(step, step + 1), network, steps.iloc[:step]).solve().cost


class _Program:
    """Each unknown is a series. A row is a list of (factor, unknown), where a factor may be a series or a matrix."""

    def __init__(self, network, whole, past):
        self.network, self.whole, self.past = network, whole, past
        self.count, self.done = len(network), 0 if past is None else len(past)
        self.unknowns, self.equal, self.at_most = {}, [], []
        self.slopes, self.squares = defaultdict(float), defaultdict(float)
        self.gains, self.given, self.named, self.rates = defaultdict(list), defaultdict(float), {}, {}
        for add, items in (
            (self._supply, network.supplies),
            (self._link, network.links),
            (self._user, network.users),
            (self._reservoir, network.reservoirs),
            (self._junction, network.junctions),
            (self._plant, network.plants),
        ):
            for name, item in items.items():
                add(name, item)
        for place in (*network.places, *network.users):
            self.equal.append((self.gains[place], -self.given[place] - sum(network.natural_flows(place))))
        if "target" in network.hydropower:
            self._shortfall("hydropower", network.hydropower, [(rate, flow) for flow, rate in self.rates.items()])

    def _unknown(self, name, low=0.0, high=np.inf):
        self.unknowns[name] = len(self.unknowns)
        self.at_most += [([(-1, name)], -low), ([(1, name)], high)]
        return name

    def _move(self, flow, origin, target, share=1):
        self.gains[origin].append((-1, flow))
        self.gains[target].append((share, flow))

    def _miss(self, name, price, *rows):
        """The miss is at least by how much each row exceeds its limit."""
        miss = self._unknown(f"{name} miss")
        self.at_most += [([*terms, (-1, miss)], limit) for terms, limit in rows]
        self.squares[miss] = price

    def _shortfall(self, name, goal, terms, price=None):
        row = [(-factor, unknown) for factor, unknown in terms], -self.network.values(goal["target"])
        self._miss(name, self.network.miss_price(goal) if price is None else price, row)

    def _excess(self, name, goal, unknown, scale=None):
        if goal:
            row = [(1, unknown)], self.network.values(goal["target"])
            self._miss(name, self.network.miss_price(goal, scale), row)

    def _before(self, column):
        """What has been run already, and zero in the later steps."""
        flows = np.zeros(len(self.whole))
        flows[: self.done] = self.past[column] if self.done else 0
        return flows

    def _carrier(self, name, item):
        network = self.network
        low, high = network.values(item.get("min_flow")), network.values(item.get("max_flow"), np.inf)
        flow = self.named[name] = self._unknown(f"{name}.flow", low, high)
        self.slopes[flow] = network.unit_cost(item)
        if "yearly_limit" in item:
            years = np.unique(network.years)[:, None]
            left = item["yearly_limit"] - (self.whole.years == years) @ self._before(flow)
            self.at_most.append(([(sparse.csr_matrix(1.0 * (network.years == years)), flow)], left.clip(0)))
        return flow

    def _supply(self, name, supply):
        self._move(self._carrier(name, supply), None, self.network.target(supply["into"]))

    def _link(self, name, link):
        flow, (shares, initial) = self._carrier(name, link), self.whole.travel(link)
        now, target = slice(self.done, self.done + self.count), self.network.target(link["to"])
        self._move(flow, self.network.origin(link["from"]), target, shares[now, now])
        self.given[target] += (initial + shares @ self._before(flow))[now]

    def _user(self, name, user):
        network, demand, source = self.network, self.network.values(user["demand"]), self.network.source_of(user)
        delivered = self.named[name] = self._unknown(f"{name}.delivered", 0, demand)
        if source:
            self._move(self._unknown(f"{name}.taken"), source, name)
        self._move(delivered, name, network.return_of(user), user.get("returns", 0))
        goal = {"target": user["demand"], "weight": user.get("weight")}
        deficit = self._unknown(f"{name} deficit", -np.inf)
        self.equal.append(([(1, deficit), (1, delivered)], demand))
        self.squares[deficit] = network.shortage_price(goal)
        self.slopes[deficit] = network.values(user.get("shortage_cost"))

    def _reservoir(self, name, dam):
        assert not dam.keys() & {"max_release", "evaporation", "min_level", "max_level", "min_storage"}
        network, lake, dead = self.network, f"{name}.lake", dam.get("dead_storage", 0)
        storage = self._unknown(f"{name}.storage", dead, network.ceiling(dam))
        release = self.named[name] = self._unknown(f"{name}.release", network.values(dam.get("min_release")))
        first, earlier = (
            np.arange(self.count) == 0,
            sparse.csr_matrix(np.eye(self.count, k=-1)) if self.count == 1 else sparse.eye(self.count, k=-1),
        )
        self.gains[lake] += [(earlier, storage), (-1, storage)]
        self.given[lake] += first * (self.past[storage].iloc[-1] if self.done else network.initial_storage(dam))
        self._move(release, lake, f"{name}.below")
        self._move(self._unknown(f"{name}.below.flow"), f"{name}.below", network.target(dam.get("to")))
        self.slopes[release] = -network.values(dam.get("benefit"))
        if self.past is not None:
            self.slopes[storage] = -network.values(dam.get("storage_value"))
        self._excess(f"{name}.max_outflow", dam.get("max_outflow"), release)
        self._excess(f"{name}.flood_curve", dam.get("flood_curve"), storage, dam["capacity"] - dead)
        if goal := dam.get("reserve_curve"):
            self._shortfall(f"{name}.reserve", goal, [(1, storage)], network.miss_price(goal, dam["capacity"] - dead))
        if goal := dam.get("release_change"):
            last = sparse.diags(network.days) @ earlier @ sparse.diags(1 / network.days)
            rate = self.past[release].iloc[-1] / self.whole.days[self.done - 1] if self.done else 0
            known = first * rate * network.days
            allowed = np.where(first & (not self.done), np.inf, network.values(goal["target"]))
            rise, fall = [(1, release), (-last, release)], [(-1, release), (last, release)]
            self._miss(f"{name}.change", network.miss_price(goal), (rise, allowed + known), (fall, allowed - known))

    def _junction(self, name, junction):
        if junction.get("closed"):
            return
        flow = self.named[name] = self._unknown(f"{name}.flow")
        self._move(flow, name, self.network.target(junction.get("to")))
        self._excess(f"{name}.flood_flow", junction.get("flood_flow"), flow)
        if goal := junction.get("min_flow"):
            self._shortfall(f"{name}.min_flow", goal, [(1, flow)], self.network.shortage_price(goal))

    def _plant(self, name, plant):
        assert not plant.keys() & {"subtract", "tailwater", "min_level"}
        network, price = self.network, self.network.energy_price(plant)
        rate = network.energy_per_volume(plant, network.values(plant["head"]))
        most = network.values(plant.get("max_power"), np.inf) * 24 * network.days / rate
        most = np.minimum(most, network.values(plant.get("max_flow"), np.inf)) * (price >= 0)
        flow = self.named[name] = self._unknown(f"{name}.flow", 0, most)
        self.at_most.append(([(1, flow), *((-1, self.named[each]) for each in plant["add"])], 0))
        self.rates[flow], self.slopes[flow] = rate, -price * rate
        if "target" in plant:
            self._shortfall(f"{name}.energy", plant, [(rate, flow)])

    def _matrix(self, rows):
        entries, limits, height = [], [], 0
        for terms, limit in rows:
            size = self.count
            for factor, unknown in terms:
                if sparse.issparse(factor):
                    block = factor.tocoo()
                    size, row, column, data = block.shape[0], block.row, block.col, block.data
                else:
                    row, column, data = np.arange(size), np.arange(size), np.broadcast_to(factor, size)
                entries.append((data, row + height, column + self.count * self.unknowns[unknown]))
            limits.append(np.broadcast_to(limit, size))
            height += size
        data, row, column = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_matrix((data, (row, column)), (height, self.count * len(self.unknowns)))
        limits = np.concatenate(limits)
        return matrix[np.isfinite(limits)], limits[np.isfinite(limits)]

    def solve(self):
        (equal, sums), (at_most, limits) = self._matrix(self.equal), self._matrix(self.at_most)
        slopes, squares = (
            np.concatenate([np.broadcast_to(costs[name], self.count) for name in self.unknowns])
            for costs in (self.slopes, self.squares)
        )
        size = np.abs(sums[sums != 0]).mean() if sums.any() else 1.0
        worth = np.abs(slopes).mean() * size + np.median(squares) * size**2 or 1.0
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        found = clarabel.DefaultSolver(
            sparse.diags(2 * squares * size**2 / worth, format="csc"),
            slopes * size / worth,
            sparse.vstack([equal, at_most], "csc"),
            np.append(sums, limits) / size,
            [clarabel.ZeroConeT(len(sums)), clarabel.NonnegativeConeT(len(limits))],
            settings,
        ).solve()
        if "PrimalInfeasible" in str(found.status):
            return Answer(np.inf, None)
        assert "Solved" in str(found.status), found.status
        best = np.array(found.x) * size
        series = dict(zip(self.unknowns, best.reshape(-1, self.count), strict=True))
        return Answer(slopes @ best + squares @ best**2, self._steps(series) if self.past is None else None)

    def _steps(self, series):
        """The answer in the columns of a result, so that the checker can judge it."""
        network, columns = self.network, {"date": self.network.dates, **series}
        for name, inflow in network.inflows.items():
            columns[f"{name}.flow"] = network.values(inflow["flow"])
        withdrawn = defaultdict(float)
        for name, link in network.links.items():
            shares, initial = network.travel(link)
            columns[f"{name}.delivered"] = shares @ series[f"{name}.flow"] + initial
            withdrawn[link["from"]] += series[f"{name}.flow"]
        for name, user in network.users.items():
            columns[f"{name}.demand"] = network.values(user["demand"])
            columns[f"{name}.returned"] = user.get("returns", 0) * series[f"{name}.delivered"]
            withdrawn[user.get("source")] += columns.setdefault(f"{name}.taken", 0)
        for name in network.junctions:
            columns |= {f"{name}.flow": series.get(f"{name}.flow", 0), f"{name}.cut": 0}
        for name, dam in network.reservoirs.items():
            storage, drawn = series[f"{name}.storage"], withdrawn[f"{name}.lake"]
            rise = np.diff(storage, prepend=network.initial_storage(dam))
            columns |= {f"{name}.{key}": 0 for key in ("spill", "evaporation", "cut", "below.cut")}
            columns |= {f"{name}.withdrawn": drawn, f"{name}.inflow": rise + series[f"{name}.release"] + drawn}
        for name, plant in network.plants.items():
            # Turbines take all that they can, also where the program has no reason to run them.
            flow = sum(columns[self.named[each]] for each in plant["add"]) * (network.energy_price(plant) >= 0)
            flow = columns[f"{name}.flow"] = np.minimum(flow, network.values(plant.get("max_flow"), np.inf))
            most = network.values(plant.get("max_power"), np.inf) * 24 * network.days
            columns[f"{name}.energy"] = np.minimum(flow * self.rates[f"{name}.flow"], most)
        return pd.DataFrame(columns)
