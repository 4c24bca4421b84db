"""AD-DP and MAM-DP: for each reservoir, stochastic DP on a small basin in which the others are lumped."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import vq

from optimization.engine.basin import Basin
from optimization.engine.kernels.net import Course, Net, new_course, pack_net
from optimization.engine.kernels.valuing import TOTAL_LEVELS, Tables, back_up, follow_values
from optimization.engine.limits import check_policy_size
from optimization.engine.networks.lumping import Lumper, link_shares, mean_outflows, routing
from optimization.engine.networks.rules import BasinRule, PartsRule, ValueRule, groups_of, part_totals
from optimization.engine.networks.schooling import School, class_places
from optimization.engine.operation import Progress, part_of
from optimization.engine.options import Options
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.prices import breach_price
from timeseries.arrays import Floats, Ints

CELLS = 32
CLASSES = 4
# The flows that may follow each class are stood for by so many, found by k-means among the synthetic years.
SAMPLES = 6
_YEARS = 1000
_MOST_SWEEPS = 60
_SETTLED = 0.01


def fit_ad_dp(training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """The totals are all that lies above a reservoir, and all the rest."""
    above = training.reaches.T
    rest = ~above & ~np.eye(len(above), dtype=np.bool_)
    rest &= ((above | np.eye(len(above), dtype=np.bool_)) @ training.reaches & rest).any(axis=1, keepdims=True)
    work = _Decomposition(training, options, np.stack([above, rest], axis=1), at_best=False)
    for site in range(len(above)):
        work.solve(site, work.school.inflows, part_of(progress, site / len(above), (site + 1) / len(above)))
    return work.fitted()


def fit_mam_dp(training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """The one total is all that lies below. What a reservoir's solution sends on is inflow to those solved later."""
    below = training.reaches
    work = _Decomposition(training, options, np.stack([np.zeros_like(below), below], axis=1), at_best=True)
    school, arriving = work.school, routing(training, work.lumper.shares)
    demands = school.usual.side_by_side([site.demands.sum(axis=1) for site in school.usual.sites])[school.seasons]
    sent = np.zeros(school.inflows.shape)
    for site in range(len(below)):
        water = school.inflows[:, site] + school.side_flows[:, site] + sent @ arriving[:, site]
        sent[:, site] = np.maximum(water - demands[:, site], 0)
    for site in range(len(below)):
        outside = ~below[site] & (np.arange(len(below)) != site)
        inflows = school.inflows + sent[:, outside] @ arriving[outside]
        solved = work.solve(site, inflows, part_of(progress, site / len(below), (site + 1) / len(below)))
        if below[site].any():
            sent[:, site] = solved.sent_on()
    return work.fitted()


@dataclass(frozen=True)
class _Solved:
    part: Basin
    net: Net
    tables: Tables
    course: Course
    own: int
    converged: bool

    def sent_on(self) -> Floats:
        """What its reservoir lets go past its users, through the synthetic years."""
        course, own = self.course, self.own
        course.starts[0] = self.net.nodes["dead"] + self.net.nodes["room"] / 2
        follow_values(self.net, self.tables, course)
        dam, site = self.part.dams[own], self.part.sites[own]
        lost = dam.evaporation[course.rows] * dam.area_at(course.ends[:, own])
        outflow = course.starts[:, own] + course.inflows[:, own] - lost - course.ends[:, own]
        used = np.average(
            [1 - user.returns for user in site.users] or [0],
            weights=site.demands.sum(0) + 1e-300 if site.users else None,
        )
        return np.asarray(np.maximum(outflow + course.side_flows[:, own] - used * course.offered[:, own], 0))


class _Decomposition:
    def __init__(self, training: Basin, options: Options, members: Floats, *, at_best: bool) -> None:
        self.published, self.members = options.published, members.astype(np.float64)
        self.classes, self.cells = 1 if options.published else options.classes or CLASSES, options.levels or CELLS
        self.school, self.price = School.of(training, _YEARS, options.seed), breach_price(training)
        usual, self.solved = self.school.usual, list[_Solved]()
        check_policy_size(len(usual.steps) * 3 * len(usual.sites) * self.classes * TOTAL_LEVELS**2 * self.cells)
        self.lumper = Lumper(usual, shares := link_shares(usual), mean_outflows(usual, shares), at_best=at_best)

    def solve(self, site: int, inflows: Floats, progress: Progress) -> _Solved:
        school, groups, own = self.school, groups_of(self.members, site), int(self.members[site, 0].any())
        part = self.lumper.part(groups, site)
        net, count = pack_net([part], self.price, self.cells), len(part.steps)
        values = np.zeros((count, len(groups), self.classes, TOTAL_LEVELS, TOTAL_LEVELS, self.cells))
        tables, masses = Tables(values, part_totals(part, own)), np.zeros(values.shape)
        flows = (
            np.column_stack([each[:, group].sum(axis=1) for group in groups]) for each in (inflows, school.side_flows)
        )
        places = class_places(school.index, self.classes)
        course = new_course(school.seasons, school.seasons, places, next(flows), next(flows), len(part.links))
        samples = [self._samples(course, np.arange(season or count, len(places), count)) for season in range(count)]
        for sweep in range(_MOST_SWEEPS):
            earlier = values[:, own].copy()
            for season in reversed(range(count)):
                back_up(net, tables, masses, *samples[season], school.discount)
                progress(1 - 0.85 ** (sweep + 1 - season / count))
            # Each value counts by its own size, since the small ones of a full reservoir settle last.
            sizes = np.abs(values[:, own]) + 0.1 * np.abs(values[:, own]).mean() + 1e-9 * self.price
            if converged := bool((np.abs(values[:, own] - earlier) / sizes)[masses[:, own] > 0].mean() < _SETTLED):
                break
        self.solved.append(_Solved(part, net, tables, course, own, converged))
        return self.solved[-1]

    def _samples(self, course: Course, steps: Ints) -> tuple[Course, Floats, Floats]:
        """A season's flows, each with the class that it follows and its chance."""
        nodes, before = course.inflows.shape[1], np.rint(course.wetness[steps - 1])
        seen = np.column_stack([course.inflows[steps], course.side_flows[steps], course.wetness[steps]])
        scaled = seen / (seen.std(axis=0) + 1e-9 * np.abs(seen).mean(axis=0) + 1e-300)
        rows = []
        for wetness in range(self.classes):
            chosen = np.argsort(np.abs(course.wetness[steps - 1] - wetness), kind="stable")
            chosen = chosen[: max((before == wetness).sum(), 10 * SAMPLES)]
            labels = _clusters(scaled[chosen])
            for label in np.unique(labels):
                rows.append([*seen[chosen[labels == label]].mean(axis=0), wetness, np.mean(labels == label)])
        table = np.array(rows)
        seasons, (places, classes, chances) = course.seasons[steps[:1]].repeat(len(rows)), table[:, -3:].T.copy()
        return new_course(seasons, seasons, places, table[:, :nodes], table[:, nodes:-3], 0), classes, chances

    def fitted(self) -> Fitted:
        price, lumper = np.array(self.price), self.lumper
        rule: BasinRule
        if self.published:
            values = np.concatenate([each.tables.values for each in self.solved], axis=1)
            rule = PartsRule(values, self.members, price, lumper.shares, lumper.flows, np.array(float(lumper.at_best)))
        else:
            values = np.stack([each.tables.values[:, each.own] for each in self.solved], axis=1)
            rule = ValueRule(values, self.members, price, self.school.wetness)
        return Fitted(rule, all(each.converged for each in self.solved))


def _clusters(points: Floats) -> Ints:
    """K-means, from centres that are spread from the driest to the wettest. A cluster that empties is dropped."""
    centres = points[np.argsort(points.sum(axis=1))[(np.linspace(0.02, 0.98, SAMPLES) * len(points)).astype(int)]]
    for _ in range(10):
        labels = vq(points, centres, check_finite=False)[0]
        centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    return np.asarray(labels, np.int64)
