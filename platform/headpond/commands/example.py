"""Holds the command `headpond example`, which gives a new user a case to start from."""

from pathlib import Path
from typing import Annotated

import typer

from optimization.engine.api.cases import EXAMPLES, example_files
from timeseries.errors import InputError, writing_to


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")],
    name: Annotated[
        str,
        typer.Option(
            "--name", metavar="NAME", help="; or ".join(f"{name}: {words}" for name, words in EXAMPLES.items())
        ),
    ] = "zletovica",
) -> None:
    """Writes an example case into a folder. Raises InputError if that would overwrite a file with other content."""
    files = {folder / file: content for file, content in example_files(name).items()}
    with writing_to(folder):
        for target, content in files.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(f"{target} is already there, and differs from the example. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in files.items():
            target.write_bytes(content)
    case = str(folder / "case.toml")
    print(f"""Wrote the example. Solve it with: headpond solve {f'"{case}"' if " " in case else case}""")
    if folder.name in EXAMPLES and folder.name != name:
        print(f'It is the example "{name}". For "{folder.name}", add --name {folder.name} and choose a new folder.')
