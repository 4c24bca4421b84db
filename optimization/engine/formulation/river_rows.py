"""Writes the links, the users and the places that store nothing into a step's program."""

from collections import defaultdict

import numpy as np

from optimization.engine.formulation.convex_curves import write_fading_intake
from optimization.engine.formulation.draft import EitherOr, Gap, Level, Limit, Sum, Switch, total
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.model.basin import foot_of, lake_of
from optimization.engine.model.drought_stages import stages_of
from optimization.engine.model.network_parts import Junction
from optimization.engine.model.parts import UNLIMITED, Objective
from optimization.engine.model.reach import reach_matrix
from timeseries.arrays import Floats


def write_link(step: StepWriter, number: int) -> None:
    """Adds the flow that enters a link or a supply, with its limits, its costs and its arrivals."""
    basin, draft, steps = step.basin, step.draft, step.whole.steps
    link = basin.links[number]
    size = step.sizes[link.to if link.source is None else link.source]
    size = min(size, float(np.minimum(link.max_flow, size).mean()) or size)
    flow = step.columns["link", number] = step.flows[link.name] = draft.column(size, link.max_flow)
    draft.limits.append(Limit(link.name, "max_flow", Gap(flow.column, True)))
    draft.pay(Level.LINKS, flow)
    # What arrives only in later steps serves no priority now, so a plan for it stands.
    has_a_plan = step.conduct.has_aims or step.conduct.has_cost_to_go
    if link.source is None or (has_a_plan and link.delay and not link.delay.shares(steps)[0].any()):
        draft.held.append(flow.column)
    if link.source is not None:
        step.draws[link.source].append(Gap(flow.column))
        if link.intake_storage is not None and step.conduct.is_convex:
            write_fading_intake(step, link.source, link.to, link.intake_storage, flow, link.max_flow)
        elif link.intake_storage is not None:
            draft.switches.append(Switch(step.first_storage(link.source), link.intake_storage, flow.column, True, 0.0))

    at_once: Floats | float = 1 - link.loss
    if link.delay:
        shares = (1 - link.loss) * link.delay.shares(steps)
        at_once = step.shifted(shares[0])
        step.ways.append((None, link.to, Sum(constant=step.shifted(step.whole.links[number].from_before(steps)))))
        for lag in range(1, len(shares)):
            if shares[lag].any():
                arriving = step.shifted(np.append(np.zeros(lag), shares[lag, :-lag]))
                step.ways.append((None, link.to, step.earlier(("link", number), lag) * arriving))
    step.ways.append((link.source, link.to, flow * at_once))
    if link.loss or link.delay:
        step.ways.append((link.source, None, flow * (1 - at_once)))

    if link.min_flow is not None and link.min_flow.any():
        spare = draft.require_not_negative(flow + step.breach("least_flow", size, link.min_flow) - link.min_flow, size)
        draft.limits.append(Limit(link.name, "min_flow", Gap(spare.column)))
    if link.yearly_limit is not None:
        used = step.columns["used", number] = draft.column(
            10 * size, step.shifted(step.whole.links[number].licence(steps))
        )
        same_year = step.shifted(np.append(0.0, np.diff(steps.years) == 0))
        draft.require_zero(step.earlier(("used", number)) * same_year + flow - used)
        draft.rationed += [used.column] * step.conduct.has_aims
        draft.limits.append(Limit(link.name, "yearly_limit", Gap(used.column, True)))
    if link.delay or link.yearly_limit is not None:
        step.aim_at(("link", number))
    if link.cost is not None:
        draft.pay(Level.COST, flow, link.cost)
    if link.pumping is not None and basin.energy_price is not None:
        draft.pay(Level.COST, flow, link.pumping * basin.energy_price)


def write_users(step: StepWriter) -> None:
    """Adds each user's shortage and what it takes at its source, after the links have been written."""
    basin, draft = step.basin, step.draft
    piped, delayed = defaultdict(list), {link.to for link in basin.links if link.delay}
    for _, node, flow in step.ways:
        piped[node].append(flow)
    for number, (node, user) in enumerate(basin.user_nodes):
        size, is_simple = step.sizes[node], user.source is not None and node not in piped
        shortage = step.columns["shortage", number] = draft.column(size, user.target)
        delivered = taken = step.flows[user.name] = user.target - shortage
        draft.pay_square(Level.COST, shortage, user.price)
        if user.shortage_cost is not None:
            draft.pay(Level.COST, shortage, user.shortage_cost)
        step.claims.append((user, shortage, user.shortage_cost))
        if not is_simple:
            taken = Sum()
            if user.source is not None:
                taken = step.columns["taken", number] = draft.column(size, user.target)
            # What is on its way cannot be called back when the demand falls.
            surplus = step.breach("surplus", size, UNLIMITED) if node in delayed else Sum()
            draft.require_zero(total(piped[node]) + taken - delivered - surplus)
        if user.source is not None:
            step.ways.append((user.source, node, taken))
            step.draws[user.source].append(Gap(taken.column, is_simple))
            if user.intake_storage is not None and step.conduct.is_convex:
                write_fading_intake(step, user.source, node, user.intake_storage, taken, user.target)
            elif user.intake_storage is not None:
                shut = (False, user.target) if is_simple else (True, 0.0)
                draft.switches.append(Switch(step.first_storage(user.source), user.intake_storage, taken.column, *shut))
        step.ways.append((node, None, delivered * (1 - user.returns)))
        if user.returns:
            step.ways.append((node, user.return_to, delivered * user.returns))


def write_stages(step: StepWriter) -> None:
    """Adds the cuts of each reservoir's drought stages. Where several apply to a user, the deepest holds."""
    numbers = {user.name: number for number, user in enumerate(step.basin.users)}
    for dam, site in enumerate(step.whole.pooled.sites if step.whole.has_a_rule else ()):
        stages, storage = stages_of(site), step.first_storage(lake_of(dam))
        for name in {name: None for stage in stages for name, _ in stage.cuts}:
            demand, shortage = step.basin.users[numbers[name]].target, step.columns["shortage", numbers[name]].column
            for stage in stages:
                if (cut := dict(stage.cuts).get(name)) is not None:
                    step.draft.switches.append(
                        Switch(storage, stage.below, shortage, False, step.shifted(cut) * demand)
                    )


def write_river(step: StepWriter, place: int, junction: Junction | None) -> None:
    """Adds the river that leaves a junction or a dam's foot, with its goals."""
    draft, size = step.draft, step.sizes[place]
    if junction and junction.closed:
        step.flows[junction.name] = Sum()
        step.columns["stuck", place] = step.breach("stuck", size, UNLIMITED, Level.STUCK)
        step.ways.append((place, None, step.columns["stuck", place]))
        return
    river = draft.column(size)
    step.ways.append((place, step.basin.rivers[place], river))
    step.draws[place].append(Gap(river.column))
    if junction is None:
        return
    step.flows[junction.name] = river
    if least := junction.min_flow:
        step.claims.append(
            (least, draft.pay_excess(least.target - river, least.price, least.target.mean() or size), None)
        )
    if flood := junction.flood_flow:
        draft.pay_excess(river - flood.target, flood.price, size)


def write_balance(step: StepWriter, place: int, gained: Sum) -> None:
    """Adds the balance of a place that stores nothing. `gained` is what arrives there less what leaves."""
    basin, draft, draws, size = step.basin, step.draft, step.draws[place], step.sizes[place]
    natural, is_pooled = basin.natural_inflows.get(place), not step.whole.beyond_pooled_water
    # In a pooled basin, links take their water from the release before the side inflows join it.
    if natural is not None and is_pooled and (links := [each.name for each in basin.links if each.source == place]):
        draft.require_not_negative(
            step.columns["release", place // 2] - total(map(step.flows.__getitem__, links)), size
        )
        draws = draws[len(links) :]
    if natural is not None and (natural < 0).any():
        # In a pooled basin, a method that chooses the storages need not release anything to feed a loss.
        if is_pooled and step.conduct.has_aims:
            cut = draft.column(size, np.maximum(-natural, 0))
        else:
            cut = step.breach("cut", size, np.maximum(-natural, 0), Level.CUT, step.cut_weight(place))
        draft.either_ors.append(EitherOr([Gap(cut.column)], draws))
        gained += cut
    step.balances[place] = draft.require_zero(gained if natural is None else gained + natural)


def write_return_loops(step: StepWriter) -> None:
    """Keeps each user whose returns can come back to it from getting more than the water that enters that loop."""
    basin = step.whole
    if not basin.reaches.diagonal()[basin.places :].any():
        return
    ways = basin.ways(at_once=True)
    # Water in another lake of a wide loop may have no way to the user, so the loop without links counts too.
    between_places = {(link.source, link.to) for link in basin.links if link.to < basin.places}
    between_places -= {*enumerate(basin.rivers), *((lake_of(dam), foot_of(dam)) for dam in range(len(basin.dams)))}
    graphs = [reach_matrix(len(basin.homes), each) for each in (ways, set(ways) - between_places)]
    for node, user in basin.user_nodes:
        loops = (tuple(np.flatnonzero(each[node] & each[:, node]).tolist()) for each in graphs if each[node, node])
        for loop in map(set, dict.fromkeys(loops)):
            # What enters the loop either leaves it or is in store at the end.
            leaving = [flow for upper, lower, flow in step.ways if upper in loop and lower not in loop]
            stored = [
                step.columns["storage", lake // 2] - basin.dams[lake // 2].dead_storage
                for lake in filter(basin.is_lake, loop)
            ]
            step.draft.require_not_negative(total([*leaving, *stored]) - step.flows[user.name], step.sizes[node])


def write_sharing(step: StepWriter) -> None:
    """Adds the levels that share water where the step's cost does not: by priority, linearly, or among free users."""
    basin, draft = step.basin, step.draft

    def share_alike(level: int, claim: Objective, shortage: Sum) -> None:
        draft.pay_square(level, shortage, 1 / np.maximum(claim.target, 1e-6 * claim.target.max() or 1.0))

    for claim, shortage, cost in step.claims:
        if ((claim.price == 0) & (claim.target > 0) & (True if cost is None else cost == 0)).any():
            share_alike(Level.SERVE_FIRST if step.conduct.serves_first else Level.SERVE, claim, shortage)
    priorities = sorted({claim.priority or np.inf for claim, _, _ in step.claims})
    ranks = {priority: rank for rank, priority in enumerate(priorities)}
    for claim, shortage, cost in step.claims if len(step.claims) > 1 else ():
        level = Level.PRIORITY + 2 * ranks[claim.priority or np.inf]
        if basin.linear_allocation:
            draft.pay(level, shortage, claim.weight)
        elif claim.priority:
            draft.pay_square(level, shortage, claim.price)
        else:
            continue
        draft.pay(level, shortage, 0.0 if cost is None else cost)
        share_alike(level + 1, claim, shortage)
    if any(level >= Level.PRIORITY for level, _ in draft.quadratic):
        # A twin is held in place of each storage, whose own bounds must still say whether the lake is full or empty.
        for number, dam in enumerate(basin.dams):
            draft.require_zero(step.columns["storage", number] - (twin := draft.column(dam.live_storage)))
            draft.held.append(twin.column)
