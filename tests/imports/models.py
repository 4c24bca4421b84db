"""Pywr models for the tests. Their costs all differ, so that each step has one best answer."""

import json
import random

import numpy as np
import pandas as pd

from tests.records.files import workbook


def node(name, kind, **keys):
    return {"name": name, "type": kind, **keys}


def model(nodes, routes, step=1, start="2003-01-01", end="2005-12-31", **more):
    edges = [list(pair) for route in routes for pair in zip(route.split(">"), route.split(">")[1:], strict=False)]
    stepper = {"start": start, "end": end, "timestep": step}
    return {
        "metadata": {"title": "Trial", "minimum_version": "1.0"},
        "timestepper": stepper,
        "nodes": nodes,
        "edges": edges,
        **more,
    }


def data_files():
    dates, chance = pd.date_range("2002-12-01", "2009-01-31", name="Date"), np.random.default_rng(1)
    season = 1 + 0.9 * np.cos(2 * np.pi * dates.day_of_year / 365)
    flows = pd.DataFrame(
        {
            name: (size * season * chance.lognormal(0, 0.5, len(dates))).round(3)
            for name, size in (("North", 14), ("South", 6))
        },
        dates,
    )
    by_month = flows.resample("MS").mean().round(2)
    return {
        "data/flows.csv": flows.to_csv(date_format="%d/%m/%Y").encode(),
        "data/monthly.xlsx": workbook(
            Notes=[["None"]], Flows=[["Date", "Brook"], *zip(by_month.index.date, by_month["South"] / 3, strict=True)]
        ),
        "data/sites.csv": b"site,demand,volume\nTown,11.5,0\nHigh,0,1500\n",
        "data/shapes.csv": b"month,farms\n"
        + "".join(f"{m},{[0, 0, 1, 4, 7, 11, 13, 9, 4, 1, 0, 0][m - 1]}\n" for m in range(1, 13)).encode(),
    }


def write(folder, document, files=()):
    for name, content in {"model.json": json.dumps(document).encode(), **data_files(), **dict(files)}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "model.json"


FLOWS = {"url": "data/flows.csv", "index_col": "Date", "parse_dates": True, "dayfirst": True}
SITES = {"url": "data/sites.csv", "index_col": 0}


def product(*parameters):
    return {"type": "aggregated", "agg_func": "product", "parameters": list(parameters)}


def valley(step):
    """Every covered kind of node and parameter, in two branches that join."""
    travel = [node("Travel", "delaynode", days=3, initial_flow=2.5)] if step == 1 else [node("Travel", "river")]
    nodes = [
        node("North", "catchment", flow={"type": "dataframe", "table": "flows", "column": "North"}),
        node("South", "Catchment", flow="south"),
        node(
            "Brook",
            "discharge",
            flow={
                "type": "DataFrameParameter",
                "url": "data/monthly.xlsx",
                "sheet_name": "Flows",
                "index_col": 0,
                "parse_dates": True,
                "column": "Brook",
            },
        ),
        node(
            "High",
            "reservoir",
            max_volume={"type": "constant", "table": "sites", "column": "volume", "index": "High"},
            min_volume=330,
            initial_volume=825,
            initial_volume_pc=0.55,
            cost=-7,
        ),
        node(
            "Low",
            "storage",
            max_volume=700,
            initial_volume_pc=0.4,
            cost={"type": "monthlyprofile", "values": [-11] * 6 + [-5] * 6},
        ),
        node(
            "Gauge",
            "rivergauge",
            mrf={"type": "weeklyprofile", "values": [1 + week / 26 for week in range(52)]},
            mrf_cost=-900,
            cost=0.1,
        ),
        node("Weir", "river"),
        *travel,
        node("Sea", "output"),
        node("Spillway", "link", cost=1.3),
        node("Transfer", "piecewiselink", nsteps=2, max_flows=[2, "transfer"], costs=[0.7, 9]),
        node("Works", "link", max_flow=13.5, cost=2),
        node("Canal", "losslink", loss_factor=0.25, max_flow=8, cost=0.4),
        node("Main", "losslink", loss_factor=0.1, loss_factor_type="gross", max_flow=3, min_flow=0),
        node(
            "Wells",
            "input",
            max_flow={"type": "dailyprofile", "values": [2 + day % 5 for day in range(366)]},
            min_flow=0,
            cost=60,
        ),
        node("Permit", "annualvirtualstorage", nodes=["Wells"], max_volume=130, initial_volume=40, reset_month=4),
        node("Town", "output", max_flow=product("town", "saving"), cost=-500),
        node("Farms", "output", max_flow=product("farms", "ban"), cost=-40),
        node(
            "Mill",
            "output",
            max_flow={
                "type": "max",
                "parameter": {"type": "offset", "parameter": {"type": "negative", "parameter": "farms"}, "offset": 4},
                "threshold": 0.5,
            },
            cost=-90,
        ),
        node(
            "Mill right",
            "AnnualVirtualStorage",
            nodes=["Mill"],
            factors=[2],
            max_volume=900,
            initial_volume=900,
            reset_month=4,
        ),
    ]
    for number, each in enumerate(nodes):
        each["position"] = {"geographic": [-2 + number % 5 / 20, 53 - number // 5 / 20 + number % 3 / 90]}
    routes = [
        "North>High>Gauge>Travel>Weir>Sea", "South>Low>Spillway>Weir", "Brook>Weir>Canal>Farms", "High>Transfer>Low",
        "High>Works>Town", "Low>Works", "Wells>Town", "Low>Main>Mill",
    ]  # fmt: skip
    curves = [
        {
            "type": "monthlyprofile",
            "values": [0.55, 0.6, 0.7, 0.8, 0.8, 0.7, 0.6, 0.5, 0.45, 0.4, 0.45, 0.5],
            "interp_day": "first",
        },
        {"type": "constant", "value": 0.25},
    ]
    parameters = {
        "south": {
            "type": "aggregated",
            "agg_func": "sum",
            "parameters": [{"type": "dataframe", "column": "South", **FLOWS}, 0.25],
        },
        "town": {"type": "constant", "scale": 1.25, "table": "sites", "column": "demand", "index": "Town"},
        "farms": {"type": "monthlyprofile", "url": "data/shapes.csv", "index_col": 0, "column": "farms"},
        "level": {"type": "controlcurveindex", "storage_node": "High", "control_curves": curves},
        "ban": {"type": "controlcurve", "storage_node": "Low", "control_curves": [0.5], "values": [1, 0.6]},
    }
    included = {
        "parameters": {
            "saving": {
                "type": "indexedarray",
                "index_parameter": "level",
                "params": [
                    1,
                    {"type": "monthlyprofile", "values": [0.95] * 5 + [0.85] * 4 + [0.95] * 3, "interp_day": "last"},
                    0.7,
                ],
            },
            "transfer": {
                "type": "division",
                "numerator": "town",
                "denominator": {"type": "constant", "value": 2, "scale": 2},
            },
        }
    }
    document = model(
        nodes, routes, step, parameters=parameters, tables={"flows": FLOWS, "sites": SITES}, includes=["more.json"]
    )
    return document, {"more.json": json.dumps(included).encode()}


def on_the_curve():
    """A lake that starts exactly on its curve, though 0.55 times 100 is a little more than 55 in floats."""
    demand = {"type": "controlcurve", "storage_node": "Lake", "control_curves": [1.0, 0.55], "values": [10, 9, 4]}
    nodes = [
        node("Rain", "catchment", flow={"type": "arrayindexed", "values": [0, 0] + [30] * 5 + [0] * 13}),
        node("Lake", "storage", max_volume=100, initial_volume=55, cost=-1),
        node("Town", "output", max_flow=demand, cost=-9),
        node("Spill", "output", cost=2),
    ]
    return model(nodes, ["Rain>Lake>Town", "Lake>Spill"], end="2003-01-20"), {}


def with_two_starts(most):
    """A lake and a licence that each give both an initial volume and an initial share."""
    starts = {"max_volume": most, "initial_volume": 120, "initial_volume_pc": 0.2}
    nodes = [
        node("Rain", "catchment", flow=3),
        node("Lake", "storage", cost=-1, **starts),
        node("Town", "output", max_flow=4, cost=-9),
        node("Spill", "output"),
        node("Licence", "annualvirtualstorage", nodes=["Town"], **starts),
    ]
    full = {"full": {"type": "constant", "value": 200}}
    return model(nodes, ["Rain>Lake>Town", "Lake>Spill"], 1, "2003-12-01", "2004-01-20", parameters=full), {}


def with_no_storage():
    nodes = [
        node("Spring", "input", max_flow={"type": "dataframe", "column": "North", **FLOWS}, cost=1),
        node("Desalination", "input", min_flow=1, max_flow=4, cost=30),
        node("Hub", "link"),
        node("A", "output", max_flow=9, cost=-50),
        node("B", "output", max_flow=7, min_flow=0.5, cost=-20),
    ]
    return model(nodes, ["Spring>Hub>A", "Desalination>Hub>B"], "M"), {}


def shared_licences(step):
    """Two wells that share a licence and a main, and two users that share a licence and a lake."""
    nodes = [
        node("Rain", "catchment", flow={"type": "dataframe", "column": "South", **FLOWS}),
        node("Lake", "storage", max_volume=400, initial_volume=300, cost=-1),
        node("Spill", "output"),
        node("Well A", "input", max_flow=1, cost=3),
        node("Well B", "input", max_flow=2, cost=4),
        node("Main", "link"),
        node("Town", "output", max_flow=2.5, cost=-30),
        node("Hops", "output", max_flow=2, cost=-9),
        node("Hay", "output", max_flow=3, cost=-7),
        node("Aquifer", "annualvirtualstorage", nodes=["Well A", "Well B"], max_volume=500, initial_volume=200),
        node("Farming", "annualvirtualstorage", nodes=["Hops", "Hay"], max_volume=999, initial_volume=999),
    ]
    routes = ["Rain>Lake>Spill", "Lake>Hops", "Lake>Hay", "Well A>Main>Town", "Well B>Main"]
    return model(nodes, routes, step), {}


def arithmetic(step):
    """A user for each remaining kind of parameter, with water enough for all, so that its delivery is its demand."""
    north = {"type": "dataframe", "column": "North", **FLOWS}
    less = {"type": "offset", "parameter": north, "offset": -12}
    weeks = {str(day.date()): 1 + day.day for day in pd.date_range("2002-12-04", "2004-06-30", freq="7D")}
    demands = [
        {"type": "min", "parameter": north, "threshold": 9},
        {"type": "negativemax", "parameter": less},
        {"type": "offset", "parameter": {"type": "negativemin", "parameter": less, "threshold": 3}, "offset": 300},
        {"type": "dataframe", "column": "North", "timestep_offset": 2, **FLOWS},
        {"type": "dataframe", "table": "flows", "column": "South"},
        {"type": "dailyprofile", "values": list(range(366))},
        {"type": "weeklyprofile", "values": list(range(52))},
        *({"type": "aggregated", "agg_func": each, "parameters": [north, 7, less]} for each in ("max", "median")),
        {"type": "aggregated", "agg_func": "mean", "parameters": [north, 7]},
        {"type": "aggregated", "agg_func": "min", "parameters": [north, 7]},
    ]
    demands += [{"type": "dataframe", "data": {"q": weeks}, "parse_dates": True}] * (step == 1)
    nodes = [node(f"User{n}", "output", max_flow=demand, cost=-5) for n, demand in enumerate(demands)]
    routes = ["Well>Break", *(f"Break>{each['name']}" for each in nodes)]
    nodes += [node("Well", "input"), node("Break", "breaklink", cost=1)]
    return model(nodes, routes, step, end="2004-04-30", tables={"flows": FLOWS}), {}


def random_basin(seed):
    """A chain of lakes with users, wells and pumps that lead back upstream."""
    chance, nodes, routes = random.Random(seed), [node("Sea", "output")], []
    count = chance.randint(1, 4)
    for n in range(count):
        inflow = product(
            {"type": "dataframe", "column": chance.choice(["North", "South"]), **FLOWS}, chance.uniform(0.3, 1)
        )
        pipe = chance.choice(
            [
                {"type": "link"},
                {"type": "link", "max_flow": chance.uniform(3, 9)},
                {"type": "losslink", "loss_factor": chance.uniform(0.05, 0.3)},
            ]
        )
        nodes += [
            node(f"In{n}", "catchment", flow=inflow),
            node(
                f"Lake{n}",
                "storage",
                max_volume=chance.uniform(200, 900),
                initial_volume=150,
                cost=-chance.uniform(1, 9),
            ),
            node(f"Gauge{n}", "rivergauge", mrf=chance.uniform(0, 2), mrf_cost=-chance.uniform(5, 200)),
            {"name": f"Pipe{n}", **pipe},
            node(
                f"User{n}",
                "output",
                max_flow={"type": "monthlyprofile", "values": [chance.uniform(2, 12) for _ in range(12)]},
                cost=-chance.uniform(20, 300),
            ),
        ]
        routes += [
            f"In{n}>Lake{n}>Gauge{n}>{f'Lake{n + 1}' if n + 1 < count else 'Sea'}",
            f"{chance.choice(['Lake', 'Gauge'])}{n}>Pipe{n}>User{n}",
        ]
        if chance.random() < 0.4:
            nodes += [node(f"Well{n}", "input", max_flow=chance.uniform(1, 3), cost=chance.uniform(10, 100))]
            routes += [f"Well{n}>Pipe{n}"]
        if n and chance.random() < 0.4:
            nodes += [node(f"Pump{n}", "link", max_flow=chance.uniform(1, 3), cost=chance.uniform(200, 250))]
            routes += [f"Lake{n}>Pump{n}>Lake{n - 1}"]
    return model(nodes, routes, chance.choice([1, "M"]), end="2003-12-31"), {}


def with_custom_python():
    nodes = [
        node(
            "River", "catchment", flow={"type": "dataframe", "column": "North", **FLOWS}, position={"schematic": [0, 4]}
        ),
        node("Lake", "storage", max_volume=900, initial_volume=500, cost=-2, position={"schematic": [0, 2]}),
        node("Turbine", "MyTurbine", position={"schematic": [0, 1]}),
        node("Sea", "output", position={"schematic": [0, 0]}),
        node("Town", "output", max_flow="forecast", cost=-50, position={"schematic": [2, 2]}),
        node("Farms", "output", max_flow=product(6, "forecast"), cost=-9, position={"schematic": [-2, 1]}),
    ]
    routes = ["River>Lake>Turbine>Sea", "Lake>Town", "Lake>Farms"]
    document = model(nodes, routes, "M", parameters={"forecast": {"type": "<b>Forecast</b>"}}, includes=["custom.py"])
    return document, {"custom.py": b"open(__file__ + '.ran', 'w')"}
