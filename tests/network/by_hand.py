"""Networks that are small enough to work out by hand."""

from datetime import date, timedelta

import pytest

import headpond
from tests.cases import case_of
from tests.network.checker import judged
from tests.network.reading import Network

# A lake that rises a metre for every 10 hm3, and a plant that makes 100 MWh of each hm3.
CURVE = {"storage": [0, 100], "level": [100, 110], "area": [10, 10]}
PLANT = {"name": "Plant", "add": ["Dam"], "coefficient": 9, "head": 40}


def model(months=1, dam=(), dams=None, **tables):
    """Monthly from January 2001, in hm3. Each dam holds 100, starts empty and may end anywhere."""
    usual = {"capacity": 100, "initial_storage": 0, "final_storage": "free", "inflow": 0}
    return {
        "format": 2,
        "step": "month",
        "volume_unit": "hm3",
        "start": date(2001, 1, 1),
        "end": date(2001 + months // 12, 1 + months % 12, 1) - timedelta(1),
        "reservoir": [usual | {"name": name} | keys for name, keys in (dams or {"Dam": dict(dam)}).items()],
        **tables,
    }


def months(*values):
    return {"monthly": [*values, *[0] * (12 - len(values))]}


def user(name="Town", demand=10, **keys):
    return {"name": name, "demand": demand, **keys}


def link(origin, to, name="Canal", **keys):
    return {"name": name, "from": origin, "to": to, **keys}


def run(document, method="optimum", **options):
    result = headpond.solve(case_of(document), method, **options)
    judged(Network(document, None).during(options.get("test")), result)
    return result


def about(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-3)


def series(result, column):
    return result.steps[column].tolist()


def first(result, *columns):
    return [result.steps[column].iloc[0] for column in columns]


def warns_of(result, *names):
    return any(name in warning for name in names for warning in result.summary["warnings"])
