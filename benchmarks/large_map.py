"""The map in Chromium with ten thousand objects, against the same map with the example's two dozen."""

import json
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

from benchmarks.crowd import installation
from benchmarks.measuring import Row
from tests.system.browsing import draw, signed_in
from tests.system.processes import PASSWORD, Server
from tests.system.services import private_chromium

_COUNTS = {"rivers": 3000, "canals": 2000, "areas": 2000, "users": 1500, "inflows": 1400, "plants": 100}
# From a move of the map until the frame that shows it is done.
_REPAINT = """async () => {
    const { map } = await import("/static/headpond/map/view.js");
    const began = performance.now();
    map.panBy([3, 0], { animate: false });
    document.querySelector("#scene").getContext("2d").getImageData(0, 0, 1, 1);
    await new Promise(requestAnimationFrame);
    return (performance.now() - began) / 1000;
}"""


def add_objects(server: Server) -> None:
    """Lines of 20 vertices and areas of 12, scattered about the example."""
    random = np.random.default_rng(0)
    for layer, count in _COUNTS.items():
        shapes = []
        for spot in random.uniform((21.6, 41.5), (23, 42.4), (count, 2)):
            if layer in ("rivers", "canals"):
                shapes.append(
                    ("LineString", (spot + random.normal(5e-4, 1e-3, (20, 2)).cumsum(axis=0)).round(6).tolist())
                )
            elif layer == "areas":
                angles = np.linspace(0, 2 * np.pi, 13)
                shapes.append(
                    ("Polygon", [(spot + 0.004 * np.column_stack([np.cos(angles), np.sin(angles)])).round(6).tolist()])
                )
            else:
                shapes.append(("Point", spot.round(6).tolist()))
        features = [{"type": kind, "coordinates": coordinates} for kind, coordinates in shapes]
        content = json.dumps({"type": "FeatureCollection", "features": features})
        server.call("POST", "projects/zletovica/layers/", files={"file": content}, data={"layer": layer})


def _timings(page: Any) -> dict[str, float]:
    def timed(action: Any) -> float:
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    def open_map() -> None:
        page.goto("/projects/zletovica/")
        page.wait_for_selector("#stage[data-ready]")

    def open_object() -> None:
        page.locator("#objects").get_by_role("link", name="HEC2").click()
        page.wait_for_selector("#object-form form")

    found = {"opening it": min(timed(open_map) for _ in range(3))}
    page.get_by_role("button", name="Show all").click()
    page.wait_for_selector("#model :is(.ready, .faults)")
    found["repainting all of it"] = median(page.evaluate(_REPAINT) for _ in range(7))
    found["opening an object"] = timed(open_object)
    found["drawing one, until its form is open"] = timed(lambda: draw(page, "user", (300, 500)))
    return found


def large_map() -> Iterator[Row]:
    with (
        installation(1) as (_, (server,)),
        private_chromium() as browser,
        signed_in(browser, server, "admin", PASSWORD) as page,
    ):
        small = _timings(page)
        page.goto("/")
        add_objects(server)
        for action, seconds in _timings(page).items():
            found = f"{seconds:.2f} s, {seconds / small[action]:.1f} times the example's"
            yield Row(f"A map of {sum(_COUNTS.values()):,} objects: {action}", found, "usable", True)
