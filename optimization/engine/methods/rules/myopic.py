"""Operates each step alone: the least cost of that step, less the value of what is left in store."""

from collections.abc import Iterator

from optimization.engine.components.options import Options
from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.step_by_step import operate_by_step
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress
from timeseries.errors import listing


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the myopic operation under any drought stages, with the shadow prices of each step."""
    return operate_by_step(basin, Conduct(values_storage=True, obeys_stages=True, keeps_prices=True), progress)


def omissions(basin: Basin) -> Iterator[str]:
    """Gives a phrase that names the links whose later arrivals it does not value, if there are any."""
    if delayed := [link.name for link in basin.links if link.delay]:
        yield f"sends no water through {listing(delayed, 3)} for the sake of a later step, as the standard rule does"
