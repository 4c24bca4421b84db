"""Makes the flags that the solving commands share from the table of options, and reads their values."""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from optimization.engine.api.cases import OPTIONS, Option
from optimization.engine.api.runs import METHODS
from timeseries.errors import InputError

Command = TypeVar("Command", bound=Callable[..., None])
CasePath = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, its folder, or a zip of it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")]
PolicyPath = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Apply a saved policy.npz, without fitting it again.")
]
METHOD_HELP = f"One of: {', '.join(METHODS)}. By default ndp, or for a network optimum."

_KINDS: dict[str, tuple[Any, str | None]] = {
    "switch": (bool, None),
    "count": (int | None, "N"),
    "number": (float | None, "X"),
    "years": (str | None, "A:B"),
    "name": (str | None, "NAME"),
    "weights": (list[str] | None, "NAME=X"),
}


def with_options(*, without: str = "", only: Collection[str] = OPTIONS) -> Callable[[Command], Command]:
    """Gives a decorator that adds a flag to a command for each run option in `only`, except `without`.

    Typer reads a command's flags from its signature, so they are put there in place of `**flags`.
    """

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        shared = [_flag(option) for name, option in OPTIONS.items() if name != without and name in only]
        vars(command)["__signature__"] = inspect.Signature([*own, *shared])
        return command

    return decorate


def _flag(option: Option) -> inspect.Parameter:
    kind, metavar = _KINDS[option.kind]
    panel = "Options of the published forms" if option.published_only else "Options of a run"
    default = False if kind is bool else None
    flag = typer.Option(default, option.flag, metavar=metavar, help=option.help, rich_help_panel=panel)
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=flag, annotation=kind)


def options_from(flags: dict[str, Any]) -> dict[str, Any]:
    """Gives the flags as the options of a run, with each `--weight NAME=X` turned into an entry of `weights`."""
    pairs = (named_text(pair) for pair in flags.get("weights") or ())
    return flags | {"weights": {name: number_in("--weight", text) for name, text in pairs} or None}


def named_text(given: str) -> tuple[str, str]:
    """Gives the name and the text of `NAME=TEXT`. If there is no `=`, the name is empty."""
    name, _, text = given.rpartition("=")
    return name, text


def number_in(flag: str, text: str) -> float:
    """Gives the number in a flag's text. Raises InputError, which names the flag, if it is not a number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f'{flag}: "{text}" is not a number. Write one such as 2.5, or with a name, Town=2.5.'
        ) from None


def numbers_in(flag: str, text: str | None) -> list[float] | None:
    """Gives the numbers in a flag's comma-separated text, or None if the flag was not given."""
    return None if text is None else [number_in(flag, each) for each in text.split(",")]
