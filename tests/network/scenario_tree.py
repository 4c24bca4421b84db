"""A small network on a tree of inflows, as one program over all its nodes. It shares no code with the engine.

The upper lake's water takes two months to reach the lower one. A farm draws on the upper lake, and a town on the lower
lake and on a well with a licence. The lower dam should change its outflow slowly.
"""

from itertools import count
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from tests.network.by_hand import link, model, user

DAYS = (31, 31, 28, 31, 30)  # from the December before


class Tree(NamedTuple):
    flows: np.ndarray  # by stage, sample and lake
    classes: np.ndarray  # by stage and sample
    chances: np.ndarray  # by stage, class before and sample. The last class is that of the start
    discounts: np.ndarray


def random_tree(seed):
    rng = np.random.default_rng(seed)
    flows, chances = rng.uniform(0, 14, (4, 3, 2)), rng.dirichlet(np.ones(3) * 3, (4, 3))
    return Tree(flows, np.tile([0, 0, 1], (4, 1)), chances, np.array([0.95, 0.9, 1.0, 0.0]))


DOCUMENT = model(
    12,
    dams={
        "Upper": {"capacity": 20, "initial_storage": 12, "to": "Top"},
        "Lower": {"capacity": 15, "initial_storage": 4, "inflow": 6, "release_change": {"target": 1, "weight": 0.3}},
    },
    junction=[{"name": "Top", "closed": True}],
    link=[link("Top", "Lower", "Reach", delay={"steps": 2}, initial_flow=3)],
    supply=[{"name": "Well", "into": "Town", "max_flow": 4, "cost": 1.5, "yearly_limit": 5}],
    user=[user("Farm", 8, source="Upper.lake", weight=0.5), user("Town", 16, source="Lower", shortage_cost=2)],
)


def least_cost(tree, risk_weight=0.0, risk_share=1.0):
    """Expressions are dicts from the number of an unknown to its factor, with the constant under None."""
    numbers, equal, positive, cones = count(), [], [], []

    def plus(*terms):
        found = {}
        for factor, each in terms:
            for key, value in (each if isinstance(each, dict) else {None: each}).items():
                found[key] = found.get(key, 0) + factor * value
        return found

    def unknown(high=None):
        own = {next(numbers): 1.0}
        positive.append(own)
        positive.extend([plus((-1, own), (1, high))] if high is not None else [])
        return own

    def square(value):
        above = unknown()
        cones.extend([plus((1, above), (1, 1)), plus((1, above), (-1, 1)), plus((2, value))])
        return above

    def cost_from(stage, wetness, upper, lower, sent, used, outflow):
        level, terms = unknown(), []
        for (first, second), after, chance in zip(
            *(each[stage] for each in tree[:2]), tree.chances[stage, wetness], strict=True
        ):
            ends = unknown(20), unknown(15)
            farm, town, well, down, out, jump = (unknown(most) for most in (8, 16, 4, None, None, None))
            equal.append(plus((1, upper), (1, first), (-1, farm), (-1, down), (-1, ends[0])))
            equal.append(plus((1, lower), (1, second), (1, sent[0]), (-1, out), (-1, ends[1])))
            short, change = (
                plus((1, 16), (-1, town), (-1, well)),
                plus((1, out), (-DAYS[stage + 1] / DAYS[stage], outflow)),
            )
            positive.extend([short, plus((1, out), (-1, town)), plus((1, 5), (-1, used), (-1, well))])
            positive.extend(plus((1, jump), (1, 1), (sign, change)) for sign in (1, -1))
            costs = [(0.5, square(plus((1, 8), (-1, farm)))), (1, square(short)), (2, short), (1.5, well)]
            costs.append((0.3, square(jump)))
            if tree.discounts[stage]:
                later = cost_from(stage + 1, after, *ends, (sent[1], down), plus((1, used), (1, well)), out)
                costs.append((tree.discounts[stage], later))
            beyond = unknown()
            positive.append(plus((1, beyond), (1, level), (-1, plus(*costs))))
            terms += [((1 - risk_weight) * chance, plus(*costs)), (risk_weight * chance / risk_share, beyond)]
        # Without a weight on it, the level could drift without end.
        positive.append(plus((1, 1e4), (-1, level)))
        return plus((risk_weight, level), *terms)

    cost = cost_from(0, 2, 12, 4, (3, 3), 0, 6)
    rows, width = [*equal, *positive, *cones], next(numbers)
    cells = [(-value, row, key) for row, each in enumerate(rows) for key, value in each.items() if key is not None]
    values, *places = zip(*cells, strict=True)
    settings, slopes = clarabel.DefaultSettings(), np.array([cost.get(key, 0.0) for key in range(width)])
    settings.verbose = False
    kinds = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(positive))]
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((width, width)),
        slopes,
        sparse.csc_matrix((values, tuple(places)), (len(rows), width)),
        np.array([each.get(None, 0.0) for each in rows], float),
        kinds + [clarabel.SecondOrderConeT(3)] * (len(cones) // 3),
        settings,
    ).solve()
    assert "Solved" in str(found.status)
    return found.obj_val + cost.get(None, 0.0)
