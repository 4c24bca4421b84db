"""Defines what a check of the installation reports."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias


class Finding(NamedTuple):
    """One thing that was checked. Unless it is in order, `advice` says what to do."""

    level: Literal["ok", "warning", "fault"]
    words: str
    advice: str = ""


Findings: TypeAlias = Iterator[Finding]


def ok(words: str) -> Finding:
    """Gives the finding that something works."""
    return Finding("ok", words)


def warning(words: str, advice: str) -> Finding:
    """Gives the finding that something deserves attention, or could not be checked."""
    return Finding("warning", words, advice)


def fault(words: str, advice: str) -> Finding:
    """Gives the finding that something does not work, or is unsafe."""
    return Finding("fault", words, advice)
