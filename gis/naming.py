"""Finds unused names for new objects."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from timeseries.errors import sentence


class Namer:
    """A source of names that are not yet taken. It never gives the same name twice."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)
        self._numbers: dict[str, Iterable[int]] = defaultdict(lambda: count(1))

    def numbered(self, noun: str) -> str:
        """Gives the first free name among "River 1", "River 2" and so on, for a noun such as "river"."""
        return self._first_free(f"{sentence(noun)} {number}" for number in self._numbers[f"\n{noun}"])

    def like(self, wish: str) -> str:
        """Gives the wished name if it is free, and otherwise that name with a number, such as "Town (2)"."""
        return self._first_free(wish if number == 1 else f"{wish[:90]} ({number})" for number in self._numbers[wish])

    def _first_free(self, names: Iterable[str]) -> str:
        self.taken.add(name := next(name for name in names if name not in self.taken))
        return name
