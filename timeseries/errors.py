"""The one error that bad input raises, and help with wording it."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the mend, and is fit to show as it is."""

    def at(self, where: str) -> "InputError":
        return InputError(f"{where}: {self}")


@contextmanager
def place(where: str) -> Iterator[None]:
    """Put `where` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.at(where) if where else error from None


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be written ({error.strerror}). Choose another folder, "
            "or close any program that has a file open there."
        ) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    if not by_folded:
        return "There is none to choose from yet."
    return f"Use one of: {listing(by_folded.values())}."


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 120 else f'"{text[:117]}..."'


def listing(names: Iterable[str], most: int = 25) -> str:
    each = list(map(quoted, names))
    return ", ".join(each[:most]) + (f" and {len(each) - most} more" if len(each) > most else "")


def sentence(words: object) -> str:
    """A message that stands alone, and not after the name of its place."""
    text = str(words)
    # A key or a file's name keeps its spelling.
    return text if re.match(r"\S*[_.]\w", text) else text[:1].upper() + text[1:]
