"""The settings of a run, declared once. The flags, the launch form and the API's schema are made from OPTIONS."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from optimization.engine.limits import MAX_LEVELS
from timeseries.errors import InputError, place, suggest

PUBLISHED_LEVELS = 73


class Years(NamedTuple):
    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.first}:{self.last}"


@dataclass(frozen=True)
class Option:
    name: str
    kind: Literal["switch", "count", "years"]
    label: str
    help: str
    lowest: int = 0
    highest: int = 2**31 - 1

    def parse(self, given: Any) -> bool | int | Years:
        if self.kind == "switch":
            if not isinstance(given, bool | np.bool_):
                raise InputError(f'"{given}" will not do. Give true or false.')
            return bool(given)
        if self.kind == "count":
            if (
                isinstance(given, bool)
                or not isinstance(given, Integral)
                or not self.lowest <= int(given) <= self.highest
            ):
                raise InputError(f"{given} will not do. Give a whole number from {self.lowest:,} to {self.highest:,}.")
            return int(given)
        text = ":".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        match = re.fullmatch(r"\s*(\d{4})\s*(?:[:-]\s*(\d{4})\s*)?", text)
        if not match or (years := Years(int(match[1]), int(match[2] or match[1]))).first > years.last:
            raise InputError(f'"{text}" is not a span of years. Write the first and the last, as in 1996:2005.')
        return years


OPTIONS = {
    option.name: option
    for option in (
        Option(
            "published",
            "switch",
            "Published form",
            "Use the algorithm as its source prints it, to reproduce or compare. The default form finds a lower cost.",
        ),
        Option(
            "levels",
            "count",
            "Storage levels",
            f"How many storages the published form chooses among: {PUBLISHED_LEVELS}, unless the case has a grid. "
            "The default form starts from at least this many.",
            lowest=2,
            highest=MAX_LEVELS,
        ),
        Option(
            "test",
            "years",
            "Only these years",
            "Run and score these years alone, with a free end. Write the first and the last, as in 1996:2005.",
        ),
        Option(
            "train",
            "years",
            "Training years",
            "With test years and a cyclic start: the years whose cycle gives the initial storage.",
        ),
        Option("seed", "count", "Seed", "For methods that draw random numbers. The same seed gives the same result."),
    )
}


@dataclass(frozen=True)
class Options:
    published: bool = False
    levels: int | None = None
    test: Years | None = None
    train: Years | None = None
    seed: int = 0

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        parsed: dict[str, Any] = {}
        for name, value in given.items():
            if name not in OPTIONS:
                raise InputError(f'there is no option "{name}". {suggest(name, OPTIONS)}')
            if value is not None:
                with place(name):
                    parsed[name] = OPTIONS[name].parse(value)
        options = cls(**parsed)
        train, test = options.train, options.test
        if train and test and train.first <= test.last and test.first <= train.last:
            raise InputError(f"the test years {test} overlap the training years {train}. Choose years that lie apart.")
        return options

    def chosen(self) -> dict[str, bool | int | str]:
        """Those that differ from their defaults, as JSON can hold them and `parse` reads them."""
        values = {name: value for name, value in vars(self).items() if value != getattr(Options, name)}
        return {name: str(value) if isinstance(value, Years) else value for name, value in values.items()}
