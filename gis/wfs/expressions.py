"""Reads the values that a filter compares: fields, literals, and arithmetic on them."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from gis.attributes import Cells, truth_in
from gis.models import Feature
from gis.wfs.documents import Element, tag_of, text_of
from gis.wfs.protocol import bare, column_named
from timeseries.errors import InputError

_ARITHMETIC = {"Add": operator.add, "Sub": operator.sub, "Mul": operator.mul, "Div": operator.truediv}
_IDS = ("gml_id", "@id", "@fid", "fid")


class Expression(NamedTuple):
    """One operand of a filter. `of` gives its value for an object, or None if that is empty."""

    of: Callable[[Feature, Cells], Any]
    type: str | None  # None for a literal, which takes the type of what it is compared with
    literal: str | None = None
    column: str | None = None


def expression(element: Element, model: type[Feature]) -> Expression:
    """Reads a Literal, a PropertyName or an arithmetic element. Raises InputError for any other element."""
    tag = tag_of(element)
    if tag == "Literal":
        text = text_of(element)
        return Expression(lambda *_: text, None, text)
    if tag == "PropertyName":
        if bare(text_of(element)) in _IDS or text_of(element).strip() == "@gml:id":
            return Expression(lambda item, _: item.key, "string")
        column = column_named(model, text_of(element))
        return Expression(column.cell, column.type, column=column.name)
    if tag not in _ARITHMETIC:
        raise InputError(f"{tag} cannot be used in a filter. Use PropertyName, Literal, Add, Sub, Mul or Div.")
    left, right = alike([expression(side, model) for side in operands(element, 2)], "double")

    def compute(item: Feature, cells: Cells) -> float | None:
        one, other = left.of(item, cells), right.of(item, cells)
        return None if one is None or other is None or (tag == "Div" and not other) else _ARITHMETIC[tag](one, other)

    return Expression(compute, "double")


def operands(element: Element, count: int) -> list[Element]:
    """Gives the element's children. Raises InputError unless there are exactly `count` of them."""
    if len(element) != count:
        raise InputError(f"{tag_of(element)} takes {count} operand{'s' * (count > 1)}, and has {len(element)}.")
    return list(element)


def alike(sides: list[Expression], needed: str | None = None) -> list[Expression]:
    """Gives the expressions with each literal converted to the type of the others, or to the `needed` type.

    Raises InputError if their types differ.
    """
    types = {side.type for side in sides if side.type} | ({needed} if needed else set())
    if len(types) > 1:
        fields = " and ".join(side.column for side in sides if side.column)
        raise InputError(
            f"the filter mixes {' with '.join(sorted(types))}{f' in {fields}' * bool(fields)}. "
            "Compare numbers with numbers, and text with text."
        )
    if not types:
        types = {"double" if all(_number(side.literal or "") is not None for side in sides) else "string"}
    return [side if side.literal is None else _typed(side.literal, *types) for side in sides]


def _typed(text: str, kind: str) -> Expression:
    value = text if kind == "string" else _number(text) if kind == "double" else truth_in(text)
    if value is None:
        raise InputError(f'"{text}" in the filter is not a number. Write one such as 12.5.')
    return Expression(lambda *_: value, kind, text)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
