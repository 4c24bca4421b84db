"""Defines the one error that bad input raises, and helps to word its messages."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Place:
    """An object of a case, one of its fields, or both. It reads as in `reservoir "Mead": inflow`."""

    table: str = ""
    name: str = ""
    field: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, [f'{self.table} "{self.name}"' if self.name else self.table, self.field]))

    def of(self, field: str) -> "Place":
        """Gives that field of the same object."""
        return Place(self.table, self.name, field)


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the correction, and is fit to show as it is.

    `table`, `name` and `field` give the object and the field that are at fault. Each is empty where there is none.
    """

    def __init__(self, reason: object = "", *more: object, field: str = "") -> None:
        super().__init__(reason, *more)
        self.reason, self.places = str(reason), tuple[Place | str, ...]()
        self.table, self.name, self.field = "", "", field

    def at(self, where: Place | str) -> Self:
        """Gives the same error with a place in front. The innermost object and field stay the ones at fault."""
        error = self.with_places([where, *self.places])
        if isinstance(where, Place) and not self.table:
            error.table, error.name, error.field = where.table, where.name, self.field or where.field
        return error

    def with_places(self, places: Iterable[Place | str]) -> Self:
        """Gives the same error with these places in its message."""
        error = type(self).__new__(type(self))
        vars(error).update(vars(self), places=tuple(places))
        error.args = (error.placed(self.reason),)
        return error

    def placed(self, words: str) -> str:
        """Gives these words with the error's places in front."""
        return ": ".join([*map(str, self.places), words])


@contextmanager
def place(where: Place | str) -> Iterator[None]:
    """Puts `where` in front of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        raise error.at(where) if where else error from None


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turns an OSError from inside into an InputError that names the file, or else `folder`, as not writable."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be written ({error.strerror}). Choose another folder, "
            "or close any program that has a file open there."
        ) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """Gives a sentence that offers the known word nearest to `word`, or lists the known words if none is near."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    if not by_folded:
        return "There is none to choose from yet."
    return f"Use one of: {listing(by_folded.values())}."


def quoted(text: str) -> str:
    """Gives the text in double quotes, shortened to 120 characters if it is longer."""
    return f'"{text}"' if len(text) <= 120 else f'"{text[:117]}..."'


def listing(names: Iterable[str], most: int = 25) -> str:
    """Gives the names in quotes and separated by commas. After `most` of them, it only says how many more there are."""
    each = list(map(quoted, names))
    return ", ".join(each[:most]) + (f" and {len(each) - most} more" if len(each) > most else "")


def sentence(words: object) -> str:
    """Gives a message with a capital first letter, for where it stands alone and not after the name of its place."""
    text = str(words)
    # A key or a file's name keeps its spelling.
    return text if re.match(r"\S*[_.]\w", text) else text[:1].upper() + text[1:]
