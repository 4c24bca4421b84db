"""Provides the one way from a case to a result."""

from collections.abc import Callable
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
    watch: Callable[[dict[str, Any]], bool | None] | None = None,
    **options: Any,
) -> Result:
    """Runs one method on a case, and gives its `Result`.

    - `case` comes from `load_case`.
    - `method` is a name such as "nsdp" or "standard". The default finds the best operation with perfect foresight
      (hindsight): "ndp" for one reservoir, and "optimum" for a network.
    - `policy` is a fitted `Policy` to apply without fitting again. Leave `method` out with it, or give "fitted-rule"
      to draw rule curves from it.
    - `progress` is called with the share of the work that is done, and may raise an exception to stop the run.
    - `watch` is called with each point of a training. For "sddp" that is a dict with the `iteration` and its `lower`
      and `upper` bounds, and an answer of True ends the training with the policy so far.
    - `options` are those of the command `headpond solve`, such as `train`, `test`, `scenario` and `weights`.

    For example, `solve(case, "nsdp", train="1951:1995", test="1996:2005")` fits a policy on the first span of years and
    scores it on the second. Raises InputError if the case, the method or an option cannot be used.
    """
    if not isinstance(case, Case) or not isinstance(policy, Policy | None):
        raise TypeError(
            "solve takes a case from load_case(path), and a policy from a result or from load_policy(path)."
        )
    chosen, settings = method_named(method) if method else None, Options.parse(options)
    with place(case.source):
        plan = plan_run(case, chosen, settings, policy=policy)
        return plan.carry_out(progress or unwatched, lambda point: watch(point._asdict()) if watch else None)
