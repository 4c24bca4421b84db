"""Runs SDDP's two passes: forwards along drawn inflows, and then backwards, where each state visited yields cuts."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import inline, inner, keep_apart, kernel
from optimization.engine.kernels.network.cuts import AGE, COLUMN, ROW, CostToGo, choose_cuts, rank_cuts
from optimization.engine.kernels.network.linearising import Curves
from optimization.engine.kernels.network.ruling_out import Conditions
from optimization.engine.kernels.network.step_loop import Schedule, Stage, State, begin_step, solve_stage
from optimization.engine.kernels.network.step_solver import SOLVED
from timeseries.arrays import Floats, Ints

# The columns of `Stages.terms`, and of `Path.found`.
TERM_ROW, TERM_STATE, TERM_FACTOR = range(3)
EXPECTED, KNOWN = range(2)
# Forward passes follow the chances as the risk measure has weighted them lately, with a little of the plain ones.
_TILT_RATE, _PLAIN_SHARE = 0.2, 0.02
_EXACT = 1e-7


class Stages(NamedTuple):
    """The stages of a year, with the inflow samples of each. The schedule has a row for each stage and sample.

    After the last stage the first comes again. A discount of zero ends the horizon.
    """

    chances: Floats  # by stage, class before it, and sample. One more class stands for a start of unknown wetness
    classes: Ints  # by stage and sample: the class to which it leads
    discounts: Floats  # by stage: the factor on all that follows it
    risk_weight: float
    risk_share: float
    terms: Ints  # those of the program's rows that hold an incoming state
    earlier: Ints  # by state: the incoming state that it merely is, one step older; or -1


class Lane(NamedTuple):
    """All that one thread works on."""

    forward: Stage
    backward: Stage  # the same memory, but without the tie-breaks, which change no cut
    curves: Curves
    conditions: Conditions
    schedule: Schedule
    state: State
    future: CostToGo
    tilted: Floats  # like `Stages.chances`
    outcomes: Floats  # by sample: its cost, and its slope in each incoming state
    order: Ints  # of the samples, the dearest first
    weights: Floats


class Path(NamedTuple):
    """One trajectory from the first stage on, and the steps of it whose incoming states are to be evaluated."""

    draws: Floats  # by step: a number from 0 to 1 that picks its sample
    states: Floats  # before each step, and after the last. Only the first is given, like the first class
    classes: Ints
    costs: Floats  # by step
    visits: Ints
    places: Ints  # by visit: the place of its cuts in their nodes, or -1 to keep none
    found: Floats  # by visit: the cost that is expected from there on, and what the cuts made of it


@inner
def _solve_sample(lane: Lane, stage: Stage, row: int, incoming: Floats, is_new_node: bool) -> int:
    keep_apart()
    future, recent = lane.future, lane.state.recent
    for state in range(len(incoming)):
        recent[(row - 1 - future.states[state, AGE]) % len(recent), future.states[state, COLUMN]] = incoming[state]
    begin_step(lane.schedule, lane.state, row)
    if is_new_node:
        choose_cuts(future, lane.state.numbers, recent, row)
    return solve_stage(stage, lane.curves, lane.conditions, future, lane.state)


@inline
def _step_cost(lane: Lane) -> float:
    """Gives the cost of the latest answer, without its cost-to-go."""
    program, x, cost = lane.backward.program, lane.backward.memory.x, 0.0
    for column in range(len(x)):
        if column != lane.future.column:
            cost += (program.linear[0, column] + program.quadratic[0, column] * x[column]) * x[column]
    return cost


@inner
def _duality_gap(lane: Lane) -> float:
    """Gives by how much the latest duals fail to prove the answer. A cut must be that much lower to be valid."""
    keep_apart()
    program, memory, gap = lane.backward.program, lane.backward.memory, 0.0
    for column in range(len(memory.x)):
        reduced, x = memory.reduced[column], memory.x[column]
        room = x - program.lower[column] if reduced > 0 else program.upper[column] - x
        if program.quadratic[0, column] > 0:
            room = min(room, abs(reduced) / program.quadratic[0, column])
        gap += abs(reduced) * min(room, 100 * lane.future.largest)
    return gap


@inner
def _note_outcome(lane: Lane, stages: Stages, outcome: Floats, gap: float) -> None:
    keep_apart()
    duals, future, search = lane.backward.memory.duals, lane.future, lane.future.search[0]
    outcome[0] = _step_cost(lane) + search.level + search.scale * lane.backward.memory.x[future.column] - gap
    for state in range(len(future.point)):
        outcome[state + 1] = 0.0
    for number in range(len(stages.terms)):
        term = stages.terms[number]
        outcome[term[TERM_STATE] + 1] -= lane.state.numbers[term[TERM_FACTOR]] * duals[term[TERM_ROW]]
    for state in range(len(future.point)):
        for number in range(len(future.rows) if stages.earlier[state] >= 0 else 0):
            slope = future.held[number, state + 1] / search.scale
            outcome[stages.earlier[state] + 1] += slope * duals[future.rows[number, ROW]]


@inner
def _weigh(lane: Lane, stages: Stages, stage: int, before: int) -> float:
    """Writes the weights that the risk measure gives the samples after a class, and gives their weighted cost."""
    keep_apart()
    chances, tilted, left, cost = stages.chances[stage, before], lane.tilted[stage, before], stages.risk_share, 0.0
    for rank in range(len(chances)):
        sample = lane.order[rank]
        tail = min(chances[sample], left)
        left -= tail
        weight = chances[sample] + stages.risk_weight * (tail / stages.risk_share - chances[sample])
        lane.weights[sample] = weight
        tilted[sample] += _TILT_RATE * (weight + _PLAIN_SHARE * (chances[sample] - weight) - tilted[sample])
        cost += weight * lane.outcomes[sample, 0]
    return cost


@inline
def _sort_dearest_first(order: Ints, outcomes: Floats) -> None:
    for rank in range(1, len(order)):
        sample = order[rank]
        while rank and outcomes[order[rank - 1], 0] < outcomes[sample, 0]:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = sample


@inner
def _write_cuts(lane: Lane, stages: Stages, stage: int, incoming: Floats, place: int) -> None:
    """Gives every class of the stage before this one a cut. They share the samples, and differ in their weights."""
    keep_apart()
    count, before = stages.chances.shape[1] - 1, (stage - 1) % len(stages.discounts)
    discount = stages.discounts[before]
    for own in range(count):
        intercept, cuts = _weigh(lane, stages, stage, own), lane.future.cuts[before * count + own]
        for state in range(len(incoming)):
            slope = 0.0
            for sample in range(len(lane.weights)):
                slope += lane.weights[sample] * lane.outcomes[sample, state + 1]
            cuts[state + 1, place] = discount * slope
            intercept -= slope * incoming[state]
        cuts[0, place] = discount * intercept


@inline
def _drawn(chances: Floats, draw: float) -> int:
    last = 0
    for sample in range(len(chances)):
        if chances[sample] > 0:
            last, draw = sample, draw - chances[sample]
            if draw < 0:
                break
    return last


@inline
def _has_a_chance(chances: Floats, sample: int, first: int, end: int) -> bool:
    total = 0.0
    for own in range(first, end):
        total += chances[own, sample]
    return total > 0


@kernel
def run_passes(lane: Lane, stages: Stages, path: Path) -> int:
    """Follows the path forwards for as many steps as it has draws, then makes its visits, and gives a status."""
    future, (length, unknown, samples) = lane.future, stages.chances.shape
    unknown -= 1
    for t in range(len(path.draws)):
        stage = t % length
        sample = _drawn(lane.tilted[stage, path.classes[t]], path.draws[t])
        for state in range(len(future.point)):
            future.point[state] = path.states[t, state]
        status = _solve_sample(lane, lane.forward, stage * samples + sample, path.states[t], True)
        if status != SOLVED:
            return status
        path.classes[t + 1], path.costs[t] = stages.classes[stage, sample], _step_cost(lane)
        for state in range(len(future.point)):
            path.states[t + 1, state] = future.point[state]

    for visit in range(len(path.visits)):
        t, place = path.visits[visit], path.places[visit]
        stage, before, own, incoming = t % length, (t - 1) % length, path.classes[t], path.states[t]
        if t and not stages.discounts[before]:
            continue
        for state in range(len(future.point)):
            future.point[state] = incoming[state]
        if t:
            path.found[visit, KNOWN] = rank_cuts(future, before * unknown + own, 0, 1)
        node = -1
        for sample in range(samples):
            if _has_a_chance(stages.chances[stage], sample, own if place < 0 else 0, own + 1 if place < 0 else unknown):
                node, last = stages.classes[stage, sample], node
                gap = 0.0
                for _ in range(2):
                    status = _solve_sample(lane, lane.backward, stage * samples + sample, incoming, node != last)
                    if status != SOLVED:
                        return status
                    gap = _duality_gap(lane)
                    if gap <= _EXACT * future.search[0].scale * future.largest:
                        break
                    # With other cuts in its rows, the last basis can be so ill-conditioned that it hides a better one.
                    lane.backward.memory.tableau.state[0].is_warm = False
                _note_outcome(lane, stages, lane.outcomes[sample], gap)
        if stages.risk_weight:
            _sort_dearest_first(lane.order, lane.outcomes)
        path.found[visit, EXPECTED] = _weigh(lane, stages, stage, own) * (stages.discounts[before] if t else 1.0)
        if place >= 0:
            _write_cuts(lane, stages, stage, incoming, place)
    return SOLVED
