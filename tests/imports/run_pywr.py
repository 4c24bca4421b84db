"""Runs models in the real Pywr, and writes each node's volumes beside each model. It uses nothing of Headpond."""

import json
import sys
from pathlib import Path

from pywr.model import Model
from pywr.nodes import Output, Storage

for path in map(Path, sys.argv[1:]):
    model = Model.load(str(path), solver="glpk-edge")
    names = [node["name"] for node in json.loads(path.read_text(encoding="utf-8"))["nodes"]]
    nodes = [node for node in map(model.nodes.__getitem__, names) if isinstance(node, Storage | Output)]
    model.setup()
    found = {node.name: [] for node in nodes}
    for _ in range(len(model.timestepper)):
        model.step()
        days = model.timestepper.current.days
        for node in nodes:
            found[node.name].append(float(node.volume[0] if isinstance(node, Storage) else node.flow[0] * days))
    path.with_name("pywr.json").write_text(json.dumps(found), encoding="utf-8")
