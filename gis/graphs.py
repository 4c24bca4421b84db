"""Searches directed graphs, whose nodes may be anything that can be a key of a dict."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(
    starts: Iterable[Node], edges: Mapping[Node, Iterable[Node]], stops_at: Callable[[Node], bool] = lambda node: False
) -> dict[Node, Node]:
    """Gives each node that can be reached from the starts, including those, with the start that is nearest to it.

    A node for which `stops_at` is true is included, but the search does not go past it unless it is a start.
    """
    found = {start: start for start in starts}
    waiting = list(found)
    for node in waiting:
        if found[node] == node or not stops_at(node):
            for other in edges.get(node, ()):
                if other not in found:
                    found[other] = found[node]
                    waiting.append(other)
    return found
