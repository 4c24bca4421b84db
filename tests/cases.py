"""Small cases for tests: written out, drawn at random, or read from the reference folder beside the checkout."""

from pathlib import Path

import numpy as np
import pytest
import tomli_w

from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import example_files
from optimization.engine.case.loading import assemble_case, parse_document

SHARED = Path(__file__).parents[2] / "shared"


def shared_file(name):
    """Only the lack of the whole folder skips a test. A file that is missing from it must not hide a right answer."""
    if not SHARED.is_dir():
        pytest.skip(f"the reference data ({name}) is not beside the checkout")
    assert (SHARED / name).exists(), f"{name} is missing from {SHARED}"
    return SHARED / name


def monthly_csv(columns):
    months = np.datetime64("2001-01") + np.arange(len(next(iter(columns.values()))))
    rows = [
        ["date", *columns],
        *([str(month), *map(repr, map(float, row))] for month, *row in zip(months, *columns.values(), strict=True)),
    ]
    return (
        "# missing: none\n" * any(-1 in list(values) for values in columns.values())
        + "".join(",".join(row) + "\n" for row in rows)
    ).encode()


def column(name, unit="hm3"):
    return {"file": "flows.csv", "column": name} | ({"unit": unit} if unit else {})


def small_document(dam=(), users=({"name": "Town", "demand": 10},), **tables):
    """A monthly case in hm3, whose dam holds 100, starts half full and may end anywhere."""
    dam = {
        "name": "Dam",
        "capacity": 100,
        "initial_storage": 50,
        "final_storage": "free",
        "inflow": column("q"),
        **dict(dam),
    }
    return {"format": 1, "step": "month", "volume_unit": "hm3", "reservoir": [dam], "user": list(users), **tables}


def case_of(document, **columns):
    return assemble_case(document, lambda name: monthly_csv(columns), "case.toml")


def zipped(document, **columns):
    return write_archive({"case.toml": tomli_w.dumps(document).encode(), "flows.csv": monthly_csv(columns)})


# Launched with these, the slow case takes some seconds. Without them it takes most of a minute.
SOME_SECONDS = {"train": "1951:1958", "test": "1959:1962"}


def slow_case_archive():
    """The example at a daily step and with the harder allocation: many seconds of work."""
    files = example_files()
    document = parse_document(files["case.toml"]) | {"name": "Slow", "step": "day", "allocation": "linear"}
    document["reservoir"][0]["initial_storage"] = "cycle"
    return write_archive(files | {"case.toml": tomli_w.dumps(document).encode()})


def small_case(inflow, dam=(), **tables):
    return case_of(small_document(dam, **tables), q=inflow)


def random_document(seed, *, steps=24, only_users=False, hard_limits=False):
    """A document and its columns. Each feature of the model appears in some of them."""
    rng = np.random.default_rng(seed)

    def chance(share):
        return not only_users and rng.random() < share

    def seasonal(low, high):
        return {"monthly": rng.uniform(low, high, 12).round(2).tolist()}

    columns = {"q": rng.lognormal(rng.uniform(1.5, 3), 1, steps) - 3 * chance(0.2)}
    users = [
        {
            "name": f"User {number}",
            "demand": seasonal(0, 12) if rng.random() < 0.7 else float(rng.integers(0, 10)),
            "weight": seasonal(0, 5) if rng.random() < 0.2 else float(rng.choice([0, 1, 1, 2, 5, 200])),
        }
        for number in range(rng.integers(0 if chance(0.1) else 1, 6))
    ]
    dam = {
        "dead_storage": float(rng.choice([0, 10])),
        "initial_storage": rng.uniform(10, 100),
        "curve": {"storage": [0, 20, 55, 100], "level": [100, 118, 131, 140], "area": [1, 3, 5, 6.5]},
    }
    if chance(0.5):
        dam["evaporation"] = seasonal(-40, 200)
    if chance(0.4):
        dam["max_release"] = rng.uniform(10, 45)
    if chance(0.2):
        dam["curve"]["max_release"] = {"values": [2, 15, 30, 36]}
    if chance(0.3):
        dam["min_level"] = {"target": seasonal(110, 130), "weight": rng.uniform(0, 3)}
    if chance(0.3):
        dam["max_level"] = {"target": seasonal(125, 140), "weight": rng.uniform(0, 3)}
    if chance(0.3):
        dam["max_outflow"] = {"target": rng.uniform(10, 40), "weight": rng.uniform(0, 2)}
    if chance(0.15):
        dam["benefit"] = seasonal(-1, 4)
    if chance(0.2):
        dam["max_storage"] = seasonal(70, 110)
    if chance(0.2):
        dam["min_storage"] = seasonal(0, 40)
    if hard_limits:
        dam["min_release"] = rng.uniform(0, 6)
        dam["final_storage"] = "initial"

    inflows = [{"name": f"Brook {number}", "flow": column(f"side{number}")} for number in range(2) if chance(0.4)]
    columns |= {inflow["flow"]["column"]: rng.normal(2, 2, steps) for inflow in inflows}
    plants, names = [], [item["name"] for item in (*users, *inflows)]
    for number in range(rng.integers(1, 5) if chance(0.6) else 0):
        plant = {"name": f"Plant {number}", "max_flow": rng.uniform(5, 40), "coefficient": 8}
        plant |= {"tailwater": rng.uniform(80, 110)} if chance(0.5) else {"head": rng.uniform(10, 60)}
        plant |= {"min_level": rng.uniform(110, 128)} if chance(0.2) else {}
        plant["add"] = ["Dam"] * (not names or chance(0.7)) + [name for name in names if chance(0.2)] or ["Dam"]
        plant["subtract"] = [name for name in names if name not in plant["add"] and chance(0.2)]
        plants.append(plant)
        names.append(plant["name"])
    tables = {"inflow": inflows, "plant": plants, "allocation": str(rng.choice(["quadratic", "linear"]))}
    if plants:
        tables["hydropower"] = {"target": seasonal(500, 4000), "weight": 10 ** rng.uniform(-5.5, -3.5)}
    return small_document(dam, users, **tables), columns


def river(years, seed=0):
    """Monthly inflows from 2001 on, with a wet season and with droughts that last."""
    rng, wetness = np.random.default_rng(seed), [0.0]
    for shock in rng.normal(size=12 * years - 1):
        wetness.append(0.85 * wetness[-1] + 0.4 * shock)
    return 9 * np.exp(np.array(wetness) + 0.6 * np.sin(np.arange(12 * years) * np.pi / 6))


def random_case(seed, **kinds):
    document, columns = random_document(seed, **kinds)
    return case_of(document, **columns)


def network_document(dams, users=(), **tables):
    """Each dam holds 100, starts half full and may end anywhere. Its inflow is the column of its name."""
    usual = {"capacity": 100, "initial_storage": 50, "final_storage": "free"}
    dams = [usual | {"name": name, "inflow": column(name)} | dam for name, dam in dams.items()]
    return {"format": 1, "step": "month", "volume_unit": "hm3", "reservoir": dams, "user": list(users), **tables}


def two_dams(years=30):
    """In series, with farms at the upper one and a dearer town at the lower. A document and its columns."""
    users = [
        {"name": "Farms", "demand": 6, "source": "Upper"},
        {"name": "Town", "demand": 8, "weight": 4, "source": "Lower"},
    ]
    columns = {"Upper": river(years), "Lower": 0.2 * river(years) + 0.2 * river(years, 1)}
    return network_document({"Upper": {"to": "Lower"}, "Lower": {"capacity": 60}}, users), columns


def pond_below_two_dams(upper, pond, flow=1.0, demand=1.0):
    dams = {"A": {"to": "Pond", "capacity": upper}, "B": {"to": "Pond", "capacity": upper}, "Pond": {"capacity": pond}}
    users = [
        {"name": "Town", "demand": 15 * demand, "source": "Pond"},
        {"name": "Farms", "demand": 3 * demand, "source": "A"},
    ]
    document = network_document({name: dam | {"initial_storage": "50%"} for name, dam in dams.items()}, users)
    return case_of(document, A=flow * river(5), B=flow * river(5, 1), Pond=np.zeros(60))


def random_network_document(seed, years=10):
    """Convex, with reservoirs in series and in parallel, links, benefits and return flows."""
    rng = np.random.default_rng(seed)
    names = [f"Dam {number}" for number in range(rng.integers(2, 5))]
    dams, users, links, inflows = {}, [], [], []
    columns = {name: river(years, seed + place) * rng.uniform(0.2, 1) for place, name in enumerate(names)}
    for place, name in enumerate(names):
        dams[name], lower = (
            {"capacity": rng.uniform(50, 150), "dead_storage": float(rng.choice([0, 9]))},
            names[place + 1 :],
        )
        if lower and rng.random() < 0.8:
            dams[name]["to"] = str(rng.choice(lower))
        if lower and rng.random() < 0.5:
            limits = {"max_flow": rng.uniform(1, 6), "loss": rng.uniform(0, 0.3)}
            links.append({"name": f"Link {place}", "from": name, "to": str(rng.choice(lower)), **limits})
        if rng.random() < 0.3:
            dams[name] |= {"benefit": {"monthly": rng.uniform(0, 3, 12).tolist()}, "max_release": rng.uniform(15, 30)}
        if rng.random() < 0.3:
            inflows.append({"name": f"Brook {place}", "flow": rng.uniform(0, 2), "below": name})
        for number in range(rng.integers(not lower, 3)):
            aims = {"demand": rng.uniform(2, 9), "weight": rng.uniform(0.5, 5), "returns": float(rng.choice([0, 0.3]))}
            users.append({"name": f"User {place}.{number}", "source": name, **aims})
    return network_document(dams, users, link=links, inflow=inflows), columns


def random_network(seed):
    document, columns = random_network_document(seed)
    return case_of(document, **columns)
