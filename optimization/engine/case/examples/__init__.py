"""Holds the example cases. Their flows are synthetic, and their positions are approximate."""

from pathlib import Path

from timeseries.errors import InputError, suggest

EXAMPLES = {
    "zletovica": "one reservoir, with towns, farms and power plants",
    "five-dams": "five reservoirs in the shape of the Parambikulam-Aliyar system, with assumed capacities and flows",
}


def example_folder(name: str = "zletovica") -> Path:
    """Gives the folder in which an example is installed. Raises InputError if there is no such example."""
    if name not in EXAMPLES:
        raise InputError(f'there is no example "{name}". {suggest(name, EXAMPLES)}')
    return Path(__file__).with_name(name)


def example_files(name: str = "zletovica") -> dict[str, bytes]:
    """Gives the content of each of an example's files, by the file's name."""
    return {path.name: path.read_bytes() for path in sorted(example_folder(name).iterdir())}
