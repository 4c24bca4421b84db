"""Explains each reservoir's release in one sentence, which says how much it is hedging and why."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optimization.engine.advice.lake_service import LakeService, overflows
from optimization.engine.advice.outlook import DEEP_SHORTAGE, Outlook
from optimization.engine.model.basin import lake_of
from optimization.engine.model.service_area import feeds_others, next_reached
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.simulation.pooled_flows import flows_between
from optimization.engine.simulation.water_balances import Water
from timeseries.arrays import Floats
from timeseries.formatting import figure, percent
from timeseries.units import unit_label

_A_TRIM = 0.01
_EVEN_WHEN_FULL = " Even a full lake may not last until it fills again, and a deep cut later would cost far more."


def held_back(site: LakeService, in_full: Water | None) -> float:
    """Gives the volume of hedging: the water that the users go without although the reservoir could give it.

    `in_full` is the same step under the standard rule, which shows what can reach each user. A pooled basin needs none.
    """
    dam, lake = site.dam, site.lake
    if in_full:
        most = float(lake.storages[1] - in_full.lakes[site.number].storages[1])
    else:
        problem = site.basin.pooled.sites[site.number].receiving(lake.inflow - lake.cut_inflow - dam.inflow)
        most = float(
            (flows_between(problem, lake.storages[:1], np.array([dam.dead_storage])).release - lake.release)[0]
        )
    held = min(float(_withheld(site, in_full).sum()), most)
    return held if held > dam.noticeable and _worst_off(site, in_full) is not None else 0.0


def _withheld(site: LakeService, in_full: Water | None) -> Floats:
    return (in_full.delivered[site.served, 0] if in_full else site.demands) - site.delivered


def _worst_off(site: LakeService, in_full: Water | None = None) -> int | None:
    """Gives the position, among the reservoir's users, of the one that goes without the most."""
    missing = _withheld(site, in_full)
    missing = np.where(missing > site.demands * SUPPLIED_WITHIN, missing, 0)
    return int(missing.argmax()) if missing.any() else None


def reason(site: LakeService, in_full: Water | None, risk: Callable[[], str]) -> str:
    """Gives the sentence that explains a reservoir's release in a run of one step. `in_full` is as in `held_back`.

    `risk` says what supplying in full would lead to. It takes time, so it is called only when the policy is hedging.
    """
    dam, lake, users = site.dam, site.lake, site.users
    unit, demand = unit_label(site.basin.volume_unit), float(site.demands.sum())
    if held := held_back(site, in_full):
        is_full = bool(lake.storages[0] >= dam.ceiling[0] - _A_TRIM * dam.live_storage)
        if held < _A_TRIM * demand:
            words = f"Hold back just {percent(held / demand)} of the demand"
            return f"{words}: so slight a cut costs less than the water will be worth.{_EVEN_WHEN_FULL * is_full}"
        whom = f"{'mostly ' * (len(users) > 1)}from {users[_worst_off(site, in_full) or 0].name}"
        return (
            f"Hold back {figure(held)} {unit}, {percent(held / demand)} of the demand, {whom}: "
            f"{dam.name} is {lake.storages[0] / dam.capacity:.0%} full, and {risk()}.{_EVEN_WHEN_FULL * is_full}"
        )
    if (worst := _worst_off(site)) is not None:
        short = int((site.delivered < site.demands * (1 - SUPPLIED_WITHIN)).sum())
        who = "every user goes" if short == len(users) else f"{short} users go"
        cause = _cause_in_a_network(site, worst) if in_full else _cause_in_a_pool(site)
        return f"Nothing is held back, but {f'{users[worst].name} goes' if short == 1 else who} short: {cause}."
    outflow = float(lake.release[0] + lake.spill[0])
    if in_full:
        extra = min(outflow, float(in_full.lakes[site.number].storages[1] - lake.storages[1]))
    else:
        extra = outflow - float(site.basin.pooled.sites[site.number].unmet_demand[0])
    if extra > max(dam.noticeable, SUPPLIED_WITHIN * demand):
        beyond = " more than the users need" * bool(users)
        return f"Nothing is held back: {figure(extra)} {unit}{beyond} is let out, {_purpose(site)}."
    if in_full and outflow > dam.noticeable and (need := _other_need(site)):
        return f"Nothing is held back: {figure(outflow)} {unit} is let out in all, {need}."
    if not users:
        return f"{dam.name} keeps its water for a time when it is worth more."
    if lake.release[0] + lake.withdrawn[0] <= dam.noticeable:
        others = "other sources" if in_full else "the side inflows"
        return f"Nothing needs releasing: {others} cover every demand." if demand else "No user needs water now."
    return "Nothing is held back: every user can have its demand, and any more water is stored."


def _empty(site: LakeService) -> str:
    """Gives the words for a lake that may give no more, or an empty string."""
    dam, end = site.dam, site.lake.storages[1]
    if end > dam.floor[0] + dam.noticeable:
        return ""
    if end > dam.dead_storage + dam.noticeable:
        return "nothing may be released below the minimum storage"
    return "there is no more to release"


def _cause_in_a_pool(site: LakeService) -> str:
    if feeds_others(site.basin, site.number) and site.lake.release[0] > site.delivered.sum() + site.dam.noticeable:
        return "water is passed on to greater needs below"
    return _empty(site) or "the outlets pass no more"


def _cause_in_a_network(site: LakeService, worst: int) -> str:
    """Gives the first limit that is met on a way from the lake to this user."""
    basin, dam, lake, user = site.basin, site.dam, site.lake, site.users[worst]
    node, start, reached = basin.places + site.served[worst], lake.storages[0], next_reached(basin, site.number)

    def leads_there(place: int) -> bool:
        return place == node or bool(basin.reaches[place, node])

    if user.source == lake_of(site.number) and start < (user.intake_storage or 0):
        return f"the lake is below the intake of {user.name}"
    if words := _empty(site):
        return words
    for link, entering in zip(basin.links, site.water.entering[:, 0] + basin.noticeable, strict=True):
        is_at_the_lake = link.source == lake_of(site.number)
        if link.source is not None and (is_at_the_lake or reached[link.source]) and leads_there(link.to):
            if is_at_the_lake and start < (link.intake_storage or 0):
                return f"the lake is below the intake of {link.name}"
            if entering >= link.max_flow[0]:
                return f"{link.name} carries no more"
            if link.yearly_limit is not None and entering >= link.yearly_limit[0]:
                return f"the licence of {link.name} is used up"
            if link.delay:
                return f"water takes time to pass {link.name}"
    is_at_most = lake.release[0] >= dam.most_release(lake.storages[:1])[0] - dam.noticeable
    if is_at_most and leads_there(lake_of(site.number) + 1):
        return "the outlets pass no more"
    return "more water for it would cost more than it saves"


def _other_need(site: LakeService) -> str:
    """Gives the words for what sets a network's outflow, if that is something other than the users' demand."""
    basin, dam, lake = site.basin, site.dam, site.lake
    reached, end, margin = next_reached(basin, site.number), lake.storages[1], 100 * dam.noticeable
    needs = {
        "because the reservoir is full": end >= dam.capacity - margin,
        "to keep to the maximum storage": end >= dam.ceiling[0] - margin,
        "to meet the minimum release": lake.release[0] <= dam.least_release(lake.storages[:1])[0] + margin,
        "to keep to the flood curve": dam.flood_curve and end >= dam.flood_curve.target[0] - margin,
        "to keep to the maximum level": dam.max_level and dam.level_at(end + margin) >= dam.max_level.target[0],
        **{
            f"with the minimum flow at {each.name} to keep": site.water.river[place, 0]
            <= each.min_flow.target[0] + margin
            for place, each in basin.junction_places
            if each.min_flow and reached[place]
        },
        "for the reservoirs below": not site.users and feeds_others(basin, site.number),
    }
    return next(filter(needs.get, needs), "")


def _purpose(site: LakeService) -> str:
    """Gives the words for why more is let out than the users need."""
    basin, dam, lake = site.basin, site.dam, site.lake
    plants, end = [plant for plant in basin.plants if plant.dam == dam.name], float(lake.storages[1])
    is_full = overflows(basin, site.number, lake)[0]
    causes = {
        "to keep to the maximum storage": is_full and dam.ceiling[0] < dam.capacity,
        "because the reservoir is full": is_full,
        "to meet the minimum release": lake.release[0] <= dam.least_release(lake.storages[:1])[0] + dam.noticeable,
        "to come down to the guide curve": dam.rule is not None,
        "to keep to the maximum level": dam.max_level
        and dam.level_at(end + 0.05 * dam.live_storage) > dam.max_level.target[0],
        "to keep to the flood curve": dam.flood_curve and end + 0.05 * dam.live_storage > dam.flood_curve.target[0],
        "for the energy target": any(basin.hydropower or plant.energy_target for plant in plants),
        "for the energy that it sells": any(plant.price is not None and plant.price[0] > 0 for plant in plants),
        "for what its release earns": dam.benefit is not None and dam.benefit[0] > 0,
        "for the reservoirs below": feeds_others(basin, site.number),
        "to make room for floods": dam.max_outflow
        or dam.max_level
        or not dam.spillway
        or any(junction.flood_flow for junction in basin.junctions),
        "because the policy puts no value on keeping it": True,
    }
    return next(filter(causes.get, causes))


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
            is_each_alone = outlook.year.has_several_dams and not outlook.year.beyond_pooled_water
            rival = "each reservoir serving only its own users" if is_each_alone else "supplying in full"
            return f"{rival} would {harm} in {years}, against {ours[harm].sum() or 'none'} this way"
    dam, year = outlook.year.dams[number], outlook.year
    aims = {
        "its minimum level": dam.min_level,
        "its reserve curve": dam.reserve_curve,
        "the energy target": year.hydropower,
        "the reservoirs below": feeds_others(year, number),
    }
    goals = "".join(f", and for {name}" for name in list(filter(aims.get, aims))[:1])
    return f"the water is worth more as a reserve against a long drought{goals}"
