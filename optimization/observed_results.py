"""Adds to a run's results the storages and releases that were really observed, from the project's records."""

from gis.models import Reservoir
from optimization.engine.api.cases import OBSERVED
from optimization.engine.api.results import Result, with_observations
from optimization.models import Run


def observed_results(run: Run) -> dict[str, Result]:
    """Gives the run's results, with the observed records of its reservoirs as further columns of `result`.

    It uses the records that are attached now, even if they were attached after the run.
    """
    results, observations = run.results(), {}
    names = {key: name for name, key in run.snapshot.keys.items()}
    for dam in Reservoir.of(run.project):
        for key in OBSERVED:
            if dam.key in names and (number := (getattr(dam, key) or {}).get("series")):
                observations[f"{names[dam.key]}.{key}"] = run.project.series.get(pk=number).measured
    return {"result": with_observations(results.pop("result"), observations), **results}
