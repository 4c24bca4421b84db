"""Operates each step alone: the least cost of that step, less the value of what is left in store."""

from optimization.engine.components.options import Options
from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.step_by_step import operate_by_step
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the myopic operation under any drought stages, with the shadow prices of each step."""
    return operate_by_step(basin, Conduct(values_storage=True, obeys_stages=True, keeps_prices=True), progress)
