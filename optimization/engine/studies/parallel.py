"""Carries several plans out at once."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from optimization.engine.runs.plan import Plan
from optimization.engine.runs.result import Result
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.errors import InputError


def carry_out_all(plans: Sequence[Plan], jobs: int | None, progress: Progress | None) -> list[Result | Exception]:
    """Gives each plan's result, or the exception that ended it, so that one failure does not lose the others.

    The plans run on `jobs` threads, which the kernels let work at once. An exception from `progress` stops them all.
    """
    if jobs is not None and jobs < 1:
        raise InputError("jobs: give 1 or more.")
    shares, stops = [0.0] * len(plans), list[BaseException]()

    def carry_out(number: int) -> Result | Exception:
        def report(share: float) -> None:
            shares[number] = share
            try:
                (progress or unwatched)(sum(shares) / len(shares))
            except BaseException as stop:
                stops.append(stop)
            if stops:
                raise stops[0]

        try:
            return plans[number].carry_out(report)
        except Exception as error:
            if stops:
                raise
            return error

    with ThreadPoolExecutor(jobs or min(os.cpu_count() or 1, 8)) as pool:
        try:
            return list(pool.map(carry_out, range(len(plans))))
        except BaseException as stop:
            stops.append(stop)
            raise
