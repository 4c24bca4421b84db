"""Turns Pywr's yearly licences into yearly limits, and its demands that follow control curves into drought stages."""

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from optimization.engine.components.operating_rule import MOST_STAGES
from optimization.engine.pywr_import.model_file import UnsupportedError
from optimization.engine.pywr_import.nodes import Expander
from optimization.engine.pywr_import.quantities import Quantities
from timeseries.arrays import Floats
from timeseries.errors import listing
from timeseries.steps import month_of_year, year_of

Nodes = dict[str, dict[str, Any]]
Edges = list[tuple[str, str]]
_LICENSABLE = ("input", "output", "link", "river", "breaklink")


def with_links_for_shared_licences(nodes: Nodes, edges: Edges) -> tuple[Nodes, Edges, Nodes]:
    """Gives the nodes and edges without the annual virtual storages, and then those licences by their names.

    Several nodes may share a licence and also their one neighbour upstream, or downstream. A link then takes the
    licence's name, and carries all their water.
    """
    licences = {name: given for name, given in nodes.items() if given["type"].lower() == "annualvirtualstorage"}
    nodes = {name: given for name, given in nodes.items() if name not in licences}
    for name, given in licences.items():
        members = list(map(str, given["nodes"])) if isinstance(given.get("nodes"), list) else []
        factors = given.get("factors") if isinstance(given.get("factors"), list) else None
        are_plain = all(nodes.get(each, {"type": ""})["type"].lower() in _LICENSABLE for each in members)
        if len(set(members)) < 2 or not are_plain or any(each != (factors or [1])[0] for each in factors or ()):
            continue
        for own, other in ((1, 0), (0, 1)):
            shared = [edge for edge in edges if edge[own] in members]
            if len(shared) == len(members) == len({e[own] for e in shared}) and len({e[other] for e in shared}) == 1:
                ways = [(shared[0][other], name), *((name, edge[own]) for edge in shared)]
                edges = [edge for edge in edges if edge not in shared] + [(w[other], w[own]) for w in ways]
                nodes[name], licences[name] = {"name": name, "type": "link"}, given | {"nodes": [name]}
                break
    return nodes, edges, licences


def licence_of(
    given: dict[str, Any], nodes: Nodes, quantities: Quantities, year_start: int | None
) -> tuple[str, Floats, int]:
    """Gives the node that an annual virtual storage limits, the limit in each step's year, and that year's first month.

    `year_start` is that of the licences so far. Raises UnsupportedError if it cannot be a yearly limit.
    """
    names, month = list(map(str, given["nodes"])), int(given.get("reset_month", 1))
    factor = float((given.get("factors") or [1])[0])
    if len(names) != 1:
        raise UnsupportedError(f"It is shared by {listing(names, 5)}, whose water does not all pass one place.")
    if str(nodes.get(names[0], {}).get("type")).lower() not in _LICENSABLE or factor <= 0 or given.get("cost"):
        raise UnsupportedError("Only a licence with no cost on an input, an output or a link is covered.")
    if given.get("reset_day", 1) != 1 or month != (year_start or month) or not 1 <= month <= 12:
        raise UnsupportedError("All licences here begin on the first day of one and the same month.")
    most, least, start = (
        quantities.parameters.value(given.get(f"{key}_volume") or 0) for key in ("max", "min", "initial")
    )
    if any(value.curves or dropped or np.ptp(value.zones[0]) for value, dropped in (most, least, start)):
        raise UnsupportedError("Its volumes are not constant.")
    whole, unusable, initial = (float(value.zones[0].flat[0]) for value, _ in (most, least, start))
    if quantities.parameters.starts_by_share(given):
        initial = whole * float(given.get("initial_volume_pc", 1))
    days = quantities.clock.days
    # Pywr fills the licence in the first step only if that step is the day of its reset, and its volume is a number.
    starts_afresh = days[0] == days[0].astype("datetime64[M]") and month_of_year(days[:1])[0] + 1 == month
    starts_afresh = starts_afresh and isinstance(given.get("max_volume"), int | float)
    is_initial = (year_of(days, month) == year_of(days[:1], month)) & (not starts_afresh)
    volumes = np.where(is_initial | bool(given.get("reset_to_initial_volume")), initial, whole)
    return names[0], np.maximum(volumes - unusable, 0) / factor, month


def add_stages(expander: Expander, names: dict[str, str]) -> None:
    """Gives each reservoir the drought stages by which its control curves cut the demands."""
    write, count = expander.quantities, len(expander.quantities.clock.steps)
    stages: dict[str, dict[bytes, dict[str, Any]]] = defaultdict(dict)
    for user, demand in expander.zoned_demands:
        storage, zones = names.get(demand.storage, ""), [each.clip(0) for each in demand.zones]
        try:
            if storage not in expander.volumes:
                raise UnsupportedError("That is not one storage of water.")
            if any((lower > upper).any() for upper, lower in pairwise(zones)):
                raise UnsupportedError("In some zone the demand rises as the storage falls.")
            # Pywr takes the first curve that the storage reaches, so a curve counts only below all before it.
            volumes = [each * expander.volumes[storage][1] for each in accumulate(demand.curves, np.minimum)]
            keys = [np.broadcast_to(_rounded(each.clip(0)), count).tobytes() for each in volumes]
            if len({*stages[storage], *keys}) > MOST_STAGES:
                raise UnsupportedError(f"A reservoir can have at most {MOST_STAGES} stages.")
        except UnsupportedError as error:
            what = f'The control curves of "{demand.storage}" do not cut its demand. {error} It has its full demand.'
            write.leave_out(user.name, what)
            continue
        for number, (key, zone) in enumerate(zip(keys, zones[1:], strict=True), 1):
            cut = _rounded(1 - np.divide(zone, zones[0], out=np.ones(count), where=zones[0] > 0))
            # Where there is no demand any cut will do, and one like the others keeps the quantity simple.
            cut = np.where(zones[0] > 0, cut, cut.max())
            stages[storage].setdefault(key, {})[user.name] = write.written(cut, f"{user.name} cut {number}")
    for storage, by_volumes in stages.items():
        rows = []
        for number, key in enumerate(sorted(by_volumes, key=lambda key: -np.frombuffer(key).mean()), 1):
            below = write.written(np.frombuffer(key), f"{storage} stage {number}")
            rows.append({"below": below, "cuts": by_volumes[key]})
        expander.volumes[storage][0].keys["rule"] = {"stage": rows} if rows else None


def _rounded(values: Floats) -> Floats:
    """Gives values without the noise of a product, so that a storage that lies on a curve is not below it."""
    return np.asarray(np.round(values, 13 - int(np.ceil(np.log10(max(float(np.max(values)), 1.0))))))
