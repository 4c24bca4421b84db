"""Says how the selected object is connected, as its case will have it."""

from typing import Any, NamedTuple

from gis.case_graph import Place, passages_of
from gis.fields import BELOW, LAKE, key_of
from gis.survey import Part, Survey

_OUTSIDE = "out of the model"


class Mention(NamedTuple):
    """Some words that lead to an object on the map."""

    key: str
    words: str

    def __str__(self) -> str:
        return self.words


def connections(survey: Survey, key: str) -> dict[str, Any]:
    """Gives the context that shows how the object of this key is connected. It is empty if there is no such object."""
    if not (item := survey.by_key.get(key)):
        return {}
    suppliers, receivers = survey.neighbours(key)
    found: dict[str, Any] = {"item": item, "suppliers": suppliers, "receivers": receivers}
    part = next((part for part in survey.parts if part.key == key), None)
    if part and part.table == "plant":
        sides = {side: [_mention(survey, Place(name)) for name in part.entries[side]] for side in ("add", "subtract")}
        return found | sides
    return found | {"roles": list(_roles(survey, part).items()) if part else _intake(survey, key)}


def _mention(survey: Survey, place: Place) -> Mention:
    words = {LAKE: "the lake of {}", BELOW: "below the dam of {}"}.get(place.side, "{}").format(place.name)
    return Mention(key_of(survey.keys.get(place.name, "")), words)


def _roles(survey: Survey, part: Part) -> dict[str, list[Mention]]:
    roles: dict[str, list[Mention]] = {}
    leaving = {"river": "Its river leads to", "feed": "Joins", "return": "Returns to"}
    for way in passages_of(survey.parts):
        if way.name == part.name:
            found = [("Takes from", way.upper), ("Leads to", way.lower)]
        elif way.lower.name == part.name and part.table == "user":
            found = [("Takes from", way.upper)]
        elif way.upper.name == part.name and way.kind in leaving:
            found = [(leaving[way.kind], way.lower)]
        elif way.upper.name == part.name:
            role = (
                "Taken from its lake"
                if way.upper.side == LAKE
                else "Taken below it"
                if way.upper.side
                else "Taken here"
            )
            found = [(role, Place(way.name or way.lower.name))]
        else:
            is_fed = way.lower.name == part.name and way.kind == "feed"
            found = [("Inflows below" if way.lower.side == BELOW else "Inflows", way.upper)] * is_fed
        for role, place in found:
            roles.setdefault(role, []).append(_mention(survey, place))
    if getattr(part.feature, "returns", 0):
        roles.setdefault(leaving["return"], [Mention("", _OUTSIDE)])
    return roles


def _intake(survey: Survey, key: str) -> list[tuple[str, list[Mention]]]:
    """Says from which side of a dam a canal takes that is no link of its own."""
    return [("Takes from", [_mention(survey, Place(*side))])] if (side := survey.dam_side_of(key)) else []
