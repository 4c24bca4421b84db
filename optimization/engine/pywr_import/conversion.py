"""Converts a whole Pywr model, and reports what was carried over and what was not."""

import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from optimization.engine.case.archive import Archive
from optimization.engine.case.loading import assemble_case, read_file
from optimization.engine.components.size_limits import MAX_OBJECT_STEPS
from optimization.engine.model.builder import check_case
from optimization.engine.pywr_import.data_tables import DataTables
from optimization.engine.pywr_import.model_file import Fetch, UnsupportedError, clock_of, local, parsed, whole_model
from optimization.engine.pywr_import.network import Names, Network
from optimization.engine.pywr_import.nodes import Ends, Expander, Node
from optimization.engine.pywr_import.parameters import Parameters
from optimization.engine.pywr_import.positions import locations_of
from optimization.engine.pywr_import.quantities import Quantities
from optimization.engine.pywr_import.restrictions import add_stages, licence_of, with_links_for_shared_licences
from timeseries.arrays import Floats
from timeseries.errors import InputError, listing, place, quoted, suggest, writing_to
from timeseries.units import VOLUMES, unit_name

_MALFORMED = (TypeError, ValueError, LookupError, AttributeError, OverflowError)


@dataclass(frozen=True)
class Conversion:
    """The files of the new case by their names, and the report of the conversion, which JSON can hold."""

    files: dict[str, bytes]
    report: dict[str, Any]


def import_pywr(model: str | os.PathLike[str], folder: str | os.PathLike[str], *, volume_unit: str) -> dict[str, Any]:
    """Writes a Pywr model into a folder as a case, and gives a report of what was `carried` over and `left_out`.

    `model` is its JSON file, or a zip of that file and its data. `volume_unit` is the unit of its volumes, and its
    flows are that unit a day. Raises InputError if it is no model, or if the folder has other files of the same names.
    """
    path, folder = Path(model), Path(folder)
    with place(str(path)):
        content = read_file(path)
        if content.startswith(b"PK"):
            done = convert_zip(content, volume_unit)
        else:
            done = convert(content, lambda name: _regular_file(path.parent / name), volume_unit, path.stem)
    with writing_to(folder):
        for name, content in done.files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(f"{folder / name} is already there, and differs. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in done.files.items():
            (folder / name).write_bytes(content)
    return {"case": str(folder / "case.toml")} | done.report


def _regular_file(path: Path) -> bytes:
    # A device or a pipe could be read without end.
    if path.exists() and not path.is_file():
        raise InputError("this is not a file. Check its name.")
    return read_file(path)


def models_in(archive: Archive) -> list[str]:
    """Gives the JSON files of a zip that are whole models, unless it holds a case file."""
    if any(not name.endswith("pyproject.toml") for name in archive.named(".toml")):
        return []
    return [name for name in archive.named(".json") if b'"timestepper"' in archive.unpack(name)]


def convert_zip(content: bytes, volume_unit: str) -> Conversion:
    """Converts the one model in a zip. It reads no file outside the zip."""
    archive = Archive(content)
    if len(models := models_in(archive)) > 1:
        models = [name for name in models if parsed(archive.unpack(name)).keys() & {"nodes", "includes"}]
    if len(models) != 1:
        found = f"several Pywr models ({listing(models)})" if models else "no Pywr model"
        raise InputError(f"the zip holds {found}. Put exactly one in it, with its data.")
    with place(name := models[0]):
        return convert(archive.unpack(name), lambda other: archive.beside(name, other), volume_unit, Path(name).stem)


def convert(content: bytes, fetch: Fetch, volume_unit: str, name: str) -> Conversion:
    """Converts a model's JSON, and fetches the files that it names. `name` serves if the model has no title."""
    with place("the volume unit"):
        volume_unit = unit_name(volume_unit, VOLUMES)
    model, unread = whole_model(content, local(fetch))
    converter = _Converter(model, local(fetch), volume_unit)
    document = converter.document(name)
    files = converter.quantities.files
    with place("the case that it gives"):
        case = assemble_case(document, files.__getitem__, "case.toml")
        check_case(case)
    ignored = converter.ignored + [{"what": f"The include {quoted(each)} is never run."} for each in unread]
    report: dict[str, Any] = {key: str(document[key]) for key in ("name", "step", "start", "end", "volume_unit")}
    report |= {"carried": converter.carried(document), "left_out": document.get("left_out", []), "ignored": ignored}
    return Conversion({"case.toml": tomli_w.dumps(document).encode()} | files, report)


class _Converter:
    def __init__(self, model: dict[str, Any], fetch: Fetch, volume_unit: str) -> None:
        self.model, self.given, clock = model, _nodes_of(model), clock_of(model)
        if len(self.given) * len(clock.steps) > 2 * MAX_OBJECT_STEPS:
            raise InputError(f"nodes times steps may be at most {2 * MAX_OBJECT_STEPS:,}. Import a shorter period.")
        self.nodes, self.edges, self.licences = with_links_for_shared_licences(self.given, _edges_of(model, self.given))
        self.network = Network(Names(self.given))
        self.names, self.ignored = self.network.names.of_node, list[dict[str, str]]()
        parameters = Parameters(model["parameters"], DataTables(model["tables"], fetch), clock)
        self.quantities = Quantities(parameters, clock, volume_unit, self.names)
        self.year_start: int | None = None
        self.licensed: dict[str, str] = {}  # the node that each licence limits

    def document(self, name: str) -> dict[str, Any]:
        clock, write, network = self.quantities.clock, self.quantities, self.network
        if clock.own_step:
            words = "cannot be kept. The case goes by days, so results differ a little."
            write.leave_out("", f"Its step of {quoted(clock.own_step)} {words}")
        if self.model.get("scenarios"):
            write.leave_out("", "It has scenarios. The case has only the first member of each.")
        expander = Expander(network, write)
        self._join(self._expanded(expander, self._licences()))
        add_stages(expander, self.names)
        network.merge_joints()
        for spot in network.dead_ends():
            if not any(each.get("node") == spot.name for each in write.left_out):
                write.leave_out(spot.name, "No edge leaves it, so here its water leaves the model.")
        if not expander.volumes:
            keys = {"capacity": 1, "initial_storage": 0, "final_storage": "free"}
            dam = network.add("reservoir", network.names.new("No storage"), **keys)
            self.ignored.append(
                {"what": f'A case needs a reservoir, so it has "{dam.name}", which is empty and apart.'}
            )
        for what, names in (("recorders", self.model["recorders"]), ("other parameters", write.parameters.unused)):
            self.ignored += [{"what": f"The {what} decide no flow here: {listing(names, 10)}."}] * bool(names)
        about = self.model.get("metadata")
        title = str(about.get("title") or name) if isinstance(about, dict) else name
        first, last = np.array([clock.steps.first_day, clock.steps.last_day]).tolist()
        top = {"format": 2, "name": Names([]).new(title), "step": clock.steps.name, "start": first, "end": last}
        top |= {"volume_unit": write.volume_unit} | ({"year_start": self.year_start} if self.year_start else {})
        return top | ({"left_out": write.left_out} if write.left_out else {}) | network.tables()

    def _licences(self) -> dict[str, Floats]:
        limits: dict[str, Floats] = {}
        for name, given in self.licences.items():
            try:
                node, volumes, self.year_start = licence_of(given, self.nodes, self.quantities, self.year_start)
            except (UnsupportedError, *_MALFORMED) as error:
                reason = error if isinstance(error, UnsupportedError) else "Its keys are not as Pywr describes them."
                self.quantities.leave_out(name, f"This licence is left out. {reason}")
            else:
                limits[node], self.licensed[name] = np.minimum(volumes, limits.get(node, np.inf)), node
        return limits

    def _expanded(self, expander: Expander, licences: dict[str, Floats]) -> dict[str, Ends]:
        write, at, ends = self.quantities, locations_of(self.nodes), {}
        uppers, lowers = defaultdict(list), defaultdict(list)
        for upper, lower in self.edges:
            uppers[lower].append(upper)
            lowers[upper].append(lower)

        def towards(name: str, others: list[str]) -> list[float] | None:
            known = [at[other] for other in others if other in at]
            return (
                (0.6 * np.array(at[name]) + 0.4 * np.mean(known, 0)).round(6).tolist() if known and name in at else None
            )

        for name, given in self.nodes.items():
            kind, is_joined = given["type"].lower(), bool(uppers[name] or lowers[name])
            licence = write.written(licences[name], f"{name} licence") if name in licences else None
            node = Node(
                self.names[name], given, at.get(name), towards(name, uppers[name]), towards(name, lowers[name]), licence
            )
            if way := expander.way_for(kind):
                try:
                    ends[name] = way(node)
                except InputError:
                    raise
                except _MALFORMED:
                    raise InputError(f"node {quoted(name)}: a key is not as Pywr describes it. Correct it.") from None
                if unused := [key for key in ("level", "area") if key in given]:
                    self.ignored.append({"node": node.name, "what": f"Its {' and '.join(unused)} moves no water."})
                if given.get("conversion_factor", 1) != 1:
                    write.leave_out(name, "Its conversion_factor is left out.")
            elif kind == "aggregatedstorage" or (
                kind == "aggregatednode"
                and given.get("max_flow") is None
                and not (given.get("factors") or given.get("min_flow"))
            ):
                self.ignored.append({"node": node.name, "what": "It only adds up other nodes."})
            else:
                instead = "Water passes it freely." if is_joined else "Whatever it limits is free of that limit."
                write.leave_out(name, f"Its type {quoted(given['type'])} is custom Python or is not covered. {instead}")
                ends |= {name: expander.junction(node)} if is_joined else {}
        return ends

    def _join(self, ends: dict[str, Ends]) -> None:
        for upper, lower in self.edges:
            outlet, inlet = ends.get(upper, Ends(None, None)).outlet, ends.get(lower, Ends(None, None)).inlet
            if outlet and inlet and outlet is not inlet:
                self.network.join(outlet, inlet)
            else:
                self.quantities.leave_out(upper, f"Its edge to {quoted(lower)} is left out, as no water can take it.")

    def carried(self, document: dict[str, Any]) -> list[dict[str, str]]:
        """Gives each node that is in the case, with its type, and its table and name there."""
        kinds = ("reservoir", "junction", "inflow", "supply", "user", "link")
        tables = {row["name"]: table for table in kinds for row in document.get(table, ())}
        rows = []
        for name, given in self.given.items():
            if (own := self.names[self.licensed.get(name, name)]) in tables:
                table = "yearly_limit" if name in self.licensed else tables[own]
                rows.append({"node": name, "type": given["type"], "as": table, "name": own})
        return rows


def _nodes_of(model: dict[str, Any]) -> dict[str, dict[str, Any]]:
    nodes: dict[str, dict[str, Any]] = {}
    for number, node in enumerate(model["nodes"], 1):
        if not isinstance(node, dict) or "name" not in node or not isinstance(node.get("type"), str):
            raise InputError(f'node {number}: it needs a "name" and a "type". Add them.')
        if nodes.setdefault(str(node["name"]), node) is not node:
            raise InputError(f"node {number}: another node is called {quoted(str(node['name']))}. Rename one.")
    return nodes


def _edges_of(model: dict[str, Any], nodes: dict[str, Any]) -> list[tuple[str, str]]:
    for number, edge in enumerate(model["edges"], 1):
        if not isinstance(edge, list) or len(edge) < 2:
            raise InputError(f'edge {number}: write it as ["from", "to"].')
        for name in (str(end) for end in edge[:2] if str(end) not in nodes):
            raise InputError(f"edge {number}: there is no node {quoted(name)}. {suggest(name, nodes)}")
    return list(dict.fromkeys((str(edge[0]), str(edge[1])) for edge in model["edges"]))
