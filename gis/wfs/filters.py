"""Reads and evaluates OGC filters.

As in SQL, a comparison with an empty field is neither true nor false, and the same holds for its negation.
"""

import fnmatch
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import shapely
from django.db.models import Q

from gis.attributes import Cells
from gis.models import Feature, number_in
from gis.wfs.axes import Axes
from gis.wfs.documents import Element, all_in, one_in, tag_of, text_of
from gis.wfs.expressions import alike, expression, operands
from gis.wfs.gml_reading import read_gml
from gis.wfs.protocol import GEOMETRY, bare
from timeseries.errors import InputError

MAX_OPERATORS = 2000
SPATIAL = ("BBOX", "Intersects", "Disjoint", "Within", "Contains", "Touches", "Crosses", "Overlaps", "Equals")
_IDS = ("FeatureId", "GmlObjectId")
_COMPARISONS = {
    "PropertyIsEqualTo": operator.eq,
    "PropertyIsNotEqualTo": operator.ne,
    "PropertyIsLessThan": operator.lt,
    "PropertyIsGreaterThan": operator.gt,
    "PropertyIsLessThanOrEqualTo": operator.le,
    "PropertyIsGreaterThanOrEqualTo": operator.ge,
}
_NO_OPERATORS = (*_IDS, "PropertyName", "Literal")


class Filter(NamedTuple):
    """A condition on a layer's objects.

    `holds` decides for each object, and gives None if the condition is neither true nor false. `narrowing` only saves
    time, by letting the database leave out rows that cannot match.
    """

    holds: Callable[[Feature, Cells], bool | None]
    narrowing: Q = Q()
    keys: frozenset[str] = frozenset()  # set only if the filter is just a list of objects


EVERYTHING = Filter(lambda *_: True)


def read_filter(element: Element, model: type[Feature], axes: Axes) -> Filter:
    """Reads a Filter element, or raises InputError. `axes` apply to a geometry that names no coordinate system."""
    if tag_of(element) != "Filter":
        raise InputError(f"a filter must be a Filter element, and this is {tag_of(element)}. Wrap it in one.")
    operators = (each for each in element.iter() if tag_of(each) not in _NO_OPERATORS)
    if sum(1 for _ in operators) > MAX_OPERATORS:
        raise InputError(f"a filter may have {MAX_OPERATORS:,} operators, and this has more. Ask in several parts.")
    if len(element) and len(all_in(element, *_IDS)) == len(element):
        return with_keys(map(_key_in, element), model)
    return _condition(one_in(element), model, axes)


def with_keys(keys: Iterable[str], model: type[Feature]) -> Filter:
    """Gives a filter for the objects with these keys. Keys of other layers, and invalid ones, match nothing."""
    numbers = {number for key in map(bare, keys) if key.startswith(f"{model.layer}.") and (number := number_in(key))}
    # SQLite limits the number of parameters in a query.
    narrowing = Q(pk__in=numbers) if len(numbers) < 200 else Q(pk__range=(min(numbers), max(numbers)))
    return Filter(lambda item, _: item.pk in numbers, narrowing, frozenset(f"{model.layer}.{each}" for each in numbers))


def spatial(name: str, shape: Any, axes: Axes) -> Filter:
    """Gives a filter that compares each object with `shape` by the spatial operator `name`, such as BBOX.

    Shapes are compared in the filter's own coordinate system, where its edges are straight.
    """
    if not shape.is_valid:
        raise InputError(f"the geometry in {name} is not valid: {shapely.is_valid_reason(shape).lower()}. Redraw it.")
    relation = getattr(shapely, "intersects" if name in ("BBOX", "Intersect") else name.lower())

    def holds(item: Feature, _: Cells) -> bool | None:
        if item.geometry is None:
            return None
        own = axes.project(item.geometry)
        if own is None:
            return name == "Disjoint"
        return bool(relation(own if axes.is_degrees else shapely.make_valid(own), shape))

    if name == "Disjoint" or not (box := axes.box_around(shape)):
        return Filter(holds)
    return Filter(holds, Q(east__gte=box[0], north__gte=box[1], west__lte=box[2], south__lte=box[3]))


def joined(parts: Sequence[Filter], *, any_will_do: bool = False) -> Filter:
    """Gives a filter that needs all the parts to hold (And), or with `any_will_do` just one of them (Or)."""

    def holds(item: Feature, cells: Cells) -> bool | None:
        outcome: bool | None = not any_will_do
        for part in parts:
            if (found := part.holds(item, cells)) is None:
                outcome = None
            elif found == any_will_do:
                return found
        return outcome

    narrowings = [part.narrowing for part in parts if part.narrowing]
    if any_will_do:
        # Only a limited number of simple narrowings are joined, so that the SQL stays within SQLite's limits.
        is_plain = len(narrowings) == len(parts) <= 50 and all(each.connector == Q.AND for each in narrowings)
        return Filter(holds, reduce(operator.or_, narrowings) if is_plain else Q())
    return Filter(holds, next(iter(narrowings), Q()))


def _key_in(element: Element) -> str:
    for name, value in element.items():
        if name.rpartition("}")[2] in ("fid", "id"):
            return value
    raise InputError(f'{tag_of(element)} names no object. Give its id, as in fid="users.3".')


def _condition(element: Element, model: type[Feature], axes: Axes) -> Filter:
    tag = tag_of(element)
    if tag in _IDS:
        return with_keys([_key_in(element)], model)
    if tag in ("And", "Or"):
        if not len(element):
            raise InputError(f"{tag} is empty. Give it its conditions.")
        return joined([_condition(child, model, axes) for child in element], any_will_do=tag == "Or")
    if tag == "Not":
        inner = _condition(one_in(element), model, axes).holds
        return Filter(lambda item, cells: None if (found := inner(item, cells)) is None else not found)
    if tag in (*SPATIAL, "Intersect"):
        return _spatial(element, axes)
    if tag in _COMPARISONS:
        return _comparison(tag, operands(element, 2), model, _minds_case(element))
    if tag == "PropertyIsBetween":
        value = operands(element, 3)[0]
        ends = {"PropertyIsGreaterThanOrEqualTo": "LowerBoundary", "PropertyIsLessThanOrEqualTo": "UpperBoundary"}
        return joined([_comparison(name, [value, one_in(one_in(element, end))], model) for name, end in ends.items()])
    if tag == "PropertyIsNull":
        if bare(text_of(name := one_in(element, "PropertyName"))) == GEOMETRY:
            return Filter(lambda item, _: item.geometry is None)
        cell = expression(name, model).of
        return Filter(lambda item, cells: cell(item, cells) is None)
    if tag == "PropertyIsLike":
        return _like(element, model)
    raise InputError(f"{tag} cannot be used in a filter. The capabilities list the operators that can.")


def _minds_case(element: Element) -> bool:
    return element.get("matchCase", "true").lower() not in ("false", "0")


def _comparison(tag: str, sides: list[Element], model: type[Feature], minds_case: bool = True) -> Filter:
    left, right = alike([expression(side, model) for side in sides])
    compare, folds = _COMPARISONS[tag], left.type == "string" and not minds_case

    def holds(item: Feature, cells: Cells) -> bool | None:
        one, other = left.of(item, cells), right.of(item, cells)
        if one is None or other is None:
            return None
        return bool(compare(one.casefold(), other.casefold()) if folds else compare(one, other))

    is_by_name = compare is operator.eq and minds_case and left.column == "name" and right.literal is not None
    return Filter(holds, Q(name=right.literal) if is_by_name else Q())


def _like(element: Element, model: type[Feature]) -> Filter:
    operands(element, 2)
    (cell,) = alike([expression(one_in(element, "PropertyName"), model)], "string")
    marks = {element.get("wildCard", "*"): "*", element.get("singleChar", "?"): "?"}
    escape, glob = element.get("escapeChar") or element.get("escape", "\\"), []
    if len(text := text_of(one_in(element, "Literal"))) > 1000:
        raise InputError("a pattern may have 1,000 characters, and this has more. Shorten it.")
    for letter in (letters := iter(text)):
        if letter in marks:
            glob.append(marks[letter])
        else:
            plain = next(letters, letter) if letter == escape else letter
            glob.append(f"[{plain}]" if plain in "*?[" else plain)
    # fnmatch's expressions take linear time however many wildcards there are.
    pattern = re.compile(fnmatch.translate("".join(glob)), 0 if _minds_case(element) else re.IGNORECASE)
    return Filter(lambda item, cells: None if (text := cell.of(item, cells)) is None else bool(pattern.match(text)))


def _spatial(element: Element, axes: Axes) -> Filter:
    name, shapes = tag_of(element), [child for child in element if tag_of(child) != "PropertyName"]
    # Some clients name the geometry by their own habit, as the_geom or ows:BoundingBox. A layer has only one.
    if len(shapes) != 1 or len(element) > 2:
        raise InputError(f"{name} takes the PropertyName {GEOMETRY} and one geometry. Correct it.")
    if shapes[0] is element[0] and len(element) == 2:
        name = {"Within": "Contains", "Contains": "Within"}.get(name, name)
    return spatial(name, *read_gml(one_in(shapes[0]) if tag_of(shapes[0]) == "Literal" else shapes[0], axes))
