"""Record what a release gives. In a checkout of that release: python -m tests.release.record FOLDER

The records stand for what users rely on, so those of a release are made once and never again.
"""

import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.release import observe
from tests.system.processes import serving

# Sentences may be reworded, and times differ.
UNPROMISED = ("warnings", "assumed", "reason", "source", "solve_seconds", "balance_error")
LAUNCHES = {
    "zletovica": [
        {"method": "ndp", "test": "2004:2005", "scenario": "Dry"},
        {"method": "nsdp", "train": "1991:2000", "test": "2004:2005"},
        {"method": "rule", "test": "2004:2005"},
    ],
    "five-dams": [{"method": "optimum", "test": "2018:2020"}, {"method": "fp", "train": "1991:2000", "test": "2020"}],
}
PARTS = "system reservoirs users inflows plants rivers canals areas series rules scenarios members"


def promised(found):
    if isinstance(found, dict):
        return {key: promised(value) for key, value in found.items() if key not in UNPROMISED}
    return list(map(promised, found)) if isinstance(found, list) else found


def write(path, found):
    """One entry to a line, so that a correction shows as a small change."""
    lines = (f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in found.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def fill_installation(server, folder):
    server.ended("projects/zletovica/runs/1/")
    server.session.delete(server.url + "api/v1/projects/zletovica/runs/1/").raise_for_status()
    observe.printed_by("example", folder / "dams", "--name", "five-dams")
    with zipfile.ZipFile(folder / "dams.zip", "w") as archive:
        for path in (folder / "dams").iterdir():
            archive.write(path, path.name)
    server.call("POST", "imports/", files={"file": (folder / "dams.zip").read_bytes()})
    home, stage = "projects/zletovica/", {"below": 9000, "cuts": {"users.2": 0.5}}
    server.call("POST", home + "scenarios/", json={"name": "Dry", "change": [{"of": "inflow", "times": 0.8}]})
    server.call("POST", home + "rules/", json={"reservoir": "reservoirs.1", "guide": 22000, "stage": [stage]})
    for slug, launches in LAUNCHES.items():
        for options in launches:
            runs = f"projects/{slug}/runs/"
            assert server.ended(f"{runs}{server.call('POST', runs, json=options)['id']}/")["state"] == "done"


def record(into):
    into.mkdir(exist_ok=True)
    write(into / "results.json", {name: promised(work()) for name, work in observe.WORK.items()})
    write(into / "flags.json", observe.flags())
    write(into / "python.json", observe.python_names())
    with tempfile.TemporaryDirectory() as name, serving(folder := Path(name), first_start=True) as server:
        write(into / "routes.json", observe.routes(server.call("GET", "schema/?format=json")))
        described = server.session.get(server.url + "wfs/zletovica?service=WFS&request=DescribeFeatureType")
        write(into / "wfs.json", observe.feature_types(described.content))
        fill_installation(server, folder)
        paths = [f"projects/{slug}/{part}/" for slug in LAUNCHES for part in (*PARTS.split(), "runs")]
        write(into / "database.json", {path: server.call("GET", path) for path in paths})
        with closing(sqlite3.connect(folder / "data/headpond.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "headpond.sqlite3")])
        with zipfile.ZipFile(into / "database.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(folder / "headpond.sqlite3", "headpond.sqlite3")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
