"""Write the manual's tables of fields and options from their declarations. Run it with `make docs`.

Each table stands between a line `<!-- declared: NAME -->` and the next empty line.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from optimization.engine.case.schema import COMPONENTS
from optimization.engine.components.declaration import Component, Declared, Named
from optimization.engine.components.options import OF_EVERY_METHOD, OPTIONS, Option
from optimization.engine.components.quantities import CaseQuantity
from optimization.engine.components.top_level import TopLevel
from optimization.engine.methods.method import Method
from optimization.engine.methods.method_table import METHODS
from timeseries.units import Kind

PAGES = sorted(Path(__file__).parent.glob("*.md"))
_NOUNS = {Kind.ENERGY: "an amount of energy"}
_VALUES_OF_OPTIONS = {"switch": "true or false", "years": "`A:B`", "weights": "numbers by name", "name": "a name"}


def _table(headings: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [headings.split(", "), ["---"] * len(headings.split(", ")), *rows]
    return "".join(f"| {' | '.join(cells)} |\n".replace("|  |", "| |") for cells in lines)


def _either(words: Iterable[str]) -> str:
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} or {last}" if others else last


def _value(field: Declared) -> str:
    noun = _NOUNS.get(field.unit, f"a {field.unit}")
    if field.syntax or field.choices:
        return field.syntax or _either(field.choices)
    if field.is_goal:
        return f"a [goal](#goals) for {noun}"
    if field.is_observed:
        return f"{noun}, from a record"
    if field.is_quantity:
        return f"{noun}, as a [quantity](#quantities)" + ", which may be negative" * field.signed
    if field.names_objects:
        return "a name"
    if isinstance(field.default, bool):
        return "`true` or `false`"
    if not field.limits and field.unit is Kind.NUMBER:
        return "text"
    words = {"gt": " above {:g}", "ge": " of {:g} or more", "le": ", up to {:g}"}
    return noun + "".join(words[key].format(limit) for key, limit in field.limits.items())


def _default(field: Declared) -> str:
    default = field.default.value if isinstance(field.default, CaseQuantity) else field.default
    if field.is_required:
        return "required"
    return "" if default in (None, []) else f"`{json.dumps(default).removesuffix('.0')}`"


def _fields(component: type[Component]) -> str:
    shared = Named.declared() if component is not Named and issubclass(component, Named) else {}
    fields = (field for name, field in component.declared().items() if name not in shared)
    rows = ((f"`{e.key}`", _value(e), _default(e), e.help + " Format 2 only." * (e.format > 1)) for e in fields)
    return _table("key, value, default, meaning", rows)


def _option(option: Option) -> list[str]:
    bounds = f" from {option.lowest} to {option.highest:,.10g}" if option.highest < 2**31 - 1 else ""
    value = _VALUES_OF_OPTIONS.get(option.kind) or f"a {'whole ' * (option.kind == 'count')}number{bounds}"
    methods = [f"`{name}`" for name, method in METHODS.items() if option.name in method.options]
    for_all = option.name in OF_EVERY_METHOD or len(methods) == len(METHODS)
    applies = "all" if for_all else "the published " * option.published_only + ", ".join(methods)
    return [f"`{option.name}`", value, applies, option.help]


def _runs_on(method: Method) -> str:
    is_for_one = method.by_storage and not method.draws_curves
    return "pooled basins" if method.pooled_only else "one reservoir" if is_for_one else "any case"


def _declared(name: str) -> str:
    if name == "options":
        return _table("option, value, methods, meaning", map(_option, OPTIONS.values()))
    if name == "methods":
        rows = ((f"`{each.name}`", _runs_on(each), each.explanation) for each in METHODS.values())
        return _table("method, for, what it gives", rows)
    return _fields({"top level": TopLevel, "every object": Named, **COMPONENTS}[name])


def with_current_tables(page: str) -> str:
    """Gives the text of a page with each of its declared tables written afresh."""
    return re.sub(r"(<!-- declared: (.+) -->\n)(?:\|.*\n)*", lambda found: found[1] + _declared(found[2]), page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_current_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
