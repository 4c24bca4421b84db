"""Reads a client's XML, within limits. Elements are found by their local names, since clients differ in namespaces."""

from contextlib import suppress
from typing import TypeAlias

from lxml import etree

from timeseries.errors import InputError

Element: TypeAlias = etree._Element
MAX_TAGS = 2_000_000
MAX_DEPTH = 100
_TOO_DEEP = f"the XML is nested more than {MAX_DEPTH} deep. Simplify the filter, as with IN in place of many ORs."


class _Prolog:
    """Stops the parser at a DTD, before it has read a single entity, and otherwise at the root."""

    def doctype(self, *_: object) -> None:
        raise InputError("the XML has a DOCTYPE, which is not allowed. Remove it.")

    def start(self, *_: object) -> None:
        raise StopIteration

    def close(self) -> None:
        pass


def parse(content: bytes | str) -> Element:
    """Gives the root element. Raises InputError if the XML is malformed, too large or too deep, or has a DOCTYPE."""
    encoding = "utf-8" if isinstance(content, str) else None
    content = content.encode(errors="replace") if isinstance(content, str) else content
    if content.count(b"<") > MAX_TAGS:
        raise InputError(f"the XML has more than {MAX_TAGS:,} tags. Save fewer objects at a time.")
    options: dict = {"resolve_entities": False, "no_network": True, "load_dtd": False, "encoding": encoding}
    try:
        with suppress(StopIteration):
            etree.fromstring(content.lstrip(), etree.XMLParser(target=_Prolog(), **options))  # type: ignore[call-overload]
        root: Element = etree.fromstring(
            content.lstrip(), etree.XMLParser(remove_comments=True, remove_pis=True, **options)
        )
    except etree.XMLSyntaxError as error:
        words = _TOO_DEEP if "depth" in error.msg else f"this is not well-formed XML: {error.msg}. Correct it there."
        raise InputError(words) from None
    if root.xpath("boolean(" + "/*" * (MAX_DEPTH + 1) + ")"):
        raise InputError(_TOO_DEEP)
    return root


def tag_of(element: Element) -> str:
    """Gives the element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def text_of(element: Element) -> str:
    """Gives the element's text, which may be empty. Raises InputError if it holds other elements."""
    if len(element):
        raise InputError(f"{tag_of(element)} must hold plain text, and holds {tag_of(element[0])}. Correct it.")
    return element.text or ""


def all_in(element: Element, *tags: str) -> list[Element]:
    """Gives the element's direct children that have one of these local names."""
    return [child for child in element if tag_of(child) in tags]


def one_in(element: Element, *tags: str) -> Element:
    """Gives the only child with one of these tags or, without tags, the only child of all.

    Raises InputError if there is none, or more than one.
    """
    found = all_in(element, *tags) if tags else list(element)
    if len(found) != 1:
        what = " or ".join(tags) or "element"
        raise InputError(f"{tag_of(element)} must hold one {what}, and holds {len(found) or 'none'}. Correct it.")
    return found[0]


def check_holds_only(element: Element, *tags: str) -> None:
    """Raises InputError if the element has a child with any other tag.

    If a misspelt Filter were ignored, an update would apply to the whole layer.
    """
    for child in element:
        if tag_of(child) not in tags:
            raise InputError(f"{tag_of(element)} cannot hold {tag_of(child)}. Use {', '.join(tags)}.")
