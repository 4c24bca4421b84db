"""What a program can see of Headpond, as plain data.

This uses the public surface alone, so the same code observes a release and the checkout.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import re
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from lxml import etree

import headpond
from headpond.cli import main

HERE = Path(__file__).parent
SHARED = HERE.parents[2] / "shared"
COMMANDS = (
    "serve example series solve compare advise sweep stress yield synthesize tune worker user backup restore publish"
)
_RULE_AND_SCENARIO = """
[reservoir.rule]
guide = 22000
stage = [{ below = 12000, cuts = { "Upper irrigation" = 0.4 } }, { below = 6000, cuts = { "Lower irrigation" = 1 } }]

[[scenario]]
name = "Higher dam"
change = [{ of = "capacity", at = "Knezevo", plus = 5000 }, { of = "inflow", times = 0.85 }]
"""


def printed_by(*arguments):
    with (
        patch.object(sys, "argv", ["headpond", *map(str, arguments)]),
        patch.dict(os.environ, COLUMNS="300"),
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.suppress(SystemExit),
    ):
        main()
    return output.getvalue()


@cache
def case_named(name):
    if name.startswith("shared/"):
        return headpond.load_case(SHARED / f"cases/{name.removeprefix('shared/')}.toml")
    if (kept := HERE / f"cases/{name}.zip").exists():
        return headpond.load_case(kept)
    with tempfile.TemporaryDirectory() as folder:
        printed_by("example", folder, "--name", name.removesuffix("-ruled"))
        if name.endswith("-ruled"):
            with Path(folder, "case.toml").open("a") as file:
                file.write(_RULE_AND_SCENARIO)
        return headpond.load_case(folder)


def _of_table(table):
    """Two means stand for a column. The second notices values that have changed places."""
    weights = np.linspace(0, 2, len(table))

    def of_column(values):
        if values.dtype.kind not in "fiub":
            return list(map(str, values.iloc[[0, -1]]))
        return [float(np.nan_to_num(values.to_numpy(float) * each).mean()) for each in (1, weights)]

    return {"rows": len(table), "headings": list(table), "columns": {name: of_column(table[name]) for name in table}}


def _of_file(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    if path.suffix == ".csv":
        return _of_table(pd.read_csv(path))
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {"header": json.loads(str(arrays["header"]))} | {
                name: list(arrays[name].shape) for name in arrays if name != "header"
            }
    return path.stat().st_size > 0


def saved_by(function, case, *arguments, **options):
    """The files that the outcome saves. Of a study's runs, which `solve` stands for, only the names."""
    with tempfile.TemporaryDirectory() as name:
        function(case_named(case), *arguments, **options).save(folder := Path(name))
        return {
            path.relative_to(folder).as_posix(): _of_file(path) if path.parent == folder else True
            for path in sorted(folder.rglob("*.*"))
        }


def _work():
    def solve(case, method, label="", **options):
        return f"{case} {method} {label}".strip(), partial(saved_by, headpond.solve, case, method, **options)

    def other(function, case, **options):
        return f"{case} {function.__name__}", partial(saved_by, function, case, **options)

    weekly, monthly = {"train": "1986:1995", "test": "1996:2000"}, {"train": "1981:2000", "test": "2001:2010"}
    smaller = {"nrl": {"episodes": 20_000}, "ad-rl": {"episodes": 5}}
    for method in ("ndp", "awd-dp", "standard"):
        yield solve("zletovica", method)
    for method in ("ndp", "awd-dp"):
        yield solve("zletovica", method, "published", published=True)
    for method in ("ndp", "optimum", "nsdp", "nrl", "fitted-rule", "ad-rl", "ad-dp", "mam-dp", "fp"):
        yield solve("zletovica", method, "tested", **weekly, **({"episodes": 5} if method == "ad-rl" else {}))
    for method in ("nsdp", "nrl"):
        yield solve("zletovica", method, "published", published=True, **weekly, **smaller.get(method, {}))
    yield solve("zletovica-ruled", "rule")
    yield solve("zletovica-ruled", "ndp", scenario="Higher dam", demand_factor=1.1, weights={"hydropower": 1}, **weekly)
    for method in ("optimum", "standard"):
        yield solve("five-dams", method)
    for method in ("ad-rl", "ad-dp", "mam-dp", "fp"):
        yield solve("five-dams", method, **monthly)
    for method in ("ad-rl", "ad-dp", "mam-dp"):
        yield solve("five-dams", method, "published", published=True, **monthly, **smaller.get(method, {}))

    yield other(headpond.compare, "zletovica-ruled", methods=["nsdp"], **weekly)
    yield other(headpond.sweep, "zletovica", sample=2, test="2004:2005")
    yield other(headpond.stress, "zletovica-ruled", inflow_factors=[0.7, 1], demand_factors=[1.2], test="1996:2005")
    yield other(headpond.advise, "zletovica", date="2006-07-15", storage=9000, inflow=100, train=weekly["train"])
    for case in ("zletovica", "five-dams"):
        yield other(headpond.storage_yield, case)
    yield other(headpond.synthesize, "five-dams", years=50)

    for kept in sorted(HERE.glob("cases/*.zip")):
        for method in ("standard", "optimum" if kept.stem.startswith("network") else "ndp"):
            yield solve(kept.stem, method)
    for name in ("folsom", "powell", "folsom-simple"):
        yield solve(f"shared/{name}", "ndp")
    for name in ("upper-colorado", "four-reservoirs-discrete", "four-reservoirs-continuous"):
        yield solve(f"shared/{name}", "optimum")


WORK = dict(_work())


def flags():
    return {
        name: dict.fromkeys(re.findall(r"│[ *]+(--[\w-]+)", printed_by(name, "--help")), True)
        for name in COMMANDS.split()
    }


def _of_signature(function):
    """A parameter's place counts only where it can be given by its place."""
    return {
        each.name: {"default": repr(each.default), "place": None if each.kind is each.KEYWORD_ONLY else place}
        for place, each in enumerate(inspect.signature(function).parameters.values())
    }


def python_names():
    found = {}
    for name in headpond.__all__:
        if inspect.isfunction(public := getattr(headpond, name)):
            found[name] = _of_signature(public)
        elif dataclasses.is_dataclass(public) and name != "Case":
            members = [] if name == "Policy" else [each.name for each in dataclasses.fields(public)]
            found[name] = dict.fromkeys(members, True) | {"save": _of_signature(public.save)}
        else:
            found[name] = True
    return found | {"InputError is a ValueError": issubclass(headpond.InputError, ValueError)}


def routes(schema):
    """From the OpenAPI schema: each operation's parameters, and the fields that it takes and gives."""

    def shape(part):
        if "$ref" in part:
            return shape(schema["components"]["schemas"][part["$ref"].rpartition("/")[2]])
        found = {key: part[key] for key in ("type", "nullable", "default") if key in part}
        found |= {name: shape(each) for name, each in part.get("properties", {}).items() for name in [f".{name}"]}
        found |= {f"={each}": True for each in part.get("enum", ())}
        for each in (*part.get("allOf", ()), *part.get("oneOf", ())):
            found |= shape(each)
        return found | ({"items": shape(part["items"])} if "items" in part else {})

    def body(part):
        content = part.get("content", {})
        return {"as": dict.fromkeys(content, True)} | (shape(next(iter(content.values()))["schema"]) if content else {})

    return {
        f"{method.upper()} {path}": {
            "parameters": {each["name"]: each["in"] for each in operation.get("parameters", ())},
            "request": body(operation.get("requestBody", {})),
            **{status: body(response) for status, response in operation["responses"].items()},
        }
        for path, operations in schema["paths"].items()
        for method, operation in operations.items()
    }


def feature_types(xsd):
    """From the answer to DescribeFeatureType: each layer's columns with their types."""
    return {
        layer.get("name"): {each.get("name"): each.get("type") for each in layer.iter("{*}element")}
        for layer in etree.fromstring(xsd).iter("{*}complexType")
    }
