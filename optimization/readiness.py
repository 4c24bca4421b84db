"""Makes the live check, which says whether a project can be run, and what in it may not be solved as meant."""

import time
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from threading import Lock
from typing import Any

from accounts.models import Project, User
from gis.drawn.doubts import Doubt, doubts_of
from gis.drawn.survey import DrawnSurvey
from gis.editing import ConflictError
from gis.fields import key_of
from gis.models import Change, journal_of
from gis.pooled.differences import differences
from gis.pooled.survey import PooledSurvey
from gis.survey import Fault, Survey
from optimization.case_export import Export
from optimization.engine.api.cases import build_basin
from optimization.engine.api.runs import METHODS
from optimization.stale_runs import unjournalled_state
from timeseries.aligning import ShortRecordError
from timeseries.errors import InputError, sentence
from timeseries.steps import Steps

_FRESH_SECONDS = 1.0


@dataclass(frozen=True)
class Readiness:
    """The outcome of one check of a project. It can be run if there are no `faults`."""

    number: int  # the number of the last change that the check has seen
    survey: Survey
    drawn: DrawnSurvey  # the same, unless the project is pooled
    faults: list[Fault]
    doubts: list[Doubt]
    differences: list[str]  # between a pooled project's case and its drawing
    warnings: tuple[str, ...] = ()
    steps: Steps | None = None
    span: tuple[int, int] | None = None
    first_steps: list[tuple[str, bool]] = field(default_factory=list)
    omissions: dict[str, str] = field(default_factory=dict)  # what each method would leave out, by its name
    unsuited: tuple[str, ...] = ()  # the methods that would refuse it

    @property
    def is_pooled(self) -> bool:
        """Says whether the project is solved with the water below each dam in one pool."""
        return self.survey is not self.drawn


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
    return check_of(Export(project), number)


def check_of(export: Export, number: int = 0) -> Readiness:
    """Gives the check of a project as it was exported, after the change of this number."""
    survey, features = export.survey, export.survey.features
    drawn = survey if isinstance(survey, DrawnSurvey) else DrawnSurvey(features)
    done = [bool(survey.dams), bool(export.records), any(feature.is_user for feature in features)]
    words = ("Draw a reservoir", "Upload a flow record", "Draw a user, and a river or a canal to it")
    found = Readiness(
        number,
        survey,
        drawn,
        survey.faults,
        # The other doubts are about what a pooled project leaves out in any case.
        [doubt for doubt in doubts_of(drawn) if survey is drawn or doubt.is_of_connections],
        differences(survey, drawn) if isinstance(survey, PooledSurvey) else [],
        first_steps=[] if all(done) else list(zip(words, done, strict=True)),
    )
    if found.faults:
        return found
    try:
        with export.naming_records():
            basin = build_basin(export.case())
    except InputError as error:
        # A fault with no object leads to the model's settings, which hold the run's period.
        key = "" if isinstance(error, ShortRecordError) else key_of(export.keys.get(error.name, ""))
        return replace(found, faults=[Fault(key, sentence(error))])
    return replace(
        found,
        warnings=basin.warnings,
        steps=basin.steps,
        span=basin.span,
        first_steps=[] if basin.has_objectives else found.first_steps,
        omissions={name: " ".join(method.omissions(basin)) for name, method in METHODS.items()},
        unsuited=tuple(name for name, method in METHODS.items() if not method.can_solve(basin)),
    )


def repair(project: Project, author: User, mark: str) -> str:
    """Makes the repair that has this mark, as one change, and says what was done.

    Raises ConflictError if the drawing no longer calls for it.
    """
    with journal_of(project, author) as journal:
        for doubt in readiness(project).doubts:
            if doubt.repair and doubt.repair.mark == mark:
                return doubt.repair.make(journal)
    raise ConflictError("The drawing has changed, and no longer needs that correction.")
