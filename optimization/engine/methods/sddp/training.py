"""Improves SDDP's cuts, iteration by iteration, and measures its bounds.

The work is shared among a fixed number of *lanes*, each with its own solver and its own random numbers. They meet
after every stage of a backward pass. So they can run at once, and the result does not depend on how many do.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.special import stdtrit

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.step_by_step import operate_by_step
from optimization.engine.kernels.network.cuts import NO_CUT
from optimization.engine.kernels.network.sddp_passes import EXPECTED, KNOWN, Lane, Path, run_passes
from optimization.engine.kernels.network.step_loop import Stage, State
from optimization.engine.kernels.network.step_solver import SOLVED, new_memory
from optimization.engine.methods.sddp.first_cuts import first_cuts
from optimization.engine.methods.sddp.sampled_year import SampledYear
from optimization.engine.simulation.progress import unwatched
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError

LANES = 8
# The chance that a year starts from storages drawn at random. The policy must know droughts that are rare.
RESTARTS = 0.08
# The lanes lean from a little wet to very dry, so that long droughts and floods are followed from end to end. Any state
# gives a valid cut, so this changes where the cost-to-go is exact, and not what it is.
LEANINGS = (-0.3, 0.7)
_POINTS_KEPT, _CHECKS_A_PATH = 512, 16
_NONE = np.empty(0, np.int64)

# Applies a function to the number of each lane, as `map` does, though maybe on several threads.
Mapper: TypeAlias = Callable[[Callable[[int], Any], Iterable[int]], Iterable[Any]]


class Estimate(NamedTuple):
    """The policy's expected cost as simulation finds it, with the two ends of its 95% interval."""

    mean: float
    low: float
    high: float


class Training:
    """The cuts so far, by node, term and cut. A node is a stage and a class."""

    def __init__(self, year: SampledYear, seed: int) -> None:
        self.year, self.seed, self.iteration = year, seed, 0
        if (first := first_cuts(year)) is None:
            # If a loop earns without end, this names it.
            operate_by_step(year.program.basin, Conduct(), unwatched)
            raise _unsolved()
        self.cuts = first.reshape(-1, first.shape[2], 1).copy()
        self.points = np.empty((len(year.seasons), 0, len(year.parts)))  # by stage: where the latest cuts were made
        # The lower bound needs only the first stage's cuts. It keeps them all, and so it can fall only by rounding.
        self._bounding_cuts = self.cuts[: year.class_count].copy()
        self._start = year.start, year.class_count
        self._lanes, self._ends = [self._new_lane() for _ in range(LANES)], [self._start] * LANES

    def _new_lane(self) -> Lane:
        year, packed = self.year, self.year.program.packed
        numbers = packed.numbers.copy()
        (program,) = packed.stages(numbers)
        memory, plain = (
            new_memory(program),
            program._replace(linear=program.linear[:1], quadratic=program.quadratic[:1]),
        )
        recent = year.program.before_the_run(year.start[: len(year.program.storages)])
        nodes = (np.arange(len(year.seasons))[:, None] * year.class_count + year.stages.classes).ravel()
        return Lane(
            forward=Stage(program, memory, -1, -1),
            backward=Stage(plain, memory, -1, 0),
            curves=packed.curves,
            conditions=packed.conditions,
            schedule=year.schedule,
            state=State(numbers, recent, _NONE, _NONE, np.empty((0, 2)), 0.0),
            future=year.program.cut_rows.packed(packed, self.cuts, np.column_stack([nodes, nodes])),
            tilted=year.stages.chances.copy(),
            outcomes=np.zeros((year.samples, 1 + len(year.parts))),
            order=np.arange(year.samples),
            weights=np.zeros(year.samples),
        )

    def iterate(self, years: int, mapper: Mapper = map, report: Callable[[float], None] = unwatched) -> None:
        """Simulates so many years in each lane, and goes back through the stages of all of them together.

        Each year gives every node a cut. With a discount near 1, a pass raises all values by about a year's cost, and
        so hides the older cuts. A fine cost-to-go therefore takes many years in one pass, and not many passes.
        """
        stages, known = len(self.year.seasons), self.cuts.shape[2]
        paths = list(mapper(partial(self._simulate, years=years), range(LANES)))
        room = np.zeros((*self.cuts.shape[:2], LANES * years))
        room[:, 0] = NO_CUT
        cuts = np.ascontiguousarray(np.concatenate([self.cuts, room], axis=2))
        lanes, firsts = [_with_cuts(lane, cuts) for lane in self._lanes], np.arange(years)

        def go_back(number: int, stage: int) -> None:
            path, visits = paths[number], stage + stages * firsts
            self._run(lanes[number], path._replace(visits=visits, places=known + number * years + firsts))

        for stage in range(stages, 0, -1):
            report(1 - stage / stages)
            list(mapper(partial(go_back, stage=stage), range(LANES)))
        points = [path.states[1:].reshape(years, stages, -1).swapaxes(0, 1) for path in paths]
        self.points = np.concatenate([self.points, *points], axis=1)[:, -max(_POINTS_KEPT, 2 * LANES * years) :]
        self._bounding_cuts = np.concatenate([self._bounding_cuts, cuts[: self.year.class_count, :, known:]], axis=2)
        self.cuts, self.iteration = _without_idle(cuts, self._around(self.points)), self.iteration + 1

    def _around(self, points: Floats) -> Floats:
        """Gives the points, and others near them and far from them.

        A step tends to end where two cuts cross. Judged only there, either could be dropped, and the policy would
        then run far along the other.
        """
        program, random = self.year.program, np.random.default_rng([self.seed, 3, self.iteration])
        sizes, count = np.array(program.draft.sizes)[program.cut_rows.states[:, 0]], points.shape[1]
        shifts = random.normal(size=(count, len(sizes))) * sizes * np.geomspace(1e-3, 1, count)[:, None]
        return np.concatenate([points, points[:, random.permutation(count)] + shifts], axis=1)

    def _simulate(self, number: int, years: int) -> Path:
        """Gives the states of a lane's next years. They go on from its last, but some start afresh."""
        lane, discounts = _with_cuts(self._lanes[number], self.cuts), self.year.stages.discounts
        random, (state, wetness) = np.random.default_rng([self.seed, 0, self.iteration, number]), self._ends[number]
        # The samples run from dry to wet, so a power of the draws above 1 favours the dry ones.
        leaning = 1 + np.linspace(*LEANINGS, LANES)[number] * min(np.sqrt(12 / len(discounts)), 1)
        states, classes = [state[None]], [np.array([wetness])]
        for afresh, at_random in random.random((years, 2)):
            if afresh >= discounts.prod():
                state, wetness = self._start
            elif at_random < RESTARTS:
                state = self._drawn_state(state, random)
            path = self._run(lane, _path_from(state, wetness, random.random(len(discounts)) ** leaning))
            state, wetness = self._ends[number] = path.states[-1], path.classes[-1]
            states.append(path.states[1:])
            classes.append(path.classes[1:])
        none = np.empty(0)
        return Path(none, np.concatenate(states), np.concatenate(classes), none, _NONE, _NONE, np.zeros((years, 2)))

    def _drawn_state(self, state: Floats, random: np.random.Generator) -> Floats:
        dams = self.year.program.basin.dams
        # Reservoirs tend to be low or high together, and a large network is never so by chance.
        shares = np.clip(random.uniform(-0.1, 1.1) + random.normal(0, 0.15, len(dams)), 0, 1)
        storages = [dam.dead_storage + share * dam.live_storage for dam, share in zip(dams, shares, strict=True)]
        return np.append(storages, state[len(dams) :])

    def _run(self, lane: Lane, path: Path) -> Path:
        if run_passes(lane, self.year.stages, path) != SOLVED:
            raise _unsolved()
        return path

    def _observer(self, cuts: Floats, number: int = 0) -> Lane:
        """Gives a lane for a measurement, which so leaves no trace in the training."""
        return _with_cuts(self._new_lane(), cuts)._replace(tilted=self._lanes[number].tilted.copy())

    def _cost_from_the_start(self, cuts: Floats) -> float:
        path = _path_from(*self._start, np.empty(0), np.zeros(1, np.int64))
        return float(self._run(self._observer(cuts), path).found[0, EXPECTED])

    def lower_bound(self) -> float:
        """Gives the cost from the start under all cuts. No policy can expect less in the sampled model."""
        return self._cost_from_the_start(np.ascontiguousarray(self._bounding_cuts))

    def simulated_costs(self, draws: Floats) -> Floats:
        """Gives the policy's cost in each step from the start on, where each draw from 0 to 1 picks a step's sample."""
        lane = self._observer(self.cuts)._replace(tilted=self.year.stages.chances)
        return self._run(lane, _path_from(*self._start, draws)).costs

    def upper_bound(self, paths: int, mapper: Mapper = map) -> Estimate:
        """Gives the policy's expected cost from the start, estimated without bias on at least two new paths.

        It exceeds what the cuts promise by the discounted sum of the Bellman errors in the states that the policy
        visits. To sample those errors takes far fewer paths than to sample the costs themselves.
        """
        discounts = self.year.stages.discounts
        yearly, within = discounts.prod(), np.cumsum(np.append(1, np.cumprod(discounts[:-1])))

        def excess_on(number: int) -> float:
            random = np.random.default_rng([self.seed, 1, self.iteration, number])
            # One step from each of several slices of equal discounted weight.
            later = 1 - (np.arange(_CHECKS_A_PATH) + random.random(_CHECKS_A_PATH)) / _CHECKS_A_PATH
            years = np.floor(np.log(later) / np.log(yearly)) if yearly else np.zeros(len(later))
            into = (1 - later / yearly**years) / (1 - yearly) * within[-1]
            visits = 1 + years.astype(np.int64) * len(within) + np.searchsorted(within[:-1], into)
            path = _path_from(*self._start, random.random(visits.max()), visits)
            found = self._run(self._observer(self.cuts, number % LANES), path).found
            return float((found[:, EXPECTED] - found[:, KNOWN]).mean() * within[-1] / (1 - yearly))

        costs = self._cost_from_the_start(self.cuts) + np.array(list(mapper(excess_on, range(paths))))
        margin = stdtrit(paths - 1, 0.975) * costs.std(ddof=1) / np.sqrt(paths)
        return Estimate(*(float(costs.mean() + side * margin) for side in (0, -1, 1)))


def _path_from(state: Floats, wetness: int, draws: Floats, visits: Ints = _NONE) -> Path:
    """Gives a path whose visits make no cuts."""
    states, classes = np.tile(state, (len(draws) + 1, 1)), np.full(len(draws) + 1, wetness)
    return Path(draws, states, classes, np.zeros(len(draws)), visits, 0 * visits - 1, np.zeros((len(visits), 2)))


def _with_cuts(lane: Lane, cuts: Floats) -> Lane:
    return lane._replace(future=lane.future._replace(cuts=cuts, values=np.empty(cuts.shape[2])))


def _without_idle(cuts: Floats, points: Floats) -> Floats:
    """Gives each node only the cuts that are the highest at one of its stage's points (level-one dominance)."""
    by_stage = cuts.reshape(len(points), -1, *cuts.shape[1:])
    is_kept = np.zeros((*by_stage.shape[:2], cuts.shape[2]), np.bool_)
    for own, states, kept in zip(by_stage, np.insert(points, 0, 1.0, axis=2), is_kept, strict=True):
        np.put_along_axis(kept, (states @ own).argmax(axis=2), True, axis=1)
    is_kept = is_kept.reshape(len(cuts), -1)
    order = np.argsort(~is_kept, axis=1, kind="stable")[:, : is_kept.sum(axis=1).max()]
    is_kept = np.take_along_axis(is_kept, order, axis=1)
    cuts = np.take_along_axis(cuts, order[:, None], axis=2) * is_kept[:, None]
    cuts[:, 0][~is_kept] = NO_CUT
    return np.ascontiguousarray(cuts)


def _unsolved() -> InputError:
    return InputError(
        "the solver found no operation for a step of the training, most likely because the case's numbers differ too "
        'much in size. Check its units, or use weighting = "relative".'
    )
