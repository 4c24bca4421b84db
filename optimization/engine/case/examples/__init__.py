"""Holds the example cases. Their flows are synthetic, and their positions are approximate."""

from pathlib import Path

from timeseries.errors import InputError, suggest

EXAMPLES = {
    "zletovica": "one reservoir, with towns, farms and power plants",
    "five-dams": "five reservoirs in the shape of the Parambikulam-Aliyar system, with assumed capacities and flows",
    "zletovica-network": "the same river as zletovica, with its junctions and its canal",
    "two-rivers": "two dams on rivers that meet, with a lake intake, a pump, wells and a flood point",
}
# The case that each example project is made of. On a map, Zletovica is solved as it is drawn.
EXAMPLE_PROJECTS = {"zletovica": "zletovica-network", "two-rivers": "two-rivers", "five-dams": "five-dams"}
# The files that an example takes from the folder of another.
_BORROWED = {"zletovica-network": ["zletovica/flows.csv"]}


def example_folder(name: str = "zletovica") -> Path:
    """Gives the folder that holds an example's own files. Raises InputError if there is no such example."""
    if name not in EXAMPLES:
        raise InputError(f'there is no example "{name}". {suggest(name, EXAMPLES)}')
    return Path(__file__).with_name(name)


def example_files(name: str = "zletovica") -> dict[str, bytes]:
    """Gives the content of each of an example's files, by the file's name."""
    borrowed = (Path(__file__).parent / path for path in _BORROWED.get(name, ()))
    return {path.name: path.read_bytes() for path in (*sorted(example_folder(name).iterdir()), *borrowed)}
