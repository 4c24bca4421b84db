"""Finds the demands and the goals that one step's operation misses, in any basin, and says why."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from optimization.engine.advice.amounts import Amounts
from optimization.engine.advice.binding_limits import Binding, way_in
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.drought_stages import stages_of
from optimization.engine.model.parts import Objective
from optimization.engine.model.reach import reach_matrix
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.simulation.simulator import Simulation
from timeseries.arrays import Bools
from timeseries.errors import sentence
from timeseries.formatting import percent
from timeseries.units import Kind

# By a goal's key: what it is about, the words for its target, its kind, and whether it is missed from above.
_GOALS = {
    "max_outflow": ("The outflow of {} is", "a maximum outflow", Kind.FLOW, True),
    "flood_flow": ("The flow at {} is", "a flood flow", Kind.FLOW, True),
    "min_flow": ("The flow at {} is", "a minimum flow", Kind.FLOW, False),
    "max_level": ("{} ends at", "a maximum level", Kind.LEVEL, True),
    "min_level": ("{} ends at", "a minimum level", Kind.LEVEL, False),
    "flood_curve": ("{} ends with", "a flood curve", Kind.STORAGE, True),
    "reserve_curve": ("{} ends with", "a reserve curve", Kind.STORAGE, False),
    "release_change": ("The outflow of {} changes by", "a greatest change", Kind.FLOW, True),
    "energy_target": ("{} makes", "an energy target", Kind.ENERGY, False),
    "hydropower": ("The plants make", "an energy target", Kind.ENERGY, False),
}
_EMPTY, _FULL = ("dead_storage", "min_storage"), ("capacity", "max_storage")
_IGNORED = "the rule takes no account of this goal"


def in_sentences(entries: Sequence[Mapping[str, Any]]) -> list[str]:
    """Gives the `missed` goals or the `binding` limits of advice as sentences. Those with one reason share one."""
    groups = groupby(entries, lambda each: each["reason"])
    return [
        f"{'; '.join(each['words'] for each in alike).replace('; The ', '; the ')}: {why}." for why, alike in groups
    ]


def binding_entries(limits: Sequence[Binding]) -> list[dict[str, Any]]:
    """Gives the limits as the summary of advice lists them."""
    return [
        {"object": e.name, "limit": e.limit, "value": e.value, "words": _opening(e), "reason": e.reason} for e in limits
    ]


def _opening(limit: Binding) -> str:
    # An object's name keeps its spelling.
    return sentence(limit.words) if limit.words.startswith("the ") else limit.words


@dataclass(frozen=True)
class MissedGoals:
    """A run of one step, with the limits that it has reached. `by_curves` says that rule curves decided it."""

    step: Basin
    run: Simulation
    limits: Sequence[Binding]
    amounts: Amounts
    by_curves: bool

    def entries(self) -> list[dict[str, Any]]:
        """Gives each miss with its objective's name as `goal`, its `target` and `value`, its `words` and `reason`."""
        return [*self._of_goals(), *self._of_users()]

    def _of_users(self) -> Iterator[dict[str, Any]]:
        for (node, user), got in zip(self.step.user_nodes, self.run.water.delivered[:, 0].tolist(), strict=True):
            if got < (demand := float(user.target[0])) * (1 - SUPPLIED_WITHIN):
                words, reason = f"{user.name} gets {percent(got / demand)} of its demand", self._too_little(node)
                yield {"goal": user.name, "target": demand, "value": got, "words": words, "reason": reason}

    def _of_goals(self) -> Iterator[dict[str, Any]]:
        users = {user.name for user in self.step.users}
        for goal, deviation in self.run.deviations:
            if goal.name in users:
                continue
            owner, _, key = goal.name.rpartition(".")
            (subject, noun, kind, is_above), target, miss = _GOALS[key], float(goal.target[0]), float(deviation[0])
            if miss > 1e-7 * abs(target) + 10 * self.step.noticeable * (kind in (Kind.FLOW, Kind.STORAGE)):
                value = target + miss if is_above else target - miss
                ours, theirs = self.amounts.apart(value, target, kind)
                words, reason = f"{subject.format(owner)} {ours}, against {noun} of {theirs}", self._why(goal)
                yield {"goal": goal.name, "target": target, "value": value, "words": words, "reason": reason}

    def _why(self, goal: Objective) -> str:
        owner, _, key = goal.name.rpartition(".")
        if key in ("min_flow", "flood_flow"):
            place = next(place for place, junction in self.step.junction_places if junction.name == owner)
            return self._too_little(place) if key == "min_flow" else self._flooded(place)
        if key in ("hydropower", "energy_target"):
            return self._too_little_energy(owner)
        number = [dam.name for dam in self.step.dams].index(owner)
        if key in ("max_outflow", "release_change"):
            return self._lets_out(number)
        return self._too_high(number) if key in ("max_level", "flood_curve") else self._too_low(number)

    def _reached(self, name: str, *keys: str) -> str:
        """Gives the words for those of an object's limits that bind, or an empty string."""
        return " and ".join(each.words for each in self.limits if each.name == name and each.limit in keys)

    def _chosen(self, words: str) -> str:
        return _IGNORED if self.by_curves else words

    @cached_property
    def _can_get_more(self) -> Bools:
        """Says for each node whether more water could come to it in this step, from a lake or a supply."""
        step, blocked = self.step, {(each.name, each.blocks) for each in self.limits if each.blocks}
        supplies = [(way_in(step, link), link.to) for link in step.links if link.source is None]
        ways = [*step.ways(at_once=True), *supplies]
        # A lake's river carries only its spill.
        spillways = [
            (lake, lower) for lake, lower in enumerate(step.rivers) if step.is_lake(lake) and lower is not None
        ]
        ways = list(Counter(ways) - Counter([*spillways, *(way for _, way in blocked)]))
        lakes = [lake_of(number) for number, dam in enumerate(step.dams) if not self._reached(dam.name, *_EMPTY)]
        reaches = reach_matrix(len(step.homes) + len(step.links), ways)
        return np.asarray(reaches[[*lakes, *(node for node, _ in supplies)]].any(axis=0))

    def _too_little(self, node: int) -> str:
        step, name = self.step, self.step.names[node]
        for site, lake in zip(step.pooled.sites, self.run.water.lakes, strict=True):
            stages = [stage for stage in stages_of(site) if lake.storages[0] < stage.below[0]]
            if stages and self._can_get_more[node] and any(user == name and cut[0] for user, cut in stages[-1].cuts):
                return f"{lake.dam.name} is in drought stage {len(stages)}"
        if self._can_get_more[node]:
            return (
                "the rule gives no more"
                if self.by_curves
                else "more could be sent, but that would cost more, now or later, than it saves"
            )

        def leads_there(place: int) -> bool:
            return place == node or bool(step.reaches[place, node])

        causes = [self._reached(dam.name, *_EMPTY) for n, dam in enumerate(step.dams) if leads_there(lake_of(n))]
        causes += [each.words for each in self.limits if each.blocks and leads_there(each.blocks[1])]
        causes += [f"water takes time to pass {e.name}" for e in step.links if e.delay and leads_there(e.to)]
        return ", and ".join(list(filter(None, causes))[:3]) or "no stored water can reach it"

    def _lets_out(self, number: int) -> str:
        lake = self.run.water.lakes[number]
        dam, end = lake.dam, lake.storages[1]
        if full := self._reached(dam.name, *_FULL):
            return f"{full}, and its inflow is {self.amounts.words(lake.inflow[0])}"
        if least := self._reached(dam.name, "min_release"):
            return least
        if self.by_curves:
            return _IGNORED
        above = {
            "flood curve": dam.flood_curve and end >= dam.flood_curve.target[0] - dam.noticeable,
            "maximum level": dam.max_level and dam.level_at(end + dam.noticeable) >= dam.max_level.target[0],
        }
        if goal := next(filter(above.get, above), None):
            return f"letting out less would leave {dam.name} higher above its {goal}, which costs more"
        return f"letting less out of {dam.name} would cost more, in demand that is not met or in later floods"

    def _flooded(self, place: int) -> str:
        outflows = {
            number: float(lake.release[0] + lake.spill[0])
            for number, lake in enumerate(self.run.water.lakes)
            if self.step.reaches[lake_of(number), place]
        }
        if max(outflows.values(), default=0) <= self.step.noticeable:
            return "no dam above it lets out any water, so this flow cannot be held back"
        return self._lets_out(max(outflows, key=outflows.__getitem__))

    def _too_high(self, number: int) -> str:
        step, lake = self.step, self.run.water.lakes[number]
        dam, margin = lake.dam, 10 * lake.dam.noticeable
        if outlets := self._reached(dam.name, "max_release"):
            return outlets
        if dam.max_outflow and lake.release[0] + lake.spill[0] >= dam.max_outflow.target[0] - margin:
            return self._chosen("letting out more would go further beyond the maximum outflow, which costs more")
        for place, junction in step.junction_places:
            goal = junction.flood_flow if step.reaches[lake_of(number), place] else None
            if goal and self.run.water.river[place, 0] >= goal.target[0] - margin:
                return self._chosen(f"letting out more would add to the flood at {junction.name}, which costs more")
        return self._chosen("the water above it is worth more than the miss costs")

    def _too_low(self, number: int) -> str:
        lake = self.run.water.lakes[number]
        if lake.release[0] + lake.withdrawn[0] <= lake.dam.least_release(lake.storages[:1])[0] + lake.dam.noticeable:
            return "as little as possible is drawn from it, and the inflow cannot raise it further"
        return self._chosen("drawing less from it would cost more than the miss does")

    def _too_little_energy(self, name: str) -> str:
        plants = [plant for plant in self.step.plants if name in (plant.name, "")]
        causes = [
            self._reached(plant.name, "max_flow", "max_power", "min_level")
            or self._reached(plant.dam, *_EMPTY, "max_release")
            for plant in plants
        ]
        if causes and all(causes):
            return ", and ".join(list(dict.fromkeys(causes))[:3])
        return self._chosen("the water is worth more in store or in other uses than as energy now")
