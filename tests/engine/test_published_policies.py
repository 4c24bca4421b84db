"""The published nSDP and nRL against QuantEcon's solver, on a case whose inflows take two values."""

import itertools

import numpy as np
import pytest
from quantecon.markov import DiscreteDP

from benchmarks.plain_dp import move_costs
from headpond import solve
from optimization.engine.hydrology.inflow_classes import class_of, cluster
from optimization.engine.methods.nested.nrl import schedule
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, column, river, small_case, small_document

FLOWS, GRID = np.array([4.0, 27.0]), np.linspace(0, 100, 11)
PUBLISHED = {"published": True, "levels": len(GRID), "classes": 2}


def case_with(inflow):
    return small_case(
        inflow,
        {"curve": {"storage": [0, 100], "level": [100, 140], "area": [1, 6]}, "evaporation": 50},
        users=[
            {"name": "Town", "demand": 6, "weight": 5},
            {"name": "Farms", "demand": 12, "weight": {"monthly": [0.2, 0.2, 0.5, 1, 2, 3, 3, 2, 1, 0.5, 0.2, 0.2]}},
        ],
        plant=[{"name": "Plant", "add": ["Dam"], "max_flow": 25, "coefficient": 8, "tailwater": 90}],
        hydropower={"target": 1500, "weight": 5e-5},
    )


def exact_q(classes, gamma):
    """The cost of each action and all that follows, by month, class, storage and next storage."""
    counts = np.zeros((12, 2, 2))
    for step, (now, then) in enumerate(itertools.pairwise(classes)):
        counts[step % 12, now, then] += 1
    counts[counts.sum(axis=2) == 0] = 1
    chances = counts / counts.sum(axis=2, keepdims=True)
    years = [build_basin(case_with([flow] * 12)).pooled.alone for flow in FLOWS]
    costs = np.array([[move_costs(year, month, GRID, GRID) for year in years] for month in range(12)])
    onward = np.zeros((*costs.shape, *costs.shape[:3]))
    for month, action in itertools.product(range(12), range(len(GRID))):
        onward[month, :, :, action, (month + 1) % 12, :, action] = chances[month][:, None]
    states = costs[..., 0].size
    onward = onward.reshape(states, len(GRID), states)
    values = -DiscreteDP(-costs.reshape(states, -1), onward, gamma).solve("policy_iteration").v
    return costs + gamma * (onward @ values).reshape(costs.shape)


def regret(q, actions):
    return np.take_along_axis(q, actions[..., None], axis=-1)[..., 0] - q.min(axis=-1)


@pytest.mark.parametrize(("gamma", "beta", "within"), [(0.5, 0.5, 1e-8), (0.9, 0.9, 1e-8), (None, 1 - 1e-7, 1e-2)])
@pytest.mark.parametrize("seed", range(3))
def test_nsdp_takes_the_actions_of_an_independent_solver(seed, gamma, beta, within):
    classes = (river(25, seed) > 10).astype(int)
    result = solve(case_with(FLOWS[classes]), "nsdp", gamma=gamma, **PUBLISHED)
    actions = np.searchsorted(GRID, result.policy.rule.targets - 1e-9)
    assert result.summary["converged"]
    assert len(np.unique(actions - np.arange(len(GRID)))) > 2
    assert regret(exact_q(classes, beta), actions).max() < within


def test_q_learning_converges_to_the_same_answer():
    # Every pattern of six months occurs once, so the years are exactly a Markov chain.
    classes = np.zeros((64, 12), int)
    classes[:, 1::2] = list(itertools.product((0, 1), repeat=6))
    case, exact = case_with(FLOWS[classes.ravel()]), exact_q(classes.ravel(), 0.9)
    # Q is learned only where play leads, so it is judged in the states through which the best policy passes.
    problem, states, here, cost = build_basin(case).pooled.alone, set(), 5, 0.0
    for step, wetness in enumerate(classes.ravel()):
        states.add((step % 12, wetness, here))
        there = exact[step % 12, wetness, here].argmin()
        here, cost = there, cost + move_costs(problem, step, GRID, GRID)[here, there]
    passed = tuple(np.array(list(states)).T)
    best, errors = exact.min(axis=-1)[passed], []
    for episodes in (500, 400_000):
        result = solve(case, "nrl", gamma=0.9, episodes=episodes, **PUBLISHED)
        q = result.policy.rule.q[:, :, 0]
        errors.append(np.abs(q.min(axis=-1)[passed] / best - 1).mean())
    assert len(states) > 40
    assert errors[1] < 0.01 < 0.1 < errors[0]
    regrets = regret(exact, q.argmin(axis=-1))[passed] / best
    assert regrets.mean() < 0.002
    assert (regrets == 0).mean() > 0.85
    assert result.summary["converged"]
    assert result.summary["cost"] == pytest.approx(cost, rel=0.01)


def test_an_action_never_tried_does_not_look_free():
    # After one episode nearly all are untried. Taken as free, the highest would win, and nothing would be released.
    result = solve(small_case([10] * 72), "nrl", published=True, levels=11, episodes=1, train="2001:2005", test="2006")
    assert result.summary["users"]["Town"]["volume_reliability"] > 0.7
    assert not result.summary["converged"]
    assert "had not converged" in result.summary["warnings"][-1]


def test_alpha_and_epsilon_follow_the_printed_schedule():
    found = [schedule(episode, 400_000) for episode in (0, 99_500, 100_000, 200_000, 300_000, 350_000, 399_500)]
    assert [epsilon for _, epsilon in found] == [0.8, 0.8, 0.4, 0.2, 0.05, 0.0001, 0.0001]
    assert [found[place][0] for place in (0, 3, -1)] == pytest.approx([0.8, 0.4, 0.001], abs=1e-6, rel=1e-3)


def test_learning_stops_early_below_the_threshold():
    result = solve(small_case([10] * 60), "nrl", published=True, levels=11, stop_below=1e-3)
    assert result.summary["converged"]
    assert result.tables["learning"]["episodes"].iloc[-1] < 100_000


@pytest.mark.parametrize(("parts", "shape"), [(2, (1, 1)), (3, (5, 1)), (4, (5, 5))])
def test_the_state_has_the_parts_that_are_asked_for(parts, shape):
    case = case_of(small_document(inflow=[{"name": "Brook", "flow": column("side")}]), q=river(6), side=river(6, 1))
    assert solve(case, "nrl", published=True, episodes=10, state_parts=parts).policy.rule.q.shape[1:3] == shape


def test_classes_are_k_means_or_equal_intervals_and_meet_half_way():
    flows = np.array([1, 2, 3, 10, 11, 12, 58, 61.0])
    assert cluster(flows, 3).centres.tolist() == [2, 11, 59.5]
    assert cluster(flows, 3, equal_intervals=True).centres.tolist() == [11, 31, 51]
    assert class_of(np.array([-5, 6.4, 6.6, 99]), cluster(flows, 3).centres).tolist() == [0, 0, 1, 2]
