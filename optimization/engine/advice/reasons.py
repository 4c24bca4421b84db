"""Explains each reservoir's release in one sentence, which says how much it is hedging and why."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optimization.engine.advice.outlook import DEEP_SHORTAGE, Outlook, overflows
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.simulation.simulator import SiteRun, flows_between
from timeseries.formatting import figure, percent
from timeseries.units import unit_label

_A_TRIM = 0.01


def held_back(site: SiteRun) -> float:
    """Gives the volume of hedging: the water that the users go without although the reservoir could release it."""
    problem, dam = site.problem, site.problem.reservoir
    missing = float((problem.demands - site.delivered).sum())
    most = float(flows_between(problem, site.storages[:1], np.array([dam.dead_storage])).release[0])
    held = min(missing, most - float(site.flows.release[0]))
    return held if held > dam.noticeable and _worst_off(site) else 0.0


def _worst_off(site: SiteRun) -> str:
    demands = site.problem.demands[0]
    missing = np.where(site.delivered[0] < demands * (1 - SUPPLIED_WITHIN), demands - site.delivered[0], 0)
    return site.problem.users[int(missing.argmax())].name if missing.any() else ""


def reason(site: SiteRun, *, has_energy_target: bool, feeds_others: bool, risk: Callable[[], str]) -> str:
    """Gives the sentence that explains a reservoir's release in a run of one step.

    `risk` says what supplying in full would lead to. It takes time, so it is called only when the policy is hedging.
    """
    problem, dam, release = site.problem, site.problem.reservoir, float(site.flows.release[0])
    unit, demand, end = unit_label(problem.volume_unit), float(problem.demands.sum()), float(site.storages[1])
    if held := held_back(site):
        if held < _A_TRIM * demand:
            share = percent(held / demand)
            return f"Hold back just {share} of the demand: so slight a cut costs less than the water will be worth."
        whom = f"{'mostly ' * (len(problem.users) > 1)}from {_worst_off(site)}"
        return (
            f"Hold back {figure(held)} {unit}, {percent(held / demand)} of the demand, {whom}: "
            f"{dam.name} is {site.storages[0] / dam.capacity:.0%} full, and {risk()}."
        )
    if name := _worst_off(site):
        cause = "the outlets pass no more" if end > dam.floor[0] + dam.noticeable else "there is no more to release"
        if dam.floor[0] + dam.noticeable >= end > dam.dead_storage + dam.noticeable:
            cause = "nothing may be released below the minimum storage"
        if feeds_others and release > float(site.delivered.sum()) + dam.noticeable:
            cause = "water is passed on to greater needs below"
        short = int((site.delivered[0] < problem.demands[0] * (1 - SUPPLIED_WITHIN)).sum())
        who = (
            f"{name} goes" if short == 1 else "every user goes" if short == len(problem.users) else f"{short} users go"
        )
        return f"Nothing is held back, but {who} short: {cause}."
    extra = release + float(site.flows.spill[0] - problem.unmet_demand[0])
    if extra <= max(dam.noticeable, SUPPLIED_WITHIN * demand):
        if not problem.users:
            return f"{dam.name} keeps its water for a time when it is worth more."
        if release <= dam.noticeable:
            return (
                "Nothing needs releasing: the side inflows cover every demand."
                if demand
                else "No user needs water now."
            )
        return "Nothing is held back: every user can have its demand, and any more water is stored."
    causes = {
        "to keep to the maximum storage": overflows(site)[0] and dam.ceiling[0] < dam.capacity,
        "because the reservoir is full": overflows(site)[0],
        "to meet the minimum release": release <= dam.min_release[0] + dam.noticeable,
        "to come down to the guide curve": dam.rule is not None,
        "to keep to the maximum level": dam.max_level
        and dam.level_at(end + 0.05 * dam.live_storage) > dam.max_level.target[0],
        "for the energy target": has_energy_target,
        "for what its release earns": dam.benefit is not None and dam.benefit[0] > 0,
        "for the reservoirs below": feeds_others,
        "to make room for floods": dam.max_outflow or dam.max_level or not dam.spillway,
        "because the policy puts no value on keeping it": True,
    }
    beyond = " more than the users need" * bool(problem.users)
    return f"Nothing is held back: {figure(extra)} {unit}{beyond} is let out, {next(filter(causes.get, causes))}."


def risk_of_supplying(outlook: Outlook, in_full: Callable[[], Outlook], number: int) -> str:
    """Gives a clause that names the first harm which supplying in full would make more likely than hedging does.

    If there is no such harm, the clause says what the water is kept for.
    """

    def harms(each: Outlook) -> dict[str, Any]:
        worst, users = each.shortages.max(axis=2), each.year.users
        dearest = sorted(range(len(users)), key=lambda user: -users[user].price.mean())
        return {f"leave {each.year.dams[number].name} empty": each.empties[:, number].any(axis=1)} | {
            f"leave {users[user].name} over {DEEP_SHORTAGE:.0%} short": worst[:, user] > DEEP_SHORTAGE
            for user in dearest
        }

    ours = harms(outlook)
    for harm, theirs in harms(in_full()).items():
        if theirs.sum() > ours[harm].sum():
            years = f"{theirs.sum()} of {len(theirs)} possible years ahead"
            rival = (
                "each reservoir serving only its own users" if outlook.year.has_several_dams else "supplying in full"
            )
            return f"{rival} would {harm} in {years}, against {ours[harm].sum() or 'none'} this way"
    dam, year = outlook.year.dams[number], outlook.year
    aims = {
        "its minimum level": dam.min_level,
        "the energy target": year.hydropower,
        "the reservoirs below": year.receivers(number),
    }
    goals = "".join(f", and for {name}" for name in list(filter(aims.get, aims))[:1])
    return f"the water is worth more as a reserve against a long drought{goals}"
