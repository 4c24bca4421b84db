"""The one way from a case to a result."""

from typing import Any

from optimization.engine.case.loading import Case
from optimization.engine.components.options import Options
from optimization.engine.methods.method_table import method_named
from optimization.engine.policies.policy import Policy
from optimization.engine.runs.plan import plan_run
from optimization.engine.runs.result import Result
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.errors import place


def solve(
    case: Case,
    method: str | None = None,
    *,
    policy: Policy | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Run a method on a case, by default the best with hindsight, or apply a fitted `policy`.

    Raises InputError if anything is amiss. The options are those of `headpond solve`. `progress` is called with the
    share of the work that is done, and may raise to stop the run.
    """
    if not isinstance(case, Case) or not isinstance(policy, Policy | None):
        raise TypeError(
            "solve takes a case from load_case(path), and a policy from a result or from load_policy(path)."
        )
    chosen, settings = method_named(method) if method else None, Options.parse(options)
    with place(case.source):
        return plan_run(case, chosen, settings, policy=policy).carry_out(progress or unwatched)
