"""Says where the case of a pooled project differs from its drawing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from gis.case_graph import Place, passages_of
from gis.drawn.survey import DrawnSurvey
from gis.fields import BELOW, LAKE
from gis.graphs import reachable
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Plant, Reservoir, Supply
from gis.pooled.survey import PooledSurvey
from gis.survey import Survey
from timeseries.errors import listing

_MOST_SOURCES_TOLD = 20


def differences(pooled: PooledSurvey, drawn: DrawnSurvey) -> list[str]:
    """Gives a sentence for each way in which pooling solves something other than what is drawn."""
    return [*_left_out(pooled), *_other_sources(pooled, drawn), *_spill(drawn), *_plants(pooled, drawn)]


def _named(names: Iterable[Any]) -> str:
    return listing(map(str, names), most=6)


def _left_out(pooled: PooledSurvey) -> Iterator[str]:
    links = pooled.connections.links
    kinds: dict[str, Callable[[Feature], Any]] = {
        "Control points are left out, with their goals": lambda each: isinstance(each, ControlPoint),
        "Supplies are left out": lambda each: isinstance(each, Supply),
        "The limits, costs, losses and travel times of these lines are left out": lambda each: (
            isinstance(each, Channel) and (each.is_controlled or each.changes_the_flow) and each.key not in links
        ),
        "Intake levels are left out": lambda each: isinstance(each, Consumer | Canal) and each.min_level is not None,
    }
    for words, is_of_the_kind in kinds.items():
        if found := [*filter(is_of_the_kind, pooled.features)]:
            yield f"{words}: {_named(found)}."


def _sources(survey: Survey) -> dict[str, set[str]]:
    """Gives, for each user and each reservoir, words for all the water that can reach it without passing a lake."""
    below, tables = defaultdict(list), {part.name: part.table for part in survey.parts}
    for passage in passages_of(survey.parts):
        below[passage.upper].append(passage.lower)

    def is_an_end(place: Place) -> bool:
        return place.side == LAKE or tables[place.name] == "user"

    def words_for(place: Place) -> str | None:
        what = {LAKE: "the lake", BELOW: "the release"}.get(place.side) or {
            "inflow": "the water",
            "user": "the return flow",
        }.get(tables[place.name])
        return what and f'{what} of "{place.name}"'

    found = {name: set[str]() for name, table in tables.items() if table in ("user", "reservoir")}
    for source, next_places in below.items():
        if words := words_for(source):
            onward = [place for place in next_places if not is_an_end(place)]
            for place in filter(is_an_end, (*next_places, *reachable(onward, below, is_an_end))):
                found[place.name].add(words)
    return found


def _other_sources(pooled: PooledSurvey, drawn: DrawnSurvey) -> Iterator[str]:
    theirs, found = _sources(drawn), defaultdict(list)
    for name, ours in _sources(pooled).items():
        for source in sorted(ours ^ theirs[name]):
            found[source, source in ours].append(name)
    for (source, is_extra), names in list(found.items())[:_MOST_SOURCES_TOLD]:
        if is_extra:
            yield f"{_named(names)} can draw on {source}, though no line leads it there."
        else:
            yield f"{_named(names)} cannot draw on {source}, though it is drawn to reach there."
    if len(found) > _MOST_SOURCES_TOLD:
        yield f"There are {len(found) - _MOST_SOURCES_TOLD:,} more differences in which water can reach whom."


def _spill(drawn: DrawnSurvey) -> Iterator[str]:
    """Only a dam whose outlets are limited can have spill that a user would want."""
    takers = {
        way.upper.name for way in passages_of(drawn.parts) if way.kind in ("intake", "link") and not way.upper.side
    }
    for part in drawn.parts:
        dam = part.feature
        is_limited = isinstance(dam, Reservoir) and (dam.max_release or (dam.curve or {}).get("max_release"))
        if is_limited and part.entries.get("to") in takers:
            yield f'Nobody can draw on the spill of "{dam}", though its river passes an intake.'


def _plants(pooled: PooledSurvey, drawn: DrawnSurvey) -> Iterator[str]:
    theirs = {part.name: part.entries for part in drawn.parts if part.table == "plant"}
    summed = [
        part.name
        for part in pooled.parts
        if isinstance(part.feature, Plant) and part.entries != theirs[part.name]
        if len(part.entries["add"]) + len(part.entries["subtract"]) > 1
    ]
    if summed:
        yield f"The flow through {_named(summed)} is a sum of pooled flows, not that of a line on the map."
