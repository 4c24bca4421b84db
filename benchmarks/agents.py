"""The speed of the published AD-RL, and how the network policies' time grows with the reservoirs."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Row, fastest
from benchmarks.reference import NETWORK_SPLITS, reference_case
from headpond import Case, solve
from optimization.engine.components.options import AD_RL_EPISODES, Options
from optimization.engine.kernels.multireservoir.network_step import LINKS
from optimization.engine.kernels.multireservoir.packed_network import Trajectory
from optimization.engine.kernels.multireservoir.q_agents import Agents, LearningSettings, play_episode
from optimization.engine.methods.aggregation.ad_rl_published import YEARS_AN_EPISODE, Trainer
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, network_document, pond_below_two_dams, river

_SIZES = (5, 10, 25, 50)
_WORD = 2**64 - 1


def _plain_episode(trainer: Trainer, agents: Agents, trajectory: Trajectory, learning: LearningSettings) -> None:
    """As one would first write it, in Python and NumPy. It knows only what the five dams need: links and benefits."""
    basin, word = trainer.data.usual, int(agents.random[0])
    sites, below = range(len(basin.sites)), basin.drains_to.astype(np.float64)
    q = agents.q.reshape(*trainer.states, -1, 2)
    best, links = agents.best.reshape(trainer.states), [[basin.links[k] for k in basin.links_from(i)] for i in sites]
    dams = basin.dams

    def states_of(season: int, storages: np.ndarray) -> list[tuple[int, ...]]:
        lower = below @ storages
        seen = np.column_stack([storages, lower, storages.sum() - storages - lower])
        return [(season, i, *row) for i, row in enumerate((seen * trainer.view.scales + 0.5).astype(int).tolist())]

    storages = trajectory.starts[0].copy()
    states = states_of(trajectory.seasons[0], storages)
    for t in range(len(trajectory.seasons) - 1):
        season, water, costs, chosen = trajectory.seasons[t], storages + trajectory.inflows[t], np.zeros(len(sites)), []
        for i, dam in enumerate(dams):
            word ^= word << 13 & _WORD
            word ^= word >> 7
            word ^= word << 17 & _WORD
            chance, count = (word >> 11) * 2.0**-53, agents.admissible[states[i][:3]]
            chosen.append(int(chance / learning.epsilon * count) if chance < learning.epsilon else best[states[i]])
            wishes = agents.actions[season, i, chosen[i]]
            wished, most = wishes.sum(), dam.max_release[season]
            outflow = max(min(wished, most, water[i]), water[i] - dam.capacity)
            release = min(outflow, most)
            part, extra = release / wished if wished > release else 1.0, max(release - wished, 0.0)
            for link, wish in zip(links[i], wishes[LINKS:], strict=False):
                flow = min(part * wish + extra, link.max_flow[season])
                extra -= flow - part * wish
                water[link.to] += (1 - link.loss) * flow
            storages[i], costs[i] = water[i] - outflow, -dam.benefit[season] * release  # type: ignore[index]
        later, rewards = states_of(trajectory.seasons[t + 1], storages), costs + below @ costs
        for i in sites:
            row, count = q[states[i]], agents.admissible[states[i][:3]]
            target = rewards[i] + learning.gamma * q[later[i]][best[later[i]], 0]
            row[chosen[i], 1] += 1
            row[chosen[i], 0] += learning.rate / row[chosen[i], 1] * (target - row[chosen[i], 0])
            least = row[:count, 0].argmin()
            best[states[i]] = least if row[least, 0] < row[best[states[i]], 0] else best[states[i]]
        states = later


def agents() -> Iterator[Row]:
    case, (train, _) = reference_case("five-dams"), NETWORK_SPLITS["five-dams"]
    trainer, learning = (
        Trainer(build_basin(case).years(*train).pooled, Options()),
        LearningSettings(1.0, 0.9, 0.9, softmax=False),
    )
    trajectory, ours = trainer.data.trajectory(0, YEARS_AN_EPISODE, 0.5), trainer.new_agents()
    theirs = Agents(*(each.copy() for each in ours))
    plain = fastest(lambda: _plain_episode(trainer, theirs, trajectory, learning), 1)[0] / len(trajectory.seasons)
    play_episode(trainer.net, trainer.view, ours, trajectory, learning)
    assert np.allclose(ours.q, theirs.q), "the plain loop must learn the same"
    plain = min(
        plain, fastest(lambda: _plain_episode(trainer, theirs, trajectory, learning), 2)[0] / len(trajectory.seasons)
    )
    runs = (solve(case, "ad-rl", published=True, train=train).summary["solve_seconds"] for _ in range(3))
    compiled = min(runs) / (AD_RL_EPISODES * len(trajectory.seasons))
    yield Row(
        "Published AD-RL's 100 episodes of 1,000 years on five dams, against plain Python and NumPy",
        f"{plain / compiled:.0f} times as fast ({compiled * 1e6:.2f} µs against {plain * 1e6:.0f} µs a step)",
        "at least 100",
        plain / compiled >= 100,
    )


def branching_river(size: int) -> Case:
    """Each reservoir has a user, and takes in two tributaries."""
    names = [f"Dam {number}" for number in range(size)]
    dams = {name: {"to": names[(number - 1) // 2]} if number else {} for number, name in enumerate(names)}
    users = [{"name": f"{name} users", "source": name, "demand": 10, "weight": 1 + len(name) % 2} for name in names]
    flows = {name: 0.6 * river(40) + 0.4 * river(40, number + 1) for number, name in enumerate(names)}
    return case_of(network_document(dams, users), **flows)


def unequal_sizes() -> Iterator[Row]:
    """A pond below two dams, against the same system with a third dam as large as they are."""
    for method in ("ad-rl", "ad-dp", "mam-dp"):
        usual, *ponds = (
            solve(pond_below_two_dams(100, capacity), method).summary["solve_seconds"] for capacity in (100, 1e-3, 1e-7)
        )
        ratio = max(ponds) / usual
        yield Row(
            f"{method} with a pond 1e5 or 1e9 times smaller", f"{ratio:.1f} times as long", "at most 3", ratio <= 3
        )


def growth() -> Iterator[Row]:
    cases = [branching_river(size) for size in _SIZES]
    for label, form in (
        ("AD-RL", {"method": "ad-rl"}),
        ("published AD-RL", {"method": "ad-rl", "published": True}),
        ("AD-DP", {"method": "ad-dp"}),
    ):
        times = [solve(case, **form).summary["solve_seconds"] for case in cases]  # type: ignore[arg-type]
        power = np.polyfit(np.log(_SIZES), np.log(times), 1)[0]
        each = ", ".join(f"{seconds:.1f} s for {size}" for seconds, size in zip(times, _SIZES, strict=True))
        yield Row(
            f"Growth of {label}'s time with the reservoirs", f"power {power:.2f} ({each})", "about 1", power < 1.25
        )
