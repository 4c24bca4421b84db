"""Finds the runs of SDDP that differ from one another only in their caution, and launches more of them."""

from typing import Any

from accounts.models import User
from optimization.engine.api.results import Summary
from optimization.engine.api.studies import caution_summary
from optimization.launching import launch_again
from optimization.models import Run, State
from timeseries.errors import InputError


def has_caution(run: Run) -> bool:
    """Says whether the run trains SDDP, and so could do that again with more caution."""
    return run.method == "sddp" and not run.applies_policy


def levels_of(run: Run) -> list[Summary]:
    """Gives the levels of caution of a run that is done: itself, and the latest like it for each other risk weight.

    Each has its run's id as `run`. A run that trained no SDDP has none.
    """
    if not has_caution(run):
        return []

    def settings(of: Run, summary: Summary) -> tuple[Any, ...]:
        options = {name: value for name, value in of.options.items() if name not in ("risk_weight", "cores")}
        # A training that was stopped early is like no whole one.
        return options | {"iterations": None}, summary.get("bounds", {}).get("iterations", options.get("iterations"))

    others = run.project.runs.filter(snapshot=run.snapshot_id, method="sddp", state=State.DONE, applies_policy=False)
    found, own = {}, settings(run, run.summary or {})
    for each in (*others.order_by("pk"), run):
        if (summary := each.summary) and settings(each, summary) == own:
            found[each.options.get("risk_weight", 0.0)] = {"run": each.pk, **summary}
    levels: list[Summary] = caution_summary([*found.values()])["levels"]
    return levels


def launch_with_caution(run: Run, user: User, risk_weight: float) -> Run:
    """Queues a run like this one, on the same case and for as many iterations, but with another risk weight."""
    if not has_caution(run):
        raise InputError("only a run that trained sddp has a caution. Launch one of those.")
    changes: dict[str, Any] = {"risk_weight": risk_weight}
    if run.is_stopping and (bounds := (run.summary or {}).get("bounds")):
        changes["iterations"] = bounds["iterations"]
    return launch_again(run, user, changes)
