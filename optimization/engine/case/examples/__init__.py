"""The examples. Their flows are synthetic, and their positions approximate."""

from pathlib import Path

from timeseries.errors import InputError, suggest

EXAMPLES = {
    "zletovica": "one reservoir, with towns, farms and power plants",
    "five-dams": "five reservoirs in the shape of the Parambikulam-Aliyar system, with assumed capacities and flows",
}


def example_folder(name: str = "zletovica") -> Path:
    if name not in EXAMPLES:
        raise InputError(f'there is no example "{name}". {suggest(name, EXAMPLES)}')
    return Path(__file__).with_name(name)


def example_files(name: str = "zletovica") -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(example_folder(name).iterdir())}
