"""Declares the settings of a run once. The flags, the launch form and the API's schema are made from OPTIONS."""

import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from optimization.engine.components.operating_rule import MOST_STAGES
from optimization.engine.components.size_limits import MAX_LEVELS
from timeseries.errors import InputError, place, suggest
from timeseries.limits import LARGEST_NUMBER

PUBLISHED_LEVELS = 73
PUBLISHED_EPISODES = 400_000
AD_RL_EPISODES = 100
STAGES = 3
ITERATIONS, DISCOUNT, RISK_SHARE = 40, 0.98, 0.25
# The options that change the model, and so apply to every method.
OF_THE_MODEL = ("scenario", "inflow_factor", "demand_factor", "weights")
OF_EVERY_METHOD = ("folds", *OF_THE_MODEL)


class Years(NamedTuple):
    """A span of years, in which both the first and the last are included."""

    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.first}:{self.last}"

    @property
    def length(self) -> int:
        """Gives the number of its years."""
        return self.last - self.first + 1

    def overlaps(self, other: "Years") -> bool:
        """Says whether the two spans have at least one year in common."""
        return self.first <= other.last and other.first <= self.last


def _number(given: Any, highest: float, lowest: float = 0) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not lowest <= given <= highest:  # type: ignore[operator]
        raise InputError(f"{given} will not do. Give a number from {lowest:g} to {highest:g}.")
    return float(given)


@dataclass(frozen=True)
class Option:
    """The declaration of one option: its kind of value, its limits, and the words that describe it to users."""

    name: str
    kind: Literal["switch", "count", "number", "years", "weights", "name"]
    label: str
    help: str
    lowest: float = 0
    highest: float = 2**31 - 1
    published_only: bool = False

    @property
    def flag(self) -> str:
        """Gives its flag on the command line, such as `--inflow-factor`."""
        return "--weight" if self.kind == "weights" else f"--{self.name.replace('_', '-')}"

    def parse(self, given: Any) -> Any:
        """Gives the value in the option's own type. Raises InputError if it is of the wrong kind or out of range."""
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
                raise InputError(
                    f"{given} will not do. Give a whole number from {self.lowest:,} to {self.highest:,.0f}."
                )
            return int(given)
        if self.kind == "number":
            return _number(given, self.highest, self.lowest)
        if self.kind == "weights":
            if not isinstance(given, Mapping):
                raise InputError("give a weight for each objective by its name, as in Town=5.")
            return {str(name): _number(weight, LARGEST_NUMBER) for name, weight in given.items()} or None
        if self.kind == "name":
            return str(given) or None
        text = ":".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        match = re.fullmatch(r"\s*(\d{4})\s*(?:[:-]\s*(\d{4})\s*)?", text)
        if not match or (years := Years(int(match[1]), int(match[2] or match[1]))).first > years.last:
            raise InputError(f'"{text}" is not a span of years. Write the first and the last, as in 1996:2005.')
        return years


def _option(kind: str, label: str, help: str, *, default: Any = None, **more: Any) -> Any:
    return field(
        default=False if kind == "switch" else default, metadata={"kind": kind, "label": label, "help": help, **more}
    )


@dataclass(frozen=True)
class Options:
    """The settings of one run. Each field is an option of the commands, the forms, the API and Python alike."""

    published: bool = _option(
        "switch",
        "Published form",
        "Use the algorithm as its source prints it, to reproduce or compare. The default form does better.",
    )
    levels: int | None = _option(
        "count",
        "Storage levels",
        f"How many storages the published form chooses among: {PUBLISHED_LEVELS}, unless the case has a grid. "
        "The default forms interpolate between theirs, and the policies of a network have their own defaults.",
        lowest=2,
        highest=MAX_LEVELS,
    )
    test: Years | None = _option(
        "years",
        "Test years",
        "Run and score these years alone, with a free end. Write the first and the last, as in 1996:2005.",
    )
    train: Years | None = _option(
        "years",
        "Training years",
        "The years that a policy learns from: by default those before the test years. With a cyclic start, their "
        "cycle gives every method its initial storage.",
    )
    folds: int | None = _option(
        "count",
        "Blocks of years",
        "Cross-validate: cut the years into so many blocks, and run each block by a policy that was fitted on the "
        "others. Every year is then tested once. It uses the training years, or else all whole years.",
        lowest=2,
        highest=50,
    )
    seed: int = _option(
        "count", "Seed", "For methods that draw random numbers. The same seed gives the same result.", default=0
    )
    classes: int | None = _option(
        "count",
        "Wetness classes",
        "By default 7; 5 in the published form and for SDDP, and 4 for the other policies of a network.",
        lowest=2,
        highest=20,
    )
    episodes: int | None = _option(
        "count",
        "Episodes",
        f"For nRL, how many years to play: {PUBLISHED_EPISODES:,} in the published form. AD-RL plays "
        f"{AD_RL_EPISODES} episodes, each of 100 synthetic years, or of 1,000 in the published form.",
        lowest=1,
        highest=10**7,
    )
    iterations: int | None = _option(
        "count",
        "Iterations",
        f"How long SDDP trains. By default {ITERATIONS}, of which the later ones take longer.",
        lowest=1,
        highest=10_000,
    )
    risk_weight: float | None = _option(
        "number",
        "Caution",
        "The weight that SDDP puts, in each step, on the worst inflows instead of on the mean (CVaR). By default 0. "
        "Try 0.1: a cautious policy costs more in a usual year, and less in a long drought.",
        highest=1,
    )
    risk_share: float | None = _option(
        "number",
        "Share that counts as worst",
        f"The share of a step's possible inflows on which that weight is put. By default {RISK_SHARE}.",
        lowest=0.01,
        highest=1,
    )
    discount: float | None = _option(
        "number",
        "Yearly discount",
        f"How much a cost counts for SDDP if it comes a year later. By default {DISCOUNT}.",
        lowest=0.01,
        highest=0.995,
    )
    cores: int | None = _option(
        "count",
        "Cores",
        "The most processor cores that SDDP may use. By default all that it is given. They change no result.",
        lowest=1,
        highest=1024,
    )
    equal_intervals: bool = _option(
        "switch",
        "Equal intervals",
        "Cut inflows into classes of equal width, in place of k-means.",
        published_only=True,
    )
    gamma: float | None = _option(
        "number",
        "Discount",
        "How much the next step counts: 0.5 for nRL, 0.9 for AD-RL, and 1 for nSDP.",
        highest=1,
        published_only=True,
    )
    state_parts: int | None = _option(
        "count",
        "Parts of the state",
        "The first 2, 3 or all 4 of season, storage, inflow class and side-inflow class.",
        lowest=2,
        highest=4,
        published_only=True,
    )
    stop_below: float | None = _option(
        "number",
        "Learning threshold",
        "Stop when one pass through the years changes Q by less than this in all.",
        highest=LARGEST_NUMBER,
        published_only=True,
    )
    learning_rate: float | None = _option(
        "number",
        "Learning rate B",
        "AD-RL moves a value by this over its number of visits. By default 0.9.",
        highest=1,
        published_only=True,
    )
    final_epsilon: float | None = _option(
        "number",
        "Final exploration",
        "The chance of a random action in AD-RL's last episode. By default 0.3.",
        highest=1,
        published_only=True,
    )
    softmax: bool = _option("switch", "Softmax", "Explore by softmax, in place of epsilon-greedy.", published_only=True)
    pessimistic: bool = _option(
        "switch",
        "Pessimistic",
        "Allow only the releases that the season's lowest inflow allows, and not its highest.",
        published_only=True,
    )
    trials: int | None = _option(
        "count",
        "Trials",
        "Train so many times, and keep the policy that does best on further synthetic years.",
        lowest=1,
        highest=100,
        published_only=True,
    )
    moments: int | None = _option(
        "count",
        "Moments carried down",
        "FP hands on a reservoir's outflow by its mean (1), or by its mean and variance (2, the default).",
        lowest=1,
        highest=2,
    )
    stages: int | None = _option(
        "count", "Drought stages", f"How many the fitted rule has. By default {STAGES}.", lowest=1, highest=MOST_STAGES
    )
    scenario: str | None = _option("name", "Scenario", "Run the model with the changes of this scenario.")
    inflow_factor: float | None = _option("number", "Inflow factor", "Multiply every inflow by this.", highest=100)
    demand_factor: float | None = _option("number", "Demand factor", "Multiply every demand by this.", highest=100)
    weights: Mapping[str, float] | None = _option(
        "weights", "Weights", "A weight in place of the case's own, for an objective by its name."
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """Gives the options from their values by name, where None means the default.

        Raises InputError for an unknown name, for a bad value, and for test years that overlap the training years.
        """
        parsed: dict[str, Any] = {}
        for name, value in given.items():
            if name not in OPTIONS:
                raise InputError(f'there is no option "{name}". {suggest(name, OPTIONS)}')
            if value is not None:
                with place(name):
                    parsed[name] = OPTIONS[name].parse(value)
        options = cls(**parsed)
        train, test = options.train, options.test
        if train and test and train.overlaps(test):
            raise InputError(f"the test years {test} overlap the training years {train}. Choose years that lie apart.")
        if test and options.folds:
            raise InputError("a cross-validation tests every year once. Give either folds or test years, and not both.")
        return options

    @property
    def is_tested(self) -> bool:
        """Says whether the run scores a method on years that no policy has seen. Its end is then free."""
        return bool(self.test or self.folds)

    def only(self, names: Collection[str]) -> "Options":
        """Gives a copy that keeps the named options and those of every method, and resets all others."""
        return Options(**{name: value for name, value in vars(self).items() if name in (*names, *OF_EVERY_METHOD)})

    def chosen(self) -> dict[str, Any]:
        """Gives the options that differ from their defaults, in a form that JSON can hold and `parse` can read."""
        values = {name: value for name, value in vars(self).items() if value != getattr(Options, name)}
        return {name: str(value) if isinstance(value, Years) else value for name, value in values.items()}

    def flags(self) -> list[str]:
        """Gives the options that differ from their defaults as command-line flags, quoted for a shell."""
        flags = []
        for name, value in self.chosen().items():
            if name == "weights":
                flags += [
                    f"--weight {_quoted(f'{goal}={weight!r}'.removesuffix('.0'))}" for goal, weight in value.items()
                ]
            elif name == "scenario":
                flags.append(f"--scenario={_quoted(value)}")
            else:
                flags.append(OPTIONS[name].flag if value is True else f"{OPTIONS[name].flag} {value}")
        return flags


OPTIONS = {each.name: Option(each.name, **each.metadata) for each in fields(Options)}


def _quoted(word: str) -> str:
    # Windows knows only double quotes, but inside those a POSIX shell still expands some characters.
    return f'"{word}"' if re.fullmatch(r"[\w .,=+()/-]+", word) else shlex.quote(word)
