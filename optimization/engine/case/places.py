"""Numbers the places of a case, at each of which water is balanced, and reads the names that point at them."""

from collections.abc import Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from optimization.engine.components.inflow import InflowTable
from optimization.engine.components.junction import JunctionTable
from optimization.engine.components.link import LinkTable
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.components.water_user import UserTable
from timeseries.errors import InputError, Place, listing, suggest

LAKE, FOOT = ".lake", ".below"


class Places:
    """The lakes, the dams' feet, the junctions and the users of a case, numbered in that order.

    Reservoir `i` of `dams` has its lake at `2 * i` and the foot of its dam at `2 * i + 1`.
    """

    def __init__(
        self,
        dams: Sequence[ReservoirTable],
        junctions: Sequence[JunctionTable],
        users: Sequence[UserTable],
        *,
        only_reservoirs: bool,
    ) -> None:
        self.dams, self.junctions, self.users, self.only_reservoirs = dams, junctions, users, only_reservoirs
        self.names = [dam.name + part for dam in dams for part in (LAKE, FOOT)] + [each.name for each in junctions]
        self._dams = {dam.name: 2 * number for number, dam in enumerate(dams)}
        self._users = {user.name: len(self.names) + number for number, user in enumerate(users)}
        # An object that really has a name such as "Mead.lake" keeps it, and so comes later here.
        self._places = {name: number for number, name in enumerate(self.names)}

    def destination(self, name: str, *, or_user: bool = False) -> int:
        """Gives the place, or the user, to which water goes. A reservoir's bare name means its lake."""
        if or_user and name in self._users and not self.only_reservoirs:
            return self._users[name]
        return self._dams[name] if name in self._dams else self._named(name, or_user=or_user)

    def source(self, name: str) -> int:
        """Gives the place from which water is taken. A reservoir's bare name means the foot of its dam."""
        return self._dams[name] + 1 if name in self._dams else self._named(name, or_user=False)

    def entry_of(self, inflow: InflowTable) -> int:
        """Gives the place that an inflow joins."""
        return self.destination(inflow.into) if inflow.into else self.source(inflow.below or self.dams[0].name)

    def _named(self, name: str, *, or_user: bool) -> int:
        if self.only_reservoirs:
            is_new = name in self._places or (or_user and name in self._users)
            advice = "To name any other place, write format = 2." if is_new else suggest(name, self._dams)
            raise InputError(f'there is no reservoir "{name}". {advice}')
        if name in self._places:
            return self._places[name]
        if name in self._users:
            raise InputError(f'"{name}" is a user, and no place. Name a reservoir or a junction, or draw a link.')
        known = [*self._dams, *self._places, *(self._users if or_user else ())]
        raise InputError(f'there is no place{" or user" * or_user} "{name}". {suggest(name, known)}')

    def is_a_lake(self, place: int) -> bool:
        """Says whether the place is a reservoir's stored water."""
        return place < 2 * len(self.dams) and place % 2 == 0

    def owner(self, place: int) -> ReservoirTable | JunctionTable:
        """Gives the reservoir or the junction to which a place belongs."""
        return self.dams[place // 2] if place < 2 * len(self.dams) else self.junctions[place - 2 * len(self.dams)]

    @cached_property
    def rivers(self) -> list[int | None]:
        """Gives, for each place, the place that its river reaches. That of a lake is the way of its spill."""
        names = (self.owner(place).to for place in range(len(self.names)))
        return [self.destination(name) if name else None for name in names]

    def check_rivers(self) -> None:
        """Raises InputError if the rivers form a loop."""
        try:
            TopologicalSorter(self._above([])).prepare()
        except CycleError as error:
            raise self._loop(
                error,
                "Remove or reverse one to"
                + (", or one link." if self.only_reservoirs else ". Water that is pumped back needs a link."),
            ) from None

    def upstream_first(self, links: Sequence[LinkTable]) -> list[ReservoirTable]:
        """Gives the reservoirs so that each comes after all that feed it, and otherwise in the case's order.

        Where links form a loop, only the rivers count. Format 1 has no such loops, and raises InputError for one.
        """
        try:
            order = list(TopologicalSorter(above := self._above(links)).static_order())
        except CycleError as error:
            if self.only_reservoirs:
                raise self._loop(error, "Remove or reverse one to, or one link.") from None
            order = list(TopologicalSorter(above := self._above([])).static_order())
        ranks = dict.fromkeys(above, (-1, 0)) | {dam.name: (number, 0) for number, dam in enumerate(self.dams)}
        for name in order:
            ranks[name] = max([ranks[name], *((ranks[upper][0], ranks[upper][1] + 1) for upper in above[name])])
        return sorted(self.dams, key=lambda dam: ranks[dam.name])

    def _above(self, links: Sequence[LinkTable]) -> dict[str, list[str]]:
        """Gives, for each reservoir and junction, those whose river or whose link leads straight to it."""
        ways = [(upper, lower) for upper, lower in enumerate(self.rivers) if lower is not None]
        ways += [(self.source(link.source), self.destination(link.to, or_user=True)) for link in links]
        above = {self.owner(place).name: list[str]() for place in range(len(self.names))}
        for upper, lower in ways:
            if lower < len(self.names) and not (upper == lower - 1 and self.is_a_lake(upper)):
                above[self.owner(lower).name].append(self.owner(upper).name)
        return above

    def _loop(self, error: CycleError, advice: str) -> InputError:
        names = error.args[1]
        table = "reservoir" if names[0] in self._dams else "junction"
        return InputError(f"water would run in a loop, through {listing(names)}. {advice}").at(Place(table, names[0]))

    def dams_above(self, links: Sequence[LinkTable]) -> dict[int, ReservoirTable]:
        """Gives each place's own reservoir, or the nearest whose water reaches it: by river, or else by links too."""
        found = {place: self.dams[place // 2] for place in range(2 * len(self.dams))}
        onward = [[] if lower is None else [lower] for lower in self.rivers]
        for more in ([], links):
            for link in more:
                onward[self.source(link.source)].append(self.destination(link.to, or_user=True))
            waiting = list(found)
            for upper in waiting:
                for lower in onward[upper]:
                    if lower < len(self.names) and lower not in found:
                        found[lower] = found[upper]
                        waiting.append(lower)
        return found
