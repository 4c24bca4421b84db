"""A layer of 25,000 lines over WFS, against one of a fifth of that."""

import json
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Row, megabytes_in
from tests.system.desktop import desktop_gis
from tests.system.processes import PASSWORD, Server, free_port, serving

_SIZES = (5000, 25_000)


def _add_rivers(server: Server, count: int) -> None:
    random = np.random.default_rng(0)
    courses = random.uniform((21, 41), (23, 43), (count, 1, 2)) + random.normal(0, 1e-3, (count, 20, 2)).cumsum(axis=1)
    features = [{"type": "LineString", "coordinates": course} for course in courses.round(7).tolist()]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    slug = server.call("POST", "projects/", json={"name": f"rivers-{count}"})["slug"]
    server.call("POST", f"projects/{slug}/layers/", files={"file": content}, data={"layer": "rivers"})


def _fetch(server: Server, count: int, **more: str) -> tuple[float, bytes]:
    began, asked = time.perf_counter(), {"request": "GetFeature", "typename": "headpond:rivers", **more}
    content = server.session.get(f"{server.url}wfs/rivers-{count}", params=asked).content
    return time.perf_counter() - began, content


def large_layer() -> Iterator[Row]:
    # No broker answers, so no run and no compiler takes memory.
    idle = {"HEADPOND_BROKER_URL": f"redis://127.0.0.1:{free_port()}/0"}
    with tempfile.TemporaryDirectory() as name:
        with serving(folder := Path(name), **idle) as server:
            for count in _SIZES:
                _add_rivers(server, count)
        peaks, times = [], []
        for count in _SIZES:
            with serving(folder, **idle) as server:
                seconds, content = _fetch(server, count)
                peaks.append(megabytes_in(Path(f"/proc/{server.process.pid}/status").read_text()))
                times.append(seconds)
        keys = re.findall(rb'gml:id="([\w.]+)"', content)
        found = f"{len(set(keys)):,} different ones in {len(keys):,}, {len(content) / 1e6:.0f} MB of GML"
        yield Row(f"WFS: a layer of {count:,} lines", found, "each once", len(keys) == len(set(keys)) == count)
        found = f"{peaks[1] / peaks[0]:.2f} times ({peaks[1]:.0f} MB against {peaks[0]:.0f} MB)"
        yield Row(
            f"The server's peak memory, against {_SIZES[0]:,} lines", found, "at most 1.05", peaks[1] <= 1.05 * peaks[0]
        )
        found = f"{times[1] / times[0]:.1f} times ({times[1]:.1f} s against {times[0]:.1f} s)"
        yield Row("Its time", found, "about 5", times[1] <= 6 * times[0])

        with serving(folder, **idle) as server:
            seconds = min(_fetch(server, count, bbox="42,22,42.05,22.05")[0] for _ in range(3))
            yield Row(
                "A box of 5 km in it", f"{seconds / times[1]:.3f} of that time ({seconds * 1000:.0f} ms)", "", True
            )
            for client in ("qgis", "gdal"):
                with desktop_gis(client, folder) as gis:
                    gis.connect(f"{server.url}wfs/rivers-{count}", "auto", "admin", PASSWORD)
                    names = [row["name"] for row in gis.read("headpond:rivers")]
                found = f"{len(set(names)):,} different ones in {len(names):,}"
                yield Row(f"As {client.upper()} reads it", found, "each once", len(names) == len(set(names)) == count)
