"""The published nRL, against the same loop in plain Python and NumPy."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Row, fastest, peak_megabytes
from benchmarks.reference import SPLITS, reference_case
from headpond import solve
from optimization.engine.case.examples import example_folder
from optimization.engine.components.options import PUBLISHED_EPISODES, Options
from optimization.engine.kernels.reservoir.grid_policies import UNTRIED, Moves, q_learn, tabulate_moves
from optimization.engine.methods.nested.nrl import new_q_rule
from optimization.engine.methods.nested.reservoir_rules import policy_model
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats, Ints

_EPISODES, _WEEKS = 450, 52
_ALPHA, _GAMMA, _EPSILON = 0.5, 0.5, 0.4


class PlainLearner:
    """For Zletovica's features alone. Like the kernel, it is handed the allowed moves, and prices only its own."""

    def __init__(self, problem: Problem, grid: Floats, moves: Moves) -> None:
        self.problem, self.grid, self.moves = problem, grid, moves
        self.demands, self.prices, self.side_flow = problem.demands, problem.priorities, problem.side_flow

    def deliveries(self, t: int, water: float) -> Floats:
        demands, prices = self.demands[t], self.prices[t]
        served = demands > 0
        while (shortage := demands[served].sum() - water) > 0:
            deficits = shortage / prices / (1 / prices[served]).sum()
            if not (dry := served & (deficits > demands)).any():
                return np.where(served, demands - deficits, 0)
            served &= ~dry
        return np.where(served, demands, 0)

    def cost(self, t: int, here: int, there: int) -> float:
        problem, dam, area, level = self.problem, self.problem.reservoir, self.moves.area, self.moves.level
        evaporation = dam.evaporation[t] * (area[here] + area[there]) / 2
        release = min(max(self.grid[here] + dam.inflow[t] - evaporation - self.grid[there], 0), dam.max_release[t])
        delivered = self.deliveries(t, max(release + self.side_flow[t], 0))
        flows = {dam.name: release} | {side.name: side.flow[t] for side in problem.side_inflows}
        flows |= {user.name: amount for user, amount in zip(problem.users, delivered, strict=True)}
        energy = 0.0
        for plant in problem.plants:
            flows[plant.name] = min(max(sum(sign * flows[name] for sign, name in plant.terms), 0), plant.max_flow[t])
            head = plant.head or (level[here] + level[there]) / 2 - plant.tailwater
            energy += plant.efficiency * head * flows[plant.name]
        cost = self.prices[t] @ (self.demands[t] - delivered) ** 2
        for goal, sign, value in (
            (dam.min_level, 1, level[there]),
            (dam.max_level, -1, level[there]),
            (problem.hydropower, 1, energy),
        ):
            cost += goal.weight[t] * max(sign * (goal.target[t] - value), 0) ** 2
        return cost

    def play(self, q: Floats, states: Ints, episodes: Ints, draws: Floats) -> Floats:
        def greedy(t: int, here: int) -> int:
            highest = self.moves.highest[t, here]
            return highest - q[states[t], here, self.moves.lowest[t, here] : highest + 1][::-1].argmin()

        chances = iter(draws)
        for first, end, here in episodes:
            action = greedy(first, here)
            for t in range(first, end):
                if (chance := next(chances)) < _EPSILON:
                    lowest, highest = self.moves.lowest[t, here], self.moves.highest[t, here]
                    action = lowest + int(chance / _EPSILON * (highest - lowest + 1))
                after = t + 1 if t + 1 < end else first
                following = greedy(after, action)
                target = self.cost(t, here, action) + _GAMMA * q[states[after], action, following]
                q[states[t], here, action] += _ALPHA * (target - q[states[t], here, action])
                here, action = action, following
        return q


def learning() -> Iterator[Row]:
    case, (train, test) = reference_case("zletovica"), SPLITS["zletovica"]
    training, random = build_basin(case).pooled.alone.years(*train), np.random.default_rng(0)
    rule, model = new_q_rule(training, Options()), policy_model(Basin.of(training))
    moves = tabulate_moves(model, rule.grid)
    states = rule.states_of(training, training.steps.seasons, rule.classes_of(training))
    firsts = np.arange(_EPISODES) * _WEEKS % len(training.steps)
    episodes = np.column_stack([firsts, firsts + _WEEKS, random.integers(len(rule.grid), size=_EPISODES)])
    draws, learner = random.random(_EPISODES * _WEEKS), PlainLearner(training, rule.grid, moves)

    plain, expected = fastest(lambda: learner.play(np.zeros_like(rule.by_state), states, episodes, draws), 3)
    q_learn(
        model, rule.grid, moves, states, episodes, draws, _ALPHA, _GAMMA, _EPSILON, rule.by_state, np.empty(_EPISODES)
    )
    np.testing.assert_allclose(np.where(rule.by_state < UNTRIED, rule.by_state, 0), expected, rtol=1e-4, atol=1e-3)

    options = {"method": "nrl", "published": True, "train": train, "test": test}
    ours = min(solve(case, **options).summary["solve_seconds"] for _ in range(3))
    plain_step, our_step = plain / len(draws), ours / (PUBLISHED_EPISODES * _WEEKS)
    found = (
        f"{plain_step / our_step:.0f} times as fast ({our_step * 1e9:.0f} ns against {plain_step * 1e6:.1f} µs a step)"
    )
    measure = f"Published nRL's {PUBLISHED_EPISODES:,} weekly episodes, against plain Python and NumPy"
    yield Row(measure, found, "at least 100", plain_step >= 100 * our_step)
    peak = peak_megabytes(example_folder(), **options)
    yield Row("Its peak memory", f"{peak:.0f} MB", "under 500 MB", peak < 500)
