"""A sweep on two threads or two workers, against the same sweep on one."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path

from benchmarks.measuring import Row, fastest
from benchmarks.reference import reference_case
from headpond import sweep
from tests.system.processes import HEADPOND, Server, environment, running, serving
from tests.system.services import private_redis

_SETS = 20


def _row(means: str, one: float, two: float) -> Row:
    found = f"{one / two:.2f} times as fast ({two:.1f} s against {one:.1f} s)"
    return Row(
        f"A sweep of {_SETS} sets on Zletovica, on two {means} against one", found, "at least 1.7", one >= 1.7 * two
    )


def threads() -> Iterator[Row]:
    work = partial(sweep, reference_case("zletovica"), sample=_SETS)
    # In turns, so that a spell of load on the machine does not fall on one side alone.
    rounds = [[fastest(partial(work, jobs=jobs), 1)[0] for jobs in (1, 2)] for _ in range(4)]
    yield _row("threads", *map(min, zip(*rounds, strict=True)))


def _sweep_seconds(server: Server) -> float:
    """From its launch to the end of its last run. Asking often would take a core from the workers."""
    study = server.call("POST", "projects/zletovica/sweeps/", json={"sample": _SETS})
    runs = [f"projects/zletovica/runs/{run}/" for run in study["runs"]]
    while server.call("GET", runs[-1])["state"] == "queued":
        time.sleep(1)
    ended = [server.ended(run) for run in reversed(runs)]
    assert {run["state"] for run in ended} == {"done"}
    last = max(datetime.fromisoformat(run["finished"]) for run in ended)
    return (last - datetime.fromisoformat(study["created"])).total_seconds()


def workers() -> Iterator[Row]:
    with ExitStack() as started:
        folder = Path(started.enter_context(tempfile.TemporaryDirectory()))
        settings = {"HEADPOND_BROKER_URL": started.enter_context(private_redis(folder))}
        server, seconds = started.enter_context(serving(folder, **settings)), []
        for number in (1, 2):
            command = [*HEADPOND, "worker", "--jobs", "1", "--data", str(folder / "data")]
            started.enter_context(running(command, folder / f"{number}.log", "to stop", env=environment(**settings)))
            seconds.append(min(_sweep_seconds(server) for _ in range(3)))
    yield _row("Celery workers", *seconds)
