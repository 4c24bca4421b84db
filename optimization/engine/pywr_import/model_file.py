"""Reads a Pywr model's JSON with its includes, and the steps on which it runs."""

import json
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.components.size_limits import MAX_OBJECTS, check_case_size
from timeseries.arrays import Days
from timeseries.decoding import decode
from timeseries.errors import InputError, place, quoted
from timeseries.limits import check_size
from timeseries.steps import DAY, Steps

Fetch = Callable[[str], bytes]
_SECTIONS: dict[str, type] = {"nodes": list, "edges": list, "parameters": dict, "tables": dict, "recorders": dict}


class UnsupportedError(Exception):
    """A part of the model that cannot be carried over. Its text says which, in a whole sentence."""


def local(fetch: Fetch) -> Fetch:
    """Gives a way to fetch files that refuses every address, such as https://example.org/flows.csv."""

    def fetch_local(name: str) -> bytes:
        if re.match(r"[A-Za-z][\w+.-]+://|[\\/]{2}", name):
            raise InputError("this is an address, and only files are read. Put a copy beside the model.")
        return fetch(name.replace("\\", "/"))

    return fetch_local


def parsed(content: bytes) -> dict[str, Any]:
    """Gives the object that a JSON file holds. Raises InputError if it holds anything else."""
    check_size(len(content))
    try:
        document = json.loads(decode(content))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}. Check that the file is whole.") from None
    if not isinstance(document, dict):
        raise InputError("this is no Pywr model, which is an object with nodes and edges. Choose the model's file.")
    return document


def whole_model(content: bytes, fetch: Fetch) -> tuple[dict[str, Any], list[str]]:
    """Gives the model with its JSON includes merged in, and the names of its other includes, which are not read."""
    model, unread = parsed(content), []
    if not isinstance(includes := model.get("includes", []), list) or len(includes) > MAX_OBJECTS:
        raise InputError("includes: this must be a short list of files. Correct it.")
    for name in list(map(str, includes)):
        if posixpath.splitext(name)[1].lower() != ".json":
            unread.append(name)
            continue
        with place(f"include {quoted(name)}"):
            for key, part in parsed(fetch(name)).items():
                own: Any = model.get(key, type(part)())
                if not isinstance(part, list | dict) or type(part) is not type(own):
                    raise InputError(f"{quoted(key)} cannot be added to the model's. Make both a list, or an object.")
                model[key] = [*own, *part] if isinstance(part, list) else dict(own) | part
                _check_count(model)
    for key, kind in _SECTIONS.items():
        if not isinstance(model.setdefault(key, kind()), kind):
            raise InputError(f"{key}: this must be {'a list' if kind is list else 'an object'}. Correct it.")
    if not model["nodes"]:
        raise InputError("this is no Pywr model, since it has no nodes. Choose the model's file.")
    _check_count(model)
    return model, unread


def _check_count(model: dict[str, Any]) -> None:
    for key, most in (("nodes", 2 * MAX_OBJECTS), ("edges", 4 * MAX_OBJECTS)):
        if isinstance(model.get(key), list) and len(model[key]) > most:
            raise InputError(f"it has {len(model[key]):,} {key}, and the limit is {most:,}. Import a part of it.")


@dataclass(frozen=True)
class Clock:
    """The steps of the case. Where the model's own are neither days nor months, they are days, `span` to each."""

    steps: Steps
    span: int = 1
    own_step: str = ""  # as the model writes it, if the case cannot have it

    @property
    def days(self) -> Days:
        """Gives the day at which Pywr reads a profile for each step. For a month, that is its last."""
        return np.asarray(self.steps.edges[1:] - DAY)


def clock_of(model: dict[str, Any]) -> Clock:
    """Gives the steps that the model's timestepper sets. Raises InputError if it has none, or too many."""
    try:
        stepper = model["timestepper"]
        first, last = (np.datetime64(pd.Timestamp(str(stepper[key])).date(), "D") for key in ("start", "end"))
        step = str(stepper["timestep"]).upper()
    except (KeyError, TypeError, ValueError):
        raise InputError(
            'timestepper: it needs a "start" and an "end" such as "2015-01-31", and a "timestep".'
        ) from None
    if last < first:
        raise InputError(f"timestepper: it ends on {last}, before its start on {first}. Correct them.")
    if re.fullmatch(r"1?M[ES]?", step):
        months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 2)
        return Clock(Steps("month", months.astype("datetime64[D]")))
    check_case_size(int((last - first) / DAY) + 1, 0, 0)
    days = re.fullmatch(r"(\d{0,4})(?:\.0)?D?", step)
    span = max(int(days[1] or 1), 1) if days else 7 if step.startswith("W") else 1
    return Clock(Steps.within("day", first, last), span, "" if days and span == 1 else step)
