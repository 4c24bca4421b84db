"""A run's results beside what the project now has on record of what really happened."""

from gis.models import Reservoir
from optimization.engine.api.cases import OBSERVED
from optimization.engine.api.results import Result, with_observations
from optimization.models import Run


def observed_results(run: Run) -> dict[str, Result]:
    """A record counts even if it was attached after the run."""
    results, observations = run.results(), {}
    names = {key: name for name, key in run.snapshot.keys.items()}
    for dam in Reservoir.of(run.project):
        for key in OBSERVED:
            if dam.key in names and (number := (getattr(dam, key) or {}).get("series")):
                observations[f"{names[dam.key]}.{key}"] = run.project.series.get(pk=number).measured
    return {"result": with_observations(results.pop("result"), observations), **results}
