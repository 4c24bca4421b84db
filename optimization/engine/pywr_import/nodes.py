"""Expands each kind of Pywr node into the places and arcs that behave as it does."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optimization.engine.components.link import MOST_DELAY
from optimization.engine.pywr_import.network import Network, Spot
from optimization.engine.pywr_import.parameters import Value
from optimization.engine.pywr_import.quantities import ENDLESS, Quantities
from timeseries.arrays import Floats
from timeseries.errors import quoted

_NO_LIMIT, _NO_COST, _NOTHING = "It has no such limit.", "It has no such cost.", "It is 0."
_ZERO = np.zeros(())


class Node(NamedTuple):
    """One node of the model, with what the rest of the model says about it."""

    name: str  # in the case
    given: dict[str, Any]
    location: list[float] | None
    above: list[float] | None  # a location on the way from the nodes that feed it
    below: list[float] | None
    licence: Any = None


class Ends(NamedTuple):
    """Where the edges of a node end and start. A source has no inlet, and an output no outlet."""

    inlet: Spot | None
    outlet: Spot | None


class Expander:
    """Adds nodes to a network. It keeps the largest volumes and the zoned demands, from which stages are made."""

    def __init__(self, network: Network, quantities: Quantities) -> None:
        self.network, self.quantities = network, quantities
        self.volumes: dict[str, tuple[Spot, Floats]] = {}
        self.zoned_demands: list[tuple[Spot, Value]] = []

    def way_for(self, kind: str) -> Callable[[Node], Ends] | None:
        """Gives the method that expands this kind of node, or None if the kind is not covered."""
        ways = {
            self._storage: ("storage", "reservoir"),
            self._catchment: ("catchment", "discharge"),
            self._input: ("input",),
            self._output: ("output",),
            self._link: ("link", "river", "breaklink"),
            self._loss_link: ("losslink",),
            self._delay: ("delaynode",),
            self._piecewise: ("piecewiselink", "rivergauge"),
        }
        return next((way for way, kinds in ways.items() if kind in kinds), None)

    def junction(self, node: Node) -> Ends:
        """Adds a node through which water passes freely."""
        spot = self.network.add("junction", node.name, location=node.location)
        return Ends(spot, spot)

    def _get(self, node: Node, own_key: str, instead: str, key: str | None = None) -> Floats | None:
        key = own_key if key is None else key
        return self.quantities.plain(node.name, node.given.get(own_key), own_key, key, instead)

    def _limits(self, node: Node, arriving: float = 1.0, instead: str = _NO_LIMIT) -> dict[str, Any]:
        """Gives the keys of a link or a supply. The node's own values are of the share that is `arriving`."""
        most, least = self._get(node, "max_flow", instead), self._get(node, "min_flow", _NO_LIMIT)
        cost, write = self._get(node, "cost", _NO_COST), self.quantities
        keys = {
            "max_flow": write.flow(most if most is None else most.clip(0) / arriving, f"{node.name} max_flow"),
            "min_flow": write.unless_zero(
                least if least is None else least.clip(0) / arriving, f"{node.name} min_flow", is_a_flow=True
            ),
            "cost": write.unless_zero(cost if cost is None else cost * arriving, f"{node.name} cost"),
            "yearly_limit": node.licence,
        }
        return {key: value for key, value in keys.items() if value is not None}

    def _between_joints(self, node: Node, keys: dict[str, Any]) -> Ends:
        inlet = self.network.joint(f"Above {node.name}", node.above)
        outlet = self.network.joint(f"Below {node.name}", node.below)
        self.network.join(inlet, outlet, node.name, **keys, location=node.location)
        return Ends(inlet, outlet)

    def _link(self, node: Node) -> Ends:
        before = len(self.quantities.left_out)
        # A limit that was left out can be filled in only on a link.
        is_free = not (keys := self._limits(node)) and len(self.quantities.left_out) == before
        return self.junction(node) if is_free else self._between_joints(node, keys)

    def _loss_link(self, node: Node) -> Ends:
        factors = self._get(node, "loss_factor", "It loses nothing.", "loss")
        if factors is not None and np.ptp(factors):
            self.quantities.leave_out(node.name, "Its loss_factor changes with time. Its mean holds throughout.")
        factor = 0.0 if factors is None else max(float(factors.mean()), 0.0)
        loss = min(factor, 1.0) if node.given.get("loss_factor_type") == "gross" else factor / (1 + factor)
        return self._between_joints(node, (self._limits(node, 1 - loss) if loss < 1 else {}) | {"loss": loss})

    def _delay(self, node: Node) -> Ends:
        clock, given = self.quantities.clock, node.given
        steps = int(given.get("days") or int(given.get("timesteps") or 0) * clock.span)
        if not 0 < steps <= MOST_DELAY or (given.get("days") and clock.steps.name == "month"):
            self.quantities.leave_out(node.name, f"Its delay is not of 1 to {MOST_DELAY} steps. It has none.", "delay")
            return self._between_joints(node, {})
        if clock.steps.name == "month":
            self.quantities.leave_out(
                node.name,
                "Pywr delays a rate, and so gains or loses water between months of different lengths. "
                "Here the volume that enters is the volume that arrives, so results differ a little.",
            )
        initial = self.quantities.flow(np.array(float(given.get("initial_flow") or 0)), "")
        return self._between_joints(node, {"delay": {"steps": steps}, "initial_flow": initial})

    def _piecewise(self, node: Node) -> Ends:
        given, write, network = node.given, self.quantities, self.network
        if is_a_gauge := given["type"].lower() == "rivergauge":
            parts = [(given.get("mrf", 0), given.get("mrf_cost")), (None, given.get("cost"))]
        else:
            limits, costs = given.get("max_flows") or [], given.get("costs") or []
            count = max(len(limits), len(costs), 1)
            parts = list(zip(limits or [None] * count, costs or [None] * count, strict=True))
        inlet, outlet = network.joint(f"Above {node.name}", node.above), self.junction(node).inlet
        assert outlet
        for number, (limit, cost) in enumerate(parts, 1):
            name = network.names.new(f"{node.name} {('minimum flow', 'rest')[number - 1] if is_a_gauge else number}")
            keys = self._limits(node._replace(name=name, given={"max_flow": limit, "cost": cost}, licence=None))
            is_named = bool(keys) or any(each.get("node") == name for each in write.left_out[-2:])
            network.join(inlet, outlet, name * is_named, **keys)
        return Ends(inlet, outlet)

    def _source(self, table: str, node: Node, keys: dict[str, Any]) -> Ends:
        outlet = self.network.joint(f"Below {node.name}", node.below)
        self.network.join(self.network.add(table, node.name, **keys, location=node.location), outlet, node.name)
        return Ends(None, outlet)

    def _catchment(self, node: Node) -> Ends:
        flow = self._get(node, "flow", _NOTHING)
        return self._source("inflow", node, {"flow": self.quantities.flow(flow, f"{node.name} flow") or 0})

    def _input(self, node: Node) -> Ends:
        keys = self._limits(node, instead=_NOTHING)
        if any(each.get("node") == node.name and each.get("key") == "max_flow" for each in self.quantities.left_out):
            keys = {key: value for key, value in keys.items() if key != "min_flow"} | {"max_flow": 0}
        if "min_flow" in keys and keys["min_flow"] == keys.get("max_flow") and not node.licence:
            return self._source("inflow", node, {"flow": keys["max_flow"]})
        return self._source("supply", node, keys)

    def _output(self, node: Node) -> Ends:
        write, network, before = self.quantities, self.network, len(self.quantities.left_out)
        if node.given.get("max_flow") is None:
            return self._outfall(node)
        demand = write.zoned(node.name, node.given["max_flow"], "max_flow", "demand", "Its demand is 0.")
        cost = self._get(node, "cost", _NO_COST, "shortage_cost")
        cost = _ZERO if cost is None else cost
        if demand and ((cost > 0).all() or (demand.zones[0] >= ENDLESS).all()):
            del write.left_out[before:]
            return self._outfall(node)
        user = network.add(
            "user",
            node.name,
            demand=write.flow(demand.zones[0].clip(0), f"{node.name} demand") if demand else 0,
            weight=0,
            shortage_cost=write.unless_zero((-cost).clip(0), f"{node.name} shortage_cost"),
            location=node.location,
        )
        if demand and demand.curves:
            self.zoned_demands.append((user, demand))
        least = self._get(node, "min_flow", _NO_LIMIT, "")
        keys = {
            "min_flow": write.unless_zero(least, f"{node.name} min_flow", is_a_flow=True),
            "cost": write.unless_zero(cost.clip(0), f"{node.name} cost"),
            "yearly_limit": node.licence,
        }
        inlet = network.joint(f"Above {node.name}", node.above)
        is_limited = any(value is not None for value in keys.values())
        network.join(inlet, user, network.names.new(f"To {node.name}") if is_limited else "", **keys)
        return Ends(inlet, None)

    def _outfall(self, node: Node) -> Ends:
        """Adds an output that has no demand, and only lets water leave the model."""
        ends = self._link(node)
        assert ends.outlet
        ends.outlet.is_an_outfall = True
        if ends.outlet.is_made_up:
            ends.outlet.keys["location"] = node.location
        return Ends(ends.inlet, None)

    def _storage(self, node: Node) -> Ends:
        write, name, given = self.quantities, node.name, node.given
        most = self._get(node, "max_volume", "Its capacity is its initial volume, or 1.", "")
        start = self._get(node, "initial_volume", "It starts empty.", "")
        if given.get("max_volume") is None or (most is not None and not (most > 0).any()):
            return self.junction(node)
        share = given.get("initial_volume_pc")
        if most is not None and start is not None and share is not None:
            if write.parameters.starts_by_share(given):
                start = None
            elif not np.isclose(float(share) * most.flat[0], start.flat[0]):
                words = "Its initial_volume_pc differs from its initial_volume, which holds here."
                write.leave_out(name, f"{words} In the first step, Pywr's control curves read the share.")
        most = np.maximum(_ZERO if start is None else start, 1) if most is None else most.clip(0, ENDLESS)
        first = float(share or 0) * most.flat[0] if start is None else start.flat[0]
        least = self._get(node, "min_volume", _NO_LIMIT, "dead_storage")
        least, capacity = _ZERO if least is None else least.clip(0), max(float(most.max()), float(first))
        is_dead = not np.ptp(least) and least.flat[0] <= first and least.flat[0] < capacity
        if not is_dead:
            words = "Below its min_volume nothing is let out here, whereas Pywr still lets the inflow pass."
            write.leave_out(name, words)
        if is_lowered := bool((most < capacity).any()):
            write.leave_out(name, "Water above its max_volume must leave here, whereas Pywr lets it stay.")
        if "cost" not in given and given.get("above_curve_cost") is not None:
            what = f"Its above_curve_cost of {quoted(str(given['above_curve_cost']))} is left out. {_NO_COST}"
            write.leave_out(name, what, "storage_value")
        cost = self._get(node, "cost", _NO_COST, "storage_value")
        dam = self.network.add(
            "reservoir",
            name,
            capacity=capacity,
            dead_storage=float(least.flat[0]) or None if is_dead else None,
            initial_storage=max(float(first), 0.0),
            final_storage="free",
            max_storage=write.written(most, f"{name} max_storage") if is_lowered else None,
            min_storage=None if is_dead else write.written(np.minimum(least, most), f"{name} min_storage"),
            storage_value=write.unless_zero(cost if cost is None else -cost, f"{name} storage_value"),
            location=node.location,
        )
        self.volumes[name] = dam, most
        return Ends(dam, dam)
