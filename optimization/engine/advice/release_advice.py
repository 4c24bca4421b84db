"""Advises what to release in the current step."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from optimization.engine.advice.amounts import Amounts
from optimization.engine.advice.binding_limits import binding_limits
from optimization.engine.advice.flow_reasons import flow_reasons
from optimization.engine.advice.lake_service import LakeService
from optimization.engine.advice.missed_goals import MissedGoals, binding_entries
from optimization.engine.advice.network_advice import NO_POLICY, MyopicRule, myopic_policy
from optimization.engine.advice.outlook import Outlook
from optimization.engine.advice.question import ByReservoir, Question, question_for
from optimization.engine.advice.reasons import held_back, reason, risk_of_supplying
from optimization.engine.advice.situation import Situation, situation_for
from optimization.engine.advice.traces import Ensemble, forecast, historical
from optimization.engine.case.loading import Case, read_file
from optimization.engine.components.options import Options
from optimization.engine.methods.method_table import METHODS, policy_for
from optimization.engine.methods.rules import standard
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price
from optimization.engine.model.builder import build_basin
from optimization.engine.model.parts import RuleCurves
from optimization.engine.model.scenario_changes import varied
from optimization.engine.model.whole_years import whole_years
from optimization.engine.policies.policy import Policy, check_is_a_policy
from optimization.engine.results.findings import findings
from optimization.engine.results.result_files import save_files
from optimization.engine.runs.plan import OTHER_AIMS, plan_run
from optimization.engine.simulation.progress import Progress, unwatched
from optimization.engine.simulation.simulator import simulate
from optimization.engine.simulation.water_balances import LakeRun, Water
from timeseries.errors import place
from timeseries.units import Kind, settled_unit

# A water value below this share of the price of a breach is only what the training has left unsettled.
_NO_VALUE = 1e-8


@dataclass(frozen=True, repr=False)
class Advice:
    """The release for one step and the outlook for the coming year, as `advise` gives them.

    - `summary` is the dict that `headpond advise` prints with --json. It has the `release`, what each user is
      `delivered`, each reservoir's `water_value` and `reason`, the goals that are `missed`, the limits that are
      `binding`, what was `assumed`, and the `warnings`.
    - `outlook` is a DataFrame with a row for each step of the coming year: the percentiles of storage, and the chances
      of spill and shortage.
    """

    summary: dict[str, Any]
    outlook: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Advice for {self.summary['date']}: release {self.summary['release']:.6g}>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes advice.json and outlook.csv into a folder, and makes the folder if it is missing."""
        save_files(folder, {"advice": self.summary, "outlook": self.outlook})


def advise(
    case: Case,
    *,
    date: Any = None,
    storage: ByReservoir | None = None,
    level: ByReservoir | None = None,
    inflow: ByReservoir | None = None,
    side_inflows: Mapping[str, float] | None = None,
    recent: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
    unit: str | None = None,
    ensemble: str | os.PathLike[str] | None = None,
    policy: Policy | None = None,
    train: Any = None,
    scenario: str | None = None,
    weights: Mapping[str, float] | None = None,
    progress: Progress | None = None,
) -> Advice:
    """Gives `Advice`: what to release in the step that holds `date`, and an outlook for the coming year.

    - `date` is a date, or text such as "2024-07-31". By default it is today.
    - `storage` or `level` is the reservoir's state at the start of the step, in the case's units. Give one of them.
    - `inflow` is the inflow in this step, or your best estimate of it.
    - `side_inflows` has this step's side inflows by name, and `recent` lists the inflows of the steps before it, the
      oldest first. What you leave out is taken from the record, or estimated from similar years.
    - `unit` is the unit of these flows, such as "m3/s". By default it is the case's volume unit per step.
    - `ensemble` is the path of an inflow forecast, with a column of dates and a column for each member. Without it, the
      outlook uses the years of the record.
    - `policy` is the `Policy` to follow. Without it, one is fitted first: nSDP, or AD-RL for several reservoirs.
      On a network that neither can represent, it is SDDP.
    - `train` is the span of years for that fitting and for the outlook, such as "1951:1995". By default it is all
      years.
    - `scenario`, `weights` and `progress` are as in `solve`.

    For a network, give `storage`, `level`, `inflow` and `recent` as dicts by the reservoirs' names. Raises InputError
    if a value is missing or cannot be right.
    """
    check_is_a_policy(policy)
    options = Options.parse({"train": train, "scenario": scenario, "weights": weights})
    with place(case.source):
        whole = varied(base := build_basin(case), case.tables.scenario, options)
    state: dict[str, Any] = {"storage": storage, "level": level, "inflow": inflow, "side_inflows": side_inflows}
    question = question_for(whole, date=date, recent=recent, unit=unit, **state)
    members = None
    if ensemble:
        with place(str(ensemble)):
            content = read_file(Path(ensemble))
        members = Ensemble.read(content, str(ensemble))
    if not policy:
        with place(case.source):
            policy, _ = plan_run(case, policy_for(whole), options, base).fitted_policy(progress or unwatched)
        policy = policy or myopic_policy(whole)
    with place("train"):
        pool = whole.years(*options.train) if options.train else whole
    return advice_from(policy, whole, pool, question, members)


def advice_from(policy: Policy, whole: Basin, pool: Basin, question: Question, ensemble: Ensemble | None) -> Advice:
    """Gives a policy's advice for a checked question. Raises InputError if the policy does not suit the basin.

    `whole` has everything that is on record, and `pool` has the years from which estimates and traces are taken.
    """
    policy.check_suits(whole)
    if not whole.is_pooled:
        METHODS[policy.method].check_suits(whole)
    situation = situation_for(whole, pool, question)
    traces = forecast(situation, ensemble, question.unit) if ensemble else historical(situation)
    outlook = Outlook.of(situation, traces.flows, policy.operate)
    step = situation.step
    if ruled := policy.rule.as_todays_rule(step):
        step = ruled
    elif not isinstance(policy.rule, MyopicRule):
        step = step.changed(RuleCurves, lambda _: None)
    water = (run := simulate(step, operation := policy.operate(step, situation.history))).water
    entering = list(zip(step.links, water.entering[:, 0].tolist(), strict=True))
    least = _NO_VALUE * breach_price(situation.timeline.pooled)
    values = [each and each * (abs(each) > least) + 0.0 for each in policy.rule.water_values(step, situation.history)]

    @cache
    def in_full() -> Outlook:
        return Outlook.of(situation, traces.flows, lambda basin, _: standard.operate(basin, Options(), unwatched))

    sites = [LakeService(step, water, number) for number in range(len(step.dams))]
    supplied = simulate(step, standard.operate(step, Options(), unwatched)).water if step.beyond_pooled_water else None
    reservoirs = {
        site.dam.name: _of_reservoir(site.lake)
        | {
            "held_back": held_back(site, supplied),
            "water_value": value,
            "reason": reason(site, supplied, partial(risk_of_supplying, outlook, in_full, site.number)),
        }
        for site, value in zip(sites, values, strict=True)
    }
    summary: dict[str, Any] = {
        "date": str(question.day),
        "step": step.steps.name,
        "start": str(step.steps.first_day),
        "end": str(step.steps.last_day),
        "volume_unit": step.volume_unit,
        "level_unit": step.level_unit,
        "flow_unit": settled_unit(Kind.FLOW, question.unit or step.volume_unit),
        "method": policy.method,
        "trained": None if isinstance(policy.rule, MyopicRule) else str(policy.trained),
        "release": sum(float(lake.release[0]) for lake in water.lakes),
        "delivered": {user.name: float(got[0]) for user, got in zip(step.users, water.delivered, strict=True)},
        "demand": {user.name: float(user.target[0]) for user in step.users},
        "links": {link.name: flow for link, flow in entering if link.source is not None},
        "reservoirs": reservoirs,
        "outlook": {"traces": len(traces.flows), "source": traces.source, **outlook.chances()},
        "assumed": situation.assumed,
        "warnings": [*traces.warnings, *_warnings(policy, whole, situation, step, water)],
    }
    limits = binding_limits(step, run, amounts := Amounts.of(summary))
    summary["missed"] = MissedGoals(step, run, limits, amounts, bool(ruled)).entries()
    summary["binding"] = binding_entries(limits)
    if step.links:
        summary["reasons"] = flow_reasons(step, water, operation.prices, limits)
    if step.beyond_pooled_water:
        summary["supplies"] = {link.name: flow for link, flow in entering if link.source is None}
        summary["junctions"] = {each.name: float(water.river[place, 0]) for place, each in step.junction_places}
        for lake in water.lakes:
            reservoirs[lake.dam.name]["withdrawn"] = float(lake.withdrawn[0])
    return Advice(summary, outlook.table())


def _of_reservoir(lake: LakeRun) -> dict[str, Any]:
    dam = lake.dam
    return {
        "capacity": dam.capacity,
        "dead_storage": dam.dead_storage,
        "initial_storage": float(lake.storages[0]),
        "final_storage": float(lake.storages[1]),
        "final_level": float(dam.level_at(lake.storages[1])) if dam.has_levels else None,
        **{name: float(getattr(lake, name)[0]) for name in ("inflow", "release", "spill", "evaporation")},
    }


def _warnings(policy: Policy, whole: Basin, situation: Situation, step: Basin, water: Water) -> list[str]:
    return [
        *[NO_POLICY] * isinstance(policy.rule, MyopicRule),
        *situation.warnings,
        *whole.warnings,
        *METHODS[policy.method].omissions(whole),
        *findings(step, water, ["free"] * len(step.dams)),
        *[OTHER_AIMS] * policy.has_other_aims_than(whole_years(whole) or whole),
    ]
