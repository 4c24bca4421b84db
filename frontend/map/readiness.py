"""Makes the map's live check, which says whether a project can be run and how each object is connected."""

import time
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from threading import Lock
from typing import Any

from accounts.models import Project
from gis.check import Fault, Survey
from gis.models import Change, Plant, Reservoir
from optimization.case_export import Export
from optimization.engine.api.cases import build_basin
from optimization.engine.api.runs import METHODS
from optimization.stale_runs import unjournalled_state
from timeseries.aligning import ShortRecordError
from timeseries.errors import InputError, sentence
from timeseries.steps import Steps

_FRESH_SECONDS = 1.0
_ROLES = {"into": "Feeds", "below": "Joins below", "source": "Served by", "from": "A link from", "to": "Next reservoir"}


@dataclass(frozen=True)
class Readiness:
    """The outcome of one check of a project. It can be run if there are no `faults`."""

    number: int  # the number of the last change that the check has seen
    survey: Survey
    faults: list[Fault]
    warnings: tuple[str, ...] = ()
    steps: Steps | None = None
    span: tuple[int, int] | None = None
    first_steps: list[tuple[str, bool]] = field(default_factory=list)
    omissions: dict[str, str] = field(default_factory=dict)  # what each method would leave out, by its name


@dataclass
class _Memory:
    """A project's last check. Every open map asks after each change, so one thread checks and the rest share it."""

    lock: Lock = field(default_factory=Lock)
    found: Readiness | None = None
    records: tuple[Any, ...] = ()
    fresh_until: float = 0.0


@lru_cache(maxsize=8)
def _memory_of(number: int, created: datetime) -> _Memory:
    return _Memory()


def readiness(project: Project, *, lenient: bool = False) -> Readiness:
    """Gives the check of a project, which is made again only if the project has changed.

    With `lenient`, a check that is only a moment old is accepted even if the map has been edited since.
    """
    memory, number, records = (
        _memory_of(project.pk, project.created),
        Change.latest_in(project),
        unjournalled_state(project),
    )
    with memory.lock:
        found, began = memory.found, time.monotonic()
        if (
            not found
            or records != memory.records
            or (found.number < number and not (lenient and began < memory.fresh_until))
        ):
            found = memory.found = _checked(project, Change.latest_in(project))
            memory.records, memory.fresh_until = records, began + max(_FRESH_SECONDS, 4 * (time.monotonic() - began))
        return found


def _checked(project: Project, number: int) -> Readiness:
    # Without the project's lock, so that edits do not wait for it. If one comes meanwhile, its own check follows.
    export = Export(project)
    survey, features = export.survey, export.survey.features
    done = [bool(survey.network.dams), bool(export.records), any(feature.is_user for feature in features)]
    words = ("Draw a reservoir", "Upload a flow record", "Draw a user, and a river or a canal to it")
    first_steps = [] if all(done) else list(zip(words, done, strict=True))
    if survey.faults:
        return Readiness(number, survey, survey.faults, first_steps=first_steps)
    try:
        with export.naming_records():
            basin = build_basin(export.case())
    except InputError as error:
        # A fault with no object leads to the model's settings, which hold the run's period.
        key = "" if isinstance(error, ShortRecordError) else export.keys.get(error.name, "")
        return Readiness(number, survey, [Fault(key, sentence(error))], first_steps=first_steps)
    return Readiness(
        number,
        survey,
        [],
        (*survey.doubts(), *basin.warnings),
        basin.steps,
        basin.span,
        [] if basin.has_objectives else first_steps,
        {name: " ".join(method.omissions(basin)) for name, method in METHODS.items()},
    )


def connections(survey: Survey, key: str) -> dict[str, Any]:
    """Gives the context that shows how the object of this key is connected. It is empty if there is no such object."""
    network = survey.network
    if not (item := network.features.get(key)):
        return {}
    found: dict[str, Any] = {"item": item, "suppliers": network.suppliers(key), "receivers": network.receivers(key)}
    if isinstance(item, Plant) and survey.flows:
        add, subtract = (
            [network.features[key] for key in keys if key in network.features] for keys in survey.flows[key]
        )
        found |= {"add": add, "subtract": subtract}
    elif isinstance(item, Reservoir):
        for role, side in (("users", "source"), ("feeders", "into"), ("side_inflows", "below")):
            found[role] = [each for each in survey.features if survey.connections.of(each).get(side) == key]
        found["links"] = [
            network.features[each] for each, link in survey.connections.links.items() if link.source == key
        ]
    joined = survey.connections.of(item)
    return found | {"roles": [(_ROLES[side], network.features[dam]) for side, dam in joined.items()]}
