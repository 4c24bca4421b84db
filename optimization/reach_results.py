"""Gives the flow in each reach of the map's lines, from the columns of a run's result."""

import json
from functools import cached_property

import numpy as np
import pandas as pd

from gis.models import names_in
from gis.survey import Reach
from optimization.engine.api.results import Result
from optimization.models import Run
from optimization.readiness import readiness
from timeseries.arrays import Floats
from timeseries.errors import InputError


class ReachResults:
    """The flows of one result along the lines of the map, in volume for each step."""

    def __init__(self, run: Run, result: Result) -> None:
        self.run, self.steps = run, result.steps
        self._sums, reaches = json.loads(run.snapshot.reaches)
        now = readiness(run.project).survey.reach_flows().reaches if reaches else {}
        self.reaches = {
            key: _moved(_joined([Reach(*each) for each in own]), _joined(now.get(key, [])))
            for key, own in reaches.items()
        }

    @cached_property
    def flows(self) -> list[Floats]:
        """Gives each flow that the reaches refer to by its number."""
        flows: list[Floats] = []
        for terms in self._sums:
            parts = (self.steps[term].to_numpy() if isinstance(term, str) else flows[term] for term in terms)
            flows.append(np.asarray(sum(parts)))
        return flows

    def flow(self, number: int | None) -> Floats:
        """Gives the flow of this number. None stands for no flow."""
        return np.zeros(len(self.steps)) if number is None else self.flows[number]

    def totals(self) -> pd.DataFrame:
        """Gives a row for each reach of a line that carries water, with its volumes over the whole run."""
        names = {key: name for name, key in names_in(self.run.project).items()}
        rows = [
            (key, names.get(key, ""), start, end, self.flow(entering).sum(), self.flow(arriving).sum())
            for key, own in self.reaches.items()
            for start, end, entering, arriving in own
        ]
        return pd.DataFrame(rows, columns=["line", "name", "start", "end", "entering", "arriving"])

    def by_step(self, key: str) -> pd.DataFrame:
        """Gives the flows of each reach of one line, counted from 1. Raises InputError if the run has none for it."""
        if key not in self.reaches:
            raise InputError(f'line: the run has no flow in "{key}". Give a key from the table without this option.')
        columns = {
            f"{number}.{side}": self.flow(getattr(reach, side))
            for number, reach in enumerate(self.reaches[key], 1)
            for side in ("entering", "arriving")
        }
        return pd.DataFrame({"date": self.steps["date"]} | columns)


def _moved(then: list[Reach], now: list[Reach]) -> list[Reach]:
    """Gives a line's reaches where they lie today. Reshaping it, or moving a point along it, changes no flow."""
    if len(then) != len(now):
        return then
    return [old._replace(start=new.start, end=new.end) for old, new in zip(then, now, strict=True)]


def _joined(reaches: list[Reach]) -> list[Reach]:
    """Joins the reaches in a row that have the same flow, as when only a dry stream meets the line between them."""
    joined = reaches[:1]
    for reach in reaches[1:]:
        if joined[-1].entering == joined[-1].arriving == reach.entering == reach.arriving:
            joined[-1] = joined[-1]._replace(end=reach.end)
        else:
            joined.append(reach)
    return joined
