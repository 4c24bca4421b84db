"""Judges an operation from the case's document and its steps alone: every balance, every limit, and the cost."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from tests.network.reading import SQUARE_METRES


class Audit:
    """`faults` lists what the model forbids. `missed` names the objects whose least flow was not kept.

    `costs` has each objective's cost in each step. Volumes may be out by `share` of the largest one.
    """

    def __init__(self, network, steps, share=1e-9):
        assert list(pd.to_datetime(steps["date"])) == list(network.dates)
        self.network, self.steps = network, steps
        self.faults, self.missed, self.costs, self.revenue, self.has_cuts = [], set(), {}, 0.0, False
        volumes = [dam["capacity"] for dam in network.reservoirs.values()]
        volumes += [np.abs(self[name]).max() for name in steps if name.endswith((".inflow", ".flow", ".demand"))]
        self.slack, self.none = share * max(volumes), np.zeros(len(network))
        self.arriving, self.taken = defaultdict(lambda: self.none), defaultdict(lambda: self.none)
        self.named_flows = {}
        for judge, items in (
            (self._inflow, network.inflows),
            (self._supply, network.supplies),
            (self._link, network.links),
            (self._user, network.users),
            (self._dam, network.reservoirs),
            (self._junction, network.junctions),
            (self._lake, network.reservoirs),
            (self._plant, network.plants),
        ):
            for name, item in items.items():
                judge(name, item)
        for name in network.junctions:
            self._balance(name, self[f"{name}.flow"])
        for name in network.reservoirs:
            self._balance(f"{name}.below", self[f"{name}.below.flow"])
        if "target" in network.hydropower:
            energy = sum((self[f"{name}.energy"] for name in network.plants), self.none)
            self._goal("hydropower", network.hydropower, lambda target: target - energy)

    def __getitem__(self, column):
        return self.steps[column].to_numpy(float)

    @property
    def step_costs(self):
        return sum(self.costs.values(), self.none)

    @property
    def cost(self):
        return self.step_costs.sum()

    @property
    def gross_cost(self):
        """The size of the cost before gains and losses cancel: a scale for comparing two costs."""
        return sum(np.abs(costs).sum() for costs in self.costs.values()) + 1e-3

    def _require(self, holds, words):
        if not np.all(holds):
            wrong = np.flatnonzero(~np.broadcast_to(holds, len(self.network)))
            self.faults.append(f"{words}, first on {self.network.dates[wrong[0]]:%Y-%m-%d} ({len(wrong)} steps)")

    def _equal(self, column, expected, slack=None):
        gap = np.abs(self[column] - expected)
        self._require(gap <= (self.slack if slack is None else slack), f"{column} is out by up to {gap.max():.3g}")

    def _at_most(self, low, high, words):
        self._require(low <= high + self.slack, f"{words} by up to {np.max(low - high):.3g}")

    def _flow(self, column):
        self._at_most(0, self[column], f"{column} is negative")
        return self[column]

    def _send(self, place, flow):
        self.arriving[place] = self.arriving[place] + flow

    def _take(self, place, flow, item):
        self.taken[place] = self.taken[place] + flow
        if "min_level" in item:
            dam = self.network.reservoirs[place.removesuffix(".lake")]
            dry = self._curve(dam, "level", self._start(dam)) < self.network.values(item["min_level"]) - 1e-6
            self._at_most(flow * dry, 0, f"{item['name']} draws from below its intake")

    def _goal(self, name, goal, miss, scale=None, price=None):
        if goal:
            price = self.network.miss_price(goal, scale) if price is None else price
            self.costs[name] = price * miss(self.network.values(goal["target"])).clip(0) ** 2

    def _start(self, dam):
        return np.append(self.network.initial_storage(dam), self[f"{dam['name']}.storage"][:-1])

    def _curve(self, dam, key, storage):
        values = dam["curve"][key]
        if isinstance(values, dict):
            scale = self.network.per_step(values.get("unit"))
            return np.interp(storage, dam["curve"]["storage"], values["values"]) * scale
        return np.interp(storage, dam["curve"]["storage"], values)

    def _outflow(self, name):
        return self[f"{name}.release"] + self[f"{name}.spill"]

    def _inflow(self, name, inflow):
        self.named_flows[name] = self.network.values(inflow["flow"])
        self._equal(f"{name}.flow", self.named_flows[name])

    def _carried(self, name, carrier):
        network, flow = self.network, self._flow(f"{name}.flow")
        self._at_most(flow, network.values(carrier.get("max_flow"), np.inf), f"{name} exceeds its max_flow")
        if (flow < network.values(carrier.get("min_flow")) - self.slack).any():
            self.missed.add(name)
        used = pd.Series(flow).groupby(network.years).cumsum().to_numpy()
        self._at_most(used, carrier.get("yearly_limit", np.inf), f"{name} exceeds its licence")
        self.costs[f"{name}.cost"], self.named_flows[name] = network.unit_cost(carrier) * flow, flow
        return flow

    def _supply(self, name, supply):
        self._send(self.network.target(supply["into"]), self._carried(name, supply))

    def _link(self, name, link):
        flow, (shares, initial) = self._carried(name, link), self.network.travel(link)
        self._take(self.network.origin(link["from"]), flow, link)
        self._equal(f"{name}.delivered", shares @ flow + initial)
        self._send(self.network.target(link["to"]), self[f"{name}.delivered"])

    def _user(self, name, user):
        network, taken, delivered = self.network, self._flow(f"{name}.taken"), self._flow(f"{name}.delivered")
        demand, source = network.values(user["demand"]), network.source_of(user)
        self._equal(f"{name}.demand", demand)
        self._equal(f"{name}.delivered", taken + self.arriving[name])
        self._at_most(delivered, demand, f"{name} gets more than its demand")
        if source:
            self._take(source, taken, user)
        else:
            self._equal(f"{name}.taken", 0)
        self._equal(f"{name}.returned", user.get("returns", 0) * delivered)
        self._send(network.return_of(user), self[f"{name}.returned"])
        goal = {"target": user["demand"], "weight": user.get("weight")}
        self._goal(name, goal, lambda target: target - delivered, price=network.shortage_price(goal))
        self.costs[f"{name}.shortage_cost"] = network.values(user.get("shortage_cost")) * (demand - delivered)
        self.named_flows[name] = delivered

    def _dam(self, name, dam):
        network, start, storage = self.network, self._start(dam), self[f"{name}.storage"]
        release, spill, outflow = self._flow(f"{name}.release"), self._flow(f"{name}.spill"), self._outflow(name)
        most, least = network.values(dam.get("max_release"), np.inf), network.values(dam.get("min_release"))
        if "max_release" in dam.get("curve", {}):
            most = np.minimum(most, self._curve(dam, "max_release", start))
        if "min_release" in dam.get("curve", {}):
            least = np.maximum(least, self._curve(dam, "min_release", start))
        self._at_most(release, most, f"{name} releases more than its outlets pass")
        if (outflow < np.minimum(least, most) - self.slack).any():
            self.missed.add(name)
        calm, full = spill <= self.slack, storage >= network.ceiling(dam) - self.slack
        self._require(calm | full, f"{name} spills though it is not full")
        self._require(calm | (release >= most - self.slack), f"{name} spills though its outlets are not fully open")
        self._require(calm | dam.get("spillway", True), f"{name} spills without a spillway")
        low = storage < network.values(dam.get("min_storage")) - self.slack
        self._at_most(release * low, 0, f"{name} releases from below its min_storage")
        self._send(f"{name}.below", release)
        self._send(network.target(dam.get("to")), spill + self._flow(f"{name}.below.flow"))
        self.named_flows[name] = release
        self.costs[f"{name}.benefit"] = -network.values(dam.get("benefit")) * release
        self._goal(f"{name}.max_outflow", dam.get("max_outflow"), lambda target: outflow - target)
        change = np.abs(np.diff(outflow / network.days, prepend=outflow[0] / network.days[0])) * network.days
        self._goal(f"{name}.release_change", dam.get("release_change"), lambda target: change - target)

    def _junction(self, name, junction):
        network, flow = self.network, self._flow(f"{name}.flow")
        if junction.get("closed"):
            self._equal(f"{name}.flow", 0)
        self._send(network.target(junction.get("to")), flow)
        self.named_flows[name] = flow
        if goal := junction.get("min_flow"):
            self._goal(f"{name}.min_flow", goal, lambda target: target - flow, price=network.shortage_price(goal))
        self._goal(f"{name}.flood_flow", junction.get("flood_flow"), lambda target: flow - target)

    def _natural(self, place, column, dry):
        """The natural inflow of a place, of which losses may be cut only where it is `dry`."""
        flows, cut = self.network.natural_flows(place), self._flow(column)
        self._at_most(cut, -sum((flow.clip(max=0) for flow in flows), self.none), f"{column} exceeds the loss")
        self._require((cut <= self.slack) | dry, f"{column} is made though there is water")
        self.has_cuts |= bool((cut > self.slack).any())
        return sum(flows, cut)

    def _balance(self, place, river):
        leaving = river + self.taken[place]
        natural = self._natural(place, f"{place}.cut", dry=leaving <= self.slack)
        self._equal(f"{place}.flow", natural + self.arriving[place] - self.taken[place])

    def _lake(self, name, dam):
        network, place, dead = self.network, f"{name}.lake", dam.get("dead_storage", 0)
        start, storage, leaving = self._start(dam), self[f"{name}.storage"], self._outflow(name) + self.taken[place]
        dry, evaporation = (storage <= dead + self.slack) & (leaving <= self.slack), self[f"{name}.evaporation"]
        self._equal(f"{name}.withdrawn", self.taken[place])
        self._equal(f"{name}.inflow", self._natural(place, f"{name}.cut", dry) + self.arriving[place])
        self._equal(f"{name}.storage", start + self[f"{name}.inflow"] - evaporation - leaving)
        self._at_most(dead, storage, f"{name} is below its dead storage")
        self._at_most(storage, network.ceiling(dam), f"{name} is too full")
        due = self.none
        if "evaporation" in dam:
            area = (self._curve(dam, "area", start) + self._curve(dam, "area", storage)) / 2
            area *= SQUARE_METRES[network.document.get("area_unit", "km2")]
            due = network.values(dam["evaporation"]) / 1000 * area / network.cubic_metres
        self._equal(f"{name}.evaporation", np.where(dry, evaporation.clip(np.minimum(due, 0), due), due))
        self._goal(f"{name}.flood_curve", dam.get("flood_curve"), lambda goal: storage - goal, dam["capacity"] - dead)
        self._goal(
            f"{name}.reserve_curve", dam.get("reserve_curve"), lambda goal: goal - storage, dam["capacity"] - dead
        )
        if "level" in dam.get("curve", {}):
            level, span = self._curve(dam, "level", storage), np.ptp(self._curve(dam, "level", [dead, dam["capacity"]]))
            self._equal(f"{name}.level", level, 1e-6)
            self._goal(f"{name}.min_level", dam.get("min_level"), lambda target: target - level, span)
            self._goal(f"{name}.max_level", dam.get("max_level"), lambda target: level - target, span)

    def _plant(self, name, plant):
        network, price = self.network, self.network.energy_price(plant)
        flow = sum(self.named_flows[each] for each in plant["add"])
        flow = flow - sum(self.named_flows[each] for each in plant.get("subtract", []))
        flow = flow.clip(0, network.values(plant.get("max_flow"), np.inf)) * (price >= 0)
        rate = network.energy_per_volume(plant, self._head(plant))
        energy = np.minimum(rate * flow, network.values(plant.get("max_power"), np.inf) * 24 * network.days)
        self._equal(f"{name}.energy", energy, self.slack * (1 + rate.max()))
        if "max_power" not in plant and "min_level" not in plant:
            self._equal(f"{name}.flow", flow)
        self.named_flows[name], self.costs[f"{name}.revenue"] = flow, -price * energy
        self.revenue += price @ energy
        if "target" in plant:
            self._goal(f"{name}.energy_target", plant, lambda target: target - energy)

    def _head(self, plant):
        network = self.network
        if "head" in plant:
            return network.values(plant["head"])
        dam, tailwater = network.reservoirs[plant["add"][0]], plant["tailwater"]
        level = sum(self._curve(dam, "level", ends) for ends in (self._start(dam), self[f"{dam['name']}.storage"])) / 2
        if isinstance(tailwater, dict) and "flow" in tailwater:
            rate = self._outflow(dam["name"]) / network.per_step(tailwater.get("unit"))
            head = level - np.interp(rate, tailwater["flow"], tailwater["level"])
        else:
            head = level - network.values(tailwater)
        return head.clip(0) * (level >= plant.get("min_level", -np.inf))


def judged(network, result):
    """The audit of a result that keeps to the model, owns up to each least flow that it missed, and is priced right."""
    audit, summary = Audit(network, result.steps), result.summary
    assert not audit.faults, "\n".join(audit.faults)
    for name in audit.missed:
        assert any(name in warning for warning in summary["warnings"]), f"{name} misses its least flow in silence"
    assert summary["cost"] == pytest.approx(audit.cost, abs=1e-8 * audit.gross_cost)
    assert summary["revenue"] == pytest.approx(audit.revenue, abs=1e-8 * audit.gross_cost)
    assert summary["balance_error"] <= 1e-9
    return audit
