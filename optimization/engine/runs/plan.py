"""Makes every check of a run that needs no solving, and then carries the run out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.case.loading import Case
from optimization.engine.components.options import OF_EVERY_METHOD, OPTIONS, STAGES, Options, Years
from optimization.engine.components.quantities import RecordKey
from optimization.engine.components.size_limits import check_grid_size
from optimization.engine.kernels.compile_time import Stopwatch
from optimization.engine.methods.method import Method
from optimization.engine.methods.method_table import (
    BASELINES,
    HINDSIGHT,
    METHODS,
    baselines_for,
    hindsight_for,
    policy_for,
)
from optimization.engine.methods.rules.network_curves import curves_from
from optimization.engine.methods.rules.rule_curves import rule_tables
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.parts import Reservoir
from optimization.engine.model.scenario_changes import varied
from optimization.engine.model.whole_years import ENOUGH_YEARS, training_years, whole_years
from optimization.engine.policies.fitting import BoundsPoint, CurvePoint, Watcher
from optimization.engine.policies.policy import Policy, check_is_a_policy
from optimization.engine.results.explanations import hedging_when_full, why_hindsight_loses
from optimization.engine.results.step_tables import steps_table, targets_table, water_values_table
from optimization.engine.results.summary import Summary, summarise
from optimization.engine.runs.cross_validation import blocks_of, operate_in_turn, without_block
from optimization.engine.runs.observations import observations_of, with_observations
from optimization.engine.runs.result import Result
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress, part_of, unwatched
from optimization.engine.simulation.simulator import simulate
from optimization.engine.simulation.water_balances import Water
from timeseries.errors import InputError, place
from timeseries.steps import year_of

OTHER_AIMS = "The policy was fitted for other objectives, demands or weights. One fitted for these may do better."


def plan_run(
    case: Case, method: Method | None, options: Options, whole: Basin | None = None, *, policy: Policy | None = None
) -> "Plan":
    """Gives the plan of a run, or raises InputError, so that a bad run is refused before it waits in a queue.

    `whole` is the case's basin, for a caller that has built it already. If no method is given, the run takes that of
    the policy, or else the one with perfect foresight.
    """
    check_is_a_policy(policy)
    whole = varied(whole or build_basin(case), case.tables.scenario, options)
    method = method or (METHODS[policy.method] if policy else hindsight_for(whole))
    source = None
    if policy and method.draws_curves and method.name != policy.method:
        _check_policy(policy, whole, METHODS[policy.method], options)
        if not options.train and whole.span[0] <= policy.trained.first and policy.trained.last <= whole.span[1]:
            options = replace(options, train=policy.trained)
        source, policy = policy, None
    elif policy:
        _check_policy(policy, whole, method, options)
    elif method.needs_a_policy(whole) and not policy_for(whole).is_policy:
        METHODS["sddp"].check_suits(whole)
    if whole.has_several_dams and not method.is_offered(for_network=True):
        others = [name for name, other in METHODS.items() if other.is_offered(for_network=True)]
        raise InputError(
            f"{method.name} solves a single reservoir, and there are {len(whole.dams)}. Use {method.counterpart} in "
            f"its place. The methods for a network are {', '.join(others)}."
        )
    if method.name == "rule" and not whole.has_a_rule:
        raise InputError("no reservoir has a rule. Enter today's rule first, or use the standard one.")

    def part(of: Basin, name: str, years: Years | None) -> Basin:
        with place(name):
            return of.years(*years) if years else of

    test, train, blocks = options.test, options.train, list[Years]()
    if options.folds:
        with place("folds"):
            blocks = blocks_of(part(whole, "train", train).steps, options.folds)
        # The start is that of a run whose test years are the first block.
        test, train = Years(blocks[0].first, blocks[-1].last), Years(blocks[1].first, blocks[-1].last)
    basin, known = part(whole, "test", test), whole
    method.check_suits(whole if method.is_policy else basin)
    if test and whole.filled and (train or method.is_policy):
        known = _unaware_of(blocks[0] if blocks else test, case, options)
    for_cycle, training = part(known, "train", train), None
    if policy:
        if not options.train and whole.span[0] <= policy.trained.first and policy.trained.last <= whole.span[1]:
            for_cycle = whole.years(*policy.trained)
    elif method.is_policy and not blocks:
        with place("train"):
            # With no training years given, a policy gets those before its test years.
            before_test = known.cut(0, int(np.searchsorted(whole.steps.starts, basin.steps.first_day)))
            training = training_years(before_test if options.test and not options.train else for_cycle)
    elif "levels" in method.options and not method.is_policy:
        check_grid_size(len(basin.steps), options.levels or len(basin.dams[0].grid or ()))
    history = whole.cut(0, int(np.searchsorted(whole.steps.edges, basin.steps.edges[-1])))
    return Plan(case, method, options, whole, basin, history, for_cycle, training, policy, tuple(blocks), source)


def _unaware_of(years: Years, case: Case, options: Options) -> Basin:
    """Gives the basin of the case without these years in its seasonally filled records.

    Otherwise a gap that is filled with its season's mean would bring the test years into the training years.
    """
    fills: dict[RecordKey, set[str | None]] = {}
    for _, quantity in case.tables.quantities():
        fills.setdefault(quantity.record_key, set()).add(quantity.fill)
    records = dict(case.records)
    for key, record in case.records.items():
        if fills.get(key) == {"seasonal"}:
            year = year_of(record.rows.starts, case.tables.year_start)
            records[key] = record.without((years.first <= year) & (year <= years.last))
    return varied(build_basin(replace(case, records=records)), case.tables.scenario, options)


def _check_policy(policy: Policy, whole: Basin, method: Method, options: Options) -> None:
    if method.name != policy.method:
        raise InputError(f"the policy is one of {policy.method}, and not of {method.name}. Leave the method out.")
    policy.check_suits(whole)
    if options.folds:
        raise InputError("a cross-validation fits a policy for each block. Leave out either folds or the saved policy.")
    if options.test and options.test.overlaps(policy.trained):
        raise InputError(
            f"the test years {options.test} overlap the years {policy.trained}, on which the policy was trained. "
            "Choose years that lie apart."
        )


@dataclass(frozen=True)
class Plan:
    """A run that has passed its checks, with its steps and its training years chosen."""

    case: Case
    method: Method
    options: Options
    whole: Basin  # all years of the case
    basin: Basin  # the steps to run
    history: Basin  # those, and all before them
    for_cycle: Basin  # the steps whose cycle gives the start, where the run cannot find its own
    training: Basin | None  # for a policy that is yet to be fitted
    policy: Policy | None  # or one that has been
    blocks: tuple[Years, ...] = ()  # of a cross-validation, in which a policy is fitted for each
    source: Policy | None = None  # from which rule curves are to be drawn

    @property
    def omissions(self) -> list[str]:
        """Gives a sentence for each part of the case that its method cannot represent."""
        return [] if self.source else self.method.omissions(self.whole if self.method.is_policy else self.basin)

    def baseline(self) -> "Plan | None":
        """Gives the plan of today's rule, or else of the standard rule, on the same steps and the same changed model.

        It never has this plan's own method, and is None if that leaves no rule.
        """
        others = [method for method in baselines_for(self.basin) if method != self.method]
        return replace(self._with(others[0]), training=None) if others else None

    def _with(self, method: Method) -> "Plan":
        return replace(self, method=method, options=self.options.only(method.options), policy=None, source=None)

    def carry_out(self, progress: Progress, watcher: Watcher = lambda point: None) -> Result:
        """Gives the run's result, after fitting any policy, operating the basin and simulating that operation."""
        # Importing is no part of a run's time.
        hindsight, _ = hindsight_for(self.basin).load(), self.method.load()
        progress(0.0)
        stopwatch = Stopwatch()
        basin, converged = self.basin, True
        if self.options.is_tested or self.method.is_policy:
            starts = [dam.initial_storage for dam in basin.dams]
            if None in starts:
                cycle = hindsight.cycle(self.for_cycle, part_of(progress, 0, 0.4))
                starts, converged = np.atleast_2d(cycle.storages)[:, 0].tolist(), cycle.converged
                progress = part_of(progress, 0.4, 1)
            basin = basin.starting_from(np.array(starts))

        plan, progress = self._with_a_source(progress)
        policy, tables = plan.fitted_policy(progress, watcher)
        if policy:
            operation = policy.operate(basin, self.history)
        elif self.method.is_policy:
            operation = self._cross_validated(basin, progress, watcher)
        else:
            operation = self.method.operate(basin, self.options, progress)
        run = simulate(basin, operation)
        seconds, converged = stopwatch.seconds(), bool(converged and operation.converged)

        if policy and (usual := self.training or whole_years(self.history)):
            tables = policy.rule.tables(usual) | tables
        rival = {}
        if policy and (ruled := policy.rule.as_todays_rule(basin)):
            tables, rival = rule_tables(ruled, run.storages), plan._full_policy(basin, progress)
        elif self.method.name == "rule":
            tables = rule_tables(basin, run.storages)
        progress(1.0)
        # A format 1 case keeps the columns and the keys that programs have been written against.
        in_full = self.case.tables.format > 1
        figures = summarise(basin, run, list(map(self._end, basin.dams)), in_full=in_full)
        if operation.prices and in_full:
            tables = tables | {"water_values": water_values_table(basin, operation.prices)}
            figures["limits"] = [
                {"object": each.name, "limit": each.limit, "steps": each.steps, "saving": each.saving}
                for each in operation.prices.limits
            ]
        summary = {
            "name": self.case.tables.name,
            "method": self.method.name,
            "options": replace(self.options, published=policy.published if policy else self.options.published).chosen(),
            **({"trained": str(policy.trained)} if policy else {}),
            **({"blocks": list(map(str, self.blocks))} if self.blocks else {}),
            **({"trials": tables["trials"]["yearly_cost"].tolist()} if "trials" in tables else {}),
            **({"optimality": operation.optimality, "bound": operation.bound} if operation.optimality else {}),
            **(policy.rule.facts() if policy else {}),
            **rival,
            "converged": converged,
            "solve_seconds": seconds,
            **figures,
            "notes": list(self._notes(basin, run.water, figures)),
            "warnings": [
                *self.omissions,
                *figures["warnings"],
                *operation.remarks,
                *self._remarks(policy, converged),
            ],
        }
        result = Result(summary, steps_table(basin, run, in_full=in_full), targets_table(basin, run), tables, policy)
        return with_observations(result, observations_of(self.case))

    def _cross_validated(self, basin: Basin, progress: Progress, watcher: Watcher) -> Operation:
        """Gives the operation in which each block follows a policy that was fitted on all the others."""
        options = self.options

        def watch_the_first(point: CurvePoint | BoundsPoint) -> bool | None:
            """Holds the later blocks to as many iterations as the first had, if that is stopped."""
            nonlocal options
            if (stops := watcher(point)) and isinstance(point, BoundsPoint):
                options = replace(options, iterations=point.iteration)
            return stops

        def policy_of(number: int, block: Years) -> tuple[Years, Policy]:
            known = _unaware_of(block, self.case, self.options) if basin.filled else self.basin
            share = part_of(progress, number / len(self.blocks), (number + 1) / len(self.blocks))
            # A learning curve belongs to one training, so only the first is watched.
            plan = replace(self, options=options, training=without_block(known, self.blocks, block))
            policy, _ = plan.fitted_policy(share, (lambda point: None) if number else watch_the_first)
            assert policy
            return block, policy

        return operate_in_turn(basin, self.history, starmap(policy_of, enumerate(self.blocks)))

    def _full_policy(self, basin: Basin, progress: Progress) -> dict[str, Any]:
        """Gives the cost of a policy that is not held to rule curves, with the same training years and start."""
        if not (full := self.source or self._with(policy_for(basin)).fitted_policy(part_of(progress, 0.99, 1))[0]):
            return {}
        return {"full_policy": full.method, "full_policy_cost": simulate(basin, full.operate(basin, self.history)).cost}

    def _with_a_source(self, progress: Progress) -> tuple["Plan", Progress]:
        """Gives the plan with the default policy fitted, if its curves need one, and the progress of what is left."""
        if self.source or not (self.training and self.method.needs_a_policy(self.whole)):
            return self, progress
        source, _ = self._with(policy_for(self.whole)).fitted_policy(part_of(progress, 0, 0.5))
        return replace(self, source=source), part_of(progress, 0.5, 1)

    def fitted_policy(
        self, progress: Progress, watcher: Watcher = lambda point: None
    ) -> tuple[Policy | None, dict[str, pd.DataFrame]]:
        """Gives a newly fitted policy with the tables of its training, or else the policy that was given, or None."""
        if not (self.training and self.method.is_policy):
            return self.policy, {}
        plan, progress = self._with_a_source(progress)
        if plan.source:
            fitted = curves_from(plan.source, self.training, self.options.stages or STAGES, progress)
        else:
            fitted = self.method.fit(self.training, self.options, progress, watcher)
        return Policy.of(fitted.rule, self.method.name, self.training, converged=bool(fitted.converged)), fitted.tables

    def _end(self, dam: Reservoir) -> str:
        if dam.initial_storage is None:
            return "cycle"
        if not self.method.heeds_final_storage:
            return "free"
        return dam.final_storage if isinstance(dam.final_storage, str) else "fixed"

    def _notes(self, basin: Basin, water: Water, summary: Summary) -> Iterator[str]:
        weighs_the_future = self.method.is_policy or self.method.heeds_final_storage
        if weighs_the_future and not self.options.published and self.method.name not in ("fitted-rule", "fp"):
            yield from hedging_when_full(basin, water)
        is_held = any(dam["end"] in ("initial", "fixed") for dam in summary["reservoirs"].values())
        if self.method.name in HINDSIGHT and is_held and not self.options.published and (plan := self.baseline()):
            with suppress(InputError):
                theirs = plan.carry_out(unwatched).summary
                yield from filter(None, [why_hindsight_loses(summary, theirs, BASELINES[plan.method.name])])

    def _remarks(self, policy: Policy | None, converged: bool) -> Iterator[str]:
        options, used = self.options, ("test", "train") if self.policy else self.method.options
        if not (self.policy or self.source) and self.method.needs_a_policy(self.whole):
            used += policy_for(self.whole).options
        for name in options.chosen():
            if name not in (*used, "seed", *OF_EVERY_METHOD):
                yield f'The option "{name}" does not apply to this run, and was not used.'
            elif OPTIONS[name].published_only and not options.published:
                yield f'The option "{name}" applies only to the published form, and was not used.'
        if policy is None and options.train and not options.is_tested:
            yield "Training years count only beside test years, so all years were run."
        if policy and policy.trained.overlaps(Years(*self.basin.span)):
            yield "The policy was scored on its own training years, which flatters it. Give test years apart from them."
        years = policy.trained.length if policy else sum(block.length for block in self.blocks[1:])
        if self.method.is_policy and years < ENOUGH_YEARS:
            yield f"The policy was trained on only {years} years, and may not have seen a real drought."
        if self.policy and self.policy.has_other_aims_than(whole_years(self.basin) or self.history):
            yield OTHER_AIMS
        if not converged and self.method.is_policy:
            advice = "".join(f" More {n} may help." for n in ("episodes", "iterations") if n in self.method.options)
            yield f"The policy had not converged when its training ended.{advice}"
        elif not converged:
            yield "The search did not settle, so a better operation may exist, or the end may miss the start."
