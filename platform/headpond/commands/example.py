"""`headpond example`."""

from pathlib import Path
from typing import Annotated

import typer

from optimization.engine.example import EXAMPLE_FILES
from timeseries.errors import InputError, writing_to


def example(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")]) -> None:
    """Write the Zletovica example as DIR/case.toml, with its synthetic flows, its map and ten sets of weights."""
    with writing_to(folder):
        for source in EXAMPLE_FILES:
            target = folder / source.name
            if target.exists() and target.read_bytes() != source.read_bytes():
                raise InputError(f"{target} is already there, and differs from the example. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for source in EXAMPLE_FILES:
            (folder / source.name).write_bytes(source.read_bytes())
    case = str(folder / "case.toml")
    print(f"""Wrote the example. Solve it with: headpond solve {f'"{case}"' if " " in case else case}""")
