"""A river network of 5,000 reaches from a GIS file, with 30 objects on it, against those objects alone."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.measuring import Row, fastest
from tests.cases import monthly_csv, river
from tests.system.browsing import signed_in
from tests.system.processes import PASSWORD, Server, serving
from tests.system.services import private_chromium

_REACHES, _VERTICES, _YEARS = 5000, 8, 50
_COUNTS = {"reservoirs": 3, "inflows": 9, "junctions": 4, "users": 14}
Spot = tuple[float, float]


def dendritic(random: np.random.Generator) -> dict[Spot, Spot]:
    """A tree on a grid, grown from its mouth. It gives the lower end of the reach that starts at each node."""
    below, edge = {}, [(0, 0)]
    while len(below) < _REACHES:
        x, y = edge[random.integers(max(len(edge) - 400, 0), len(edge))]
        upper = (x + int(random.integers(-1, 2)), y + 1)
        if upper not in below:
            below[upper] = (x, y)
            edge.append(upper)
    return {(20 + x / 100, 40 + y / 100): (20 + u / 100, 40 + v / 100) for (x, y), (u, v) in below.items()}


def _objects(below: dict[Spot, Spot], random: np.random.Generator) -> dict[str, list[Spot]]:
    """Inflows lie at springs, and all else on the ways from them to the mouth."""
    springs = sorted(below.keys() - set(below.values()))
    inflows, wet = [springs[at] for at in random.choice(len(springs), _COUNTS["inflows"], replace=False)], {}
    for node in inflows:
        while (node := below[node]) in below:
            wet[node] = None
    spots = iter(random.permutation(list(wet)).tolist())
    return {
        layer: inflows if layer == "inflows" else [tuple(next(spots)) for _ in range(count)]
        for layer, count in _COUNTS.items()
    }


def _project(server: Server, name: str, objects: dict[str, list[Spot]], lines: list[list[Any]]) -> str:
    path = f"projects/{server.call('POST', 'projects/', json={'name': name})['slug']}/"
    server.call("PATCH", path + "system/", json={"network": "drawn", "step": "month", "weighting": "proportional"})
    content = json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "LineString", "coordinates": e} for e in lines]}
    )
    server.call("POST", path + "layers/", files={"file": content}, data={"layer": "rivers"})
    flows = {"file": ("flows.csv", monthly_csv({"q": river(_YEARS) / 4}))}
    record = server.call("POST", path + "series/", files=flows, data={"unit": "hm3"})["id"]
    fields = {
        "reservoirs": {"capacity": 60, "initial_storage": "50%"},
        "inflows": {"flow": {"series": record}},
        "junctions": {"min_flow": 1},
        "users": {"demand": 1.5},
    }
    for layer, spots in objects.items():
        for number, spot in enumerate(spots):
            point = {"name": f"{layer} {number}", "geometry": {"type": "Point", "coordinates": spot}}
            server.call("POST", f"{path}{layer}/", json=point | fields[layer])
    return path


def _only_what_joins(below: dict[Spot, Spot], objects: dict[str, list[Spot]]) -> list[list[Any]]:
    """One line from each object to the next one downstream, bent so that it touches nothing else."""
    spots, lines = [spot for own in objects.values() for spot in own], []
    for number, start in enumerate(spots):
        end = below[start]
        while end not in spots and end in below:
            end = below[end]
        lines.append([start, (start[0] + 0.00371 + number / 7919, start[1] - 0.00213), end])
    return lines


def _solving(server: Server, path: str) -> tuple[float, float]:
    """From the launch until the run is done, and its cost."""

    def solve() -> Any:
        return server.ended(f"{path}runs/{server.call('POST', path + 'runs/', json={})['id']}/")["summary"]["cost"]

    return fastest(solve, 3)


def _checking(server: Server, path: str) -> float:
    times, user = [], server.call("GET", path + "users/")[0]["id"]
    for weight in (2, 3, 1):
        # After an edit, the check is made anew.
        server.call("PATCH", f"{path}users/{user}/", json={"weight": weight})
        began = time.perf_counter()
        assert server.call("GET", path + "check/")["faults"] == []
        times.append(time.perf_counter() - began)
    return min(times)


def river_network() -> Iterator[Row]:
    random = np.random.default_rng(0)
    below = dendritic(random)
    objects, shares = _objects(below, random), np.linspace(0, 1, _VERTICES)[:, None]
    lines = []
    for upper, lower in below.items():
        course = np.add(upper, shares * np.subtract(lower, upper))
        course[1:-1] += random.normal(0, 2e-4, (_VERTICES - 2, 2))
        lines.append([upper, *course[1:-1].round(6).tolist(), lower])
    with (
        TemporaryDirectory() as folder,
        serving(Path(folder)) as server,
        private_chromium() as browser,
        signed_in(browser, server, "admin", PASSWORD) as page,
    ):
        large = _project(server, "Large", objects, lines)
        small = _project(server, "Small", objects, _only_what_joins(below, objects))
        checking = _checking(server, large)

        def open_map() -> float:
            began = time.perf_counter()
            page.goto(f"/{large}")
            page.wait_for_selector("#stage[data-ready]")
            return time.perf_counter() - began

        opening = min(open_map() for _ in range(3))
        page.goto("/")
        (slow, cost), (fast, wanted) = _solving(server, large), _solving(server, small)
    assert abs(cost - wanted) <= 1e-6 * wanted
    what = f"{_REACHES:,} reaches with {sum(_COUNTS.values())} objects"
    found = f"{checking / opening:.2f} times ({checking:.2f} s against {opening:.2f} s)"
    yield Row(f"{what}: the check, against opening the map", found, "about 1", checking < 1.25 * opening)
    found = f"{slow / fast:.2f} times ({slow:.2f} s against {fast:.2f} s)"
    yield Row(f"{what}: from launch to result, against the objects alone", found, "about 1", slow < 1.25 * fast)
