"""What the release gave, and whether the checkout still gives it. Keys and columns may be added."""

import json
import math
from functools import cache
from pathlib import Path

RELEASE = Path(__file__).with_name("d0635bc")


@cache
def pinned(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def losses(then, now, where=""):
    """A line for each thing that is gone, or that differs by more than rounding."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}/{key} is gone" for key in then if key not in now]
        return gone + [each for key in then if key in now for each in losses(then[key], now[key], f"{where}/{key}")]
    if where.endswith("/headings"):
        now = [heading for heading in now if heading in then]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [each for at, pair in enumerate(zip(then, now, strict=True)) for each in losses(*pair, f"{where}/{at}")]
    elif (
        isinstance(then, float) and isinstance(now, int | float) and math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-6)
    ):
        return []
    return [] if then == now else [f"{where} was {then!r}, and is {now!r}"]
