"""Reads the sets of weights for a sweep from a table, or draws them around the case's own weights."""

import csv
import io
import re
from collections.abc import Mapping
from numbers import Integral
from typing import TypeAlias

import numpy as np

from optimization.engine.components.size_limits import MAX_SWEEP_RUNS
from optimization.engine.model.basin import Basin
from optimization.engine.results.summary import objective_label
from timeseries.cells import is_typed_number, parse_numbers
from timeseries.errors import InputError, place, suggest

Weights: TypeAlias = Mapping[str, float]
# Sampled weights lie within this factor of the case's own, to either side.
SPREAD = 10.0
_LABELS = re.compile(r"(?i)((set|run|case|scenario) ?)?(name|label|id|no\.?|number|#)?|(remark|note|comment)s?")
_MOST_TITLE_ROWS = 30
_Rows: TypeAlias = list[tuple[int, list[str]]]


def sample_weights(basin: Basin, count: int, seed: int) -> list[Weights]:
    """Draws sets of weights within a factor of SPREAD of the basin's own.

    They are log-uniform, in a Latin hypercube, so that even a few sets cover each weight's range.
    """
    check_sweep_size(count)
    random, own = np.random.default_rng(seed), basin.weights
    places = {name: (random.permutation(count) + random.random(count)) / count for name in own}
    return [
        {name: float(f"{own[name] * SPREAD ** (2 * places[name][row] - 1):.3g}") for name in own}
        for row in range(count)
    ]


def check_sweep_size(count: int) -> None:
    """Raises InputError unless the number of sets is a whole number from 1 to MAX_SWEEP_RUNS."""
    if not isinstance(count, Integral) or not 1 <= count <= MAX_SWEEP_RUNS:
        raise InputError(f"a sweep takes from 1 to {MAX_SWEEP_RUNS} sets of weights, and this has {count}.")


def read_weights(text: str, basin: Basin) -> list[Weights]:
    """Gives the sets of weights in CSV text, which has a row of objectives' names and then a row for each set.

    Lines above the names, columns of labels or remarks, and empty cells are passed over. Raises InputError for any
    fault in the table.
    """
    stated, names = re.match(r'\s*"?sep=(.)"?[,;\t ]*[\r\n]', text, re.IGNORECASE), _Headings(basin)
    try:
        tables = [_rows(text, delimiter)[bool(stated) :] for delimiter in (stated[1] if stated else ",;\t")]
    except (csv.Error, ValueError):
        raise InputError("this cannot be split into cells. Save it as CSV, and look for a quote left open.") from None
    starts = [table[first:] for table in tables for first in range(min(len(table), _MOST_TITLE_ROWS))]

    def fit(table: _Rows) -> tuple[int, int, int]:
        known = sum(names.objective(cell) is not None for cell in table[0][1])
        return known, len(table) * (not known), len(table[0][1])

    if len(rows := max(starts, key=fit, default=[])) < 2:
        raise InputError("give a row with the names of objectives, and below it a row for each set of weights.")
    (_, header), *body = rows
    check_sweep_size(len(body))
    given = _columns_of(header, body, names)
    beside, columns = "\n".join(cell for cells in given.values() for cell in cells.values()), {}
    for name, cells in given.items():
        with place(f'column "{name}"'):
            weights = parse_numbers([*cells.values()], [*cells], beside=beside).tolist()
            columns[name] = dict(zip(cells, weights, strict=True))
            for line, weight in columns[name].items():
                if weight < 0:
                    raise InputError(f"line {line}: {weight:g} is negative. Give zero or more.")
    return [{name: column[line] for name, column in columns.items() if line in column} for line, _ in body]


class _Headings:
    """The headings that stand for a basin's objectives: their names and their labels, in any letter case."""

    def __init__(self, basin: Basin) -> None:
        self.basin, self.names, dams = basin, list(basin.weights), [dam.name for dam in basin.dams]
        self.spellings = {
            name: {each.casefold() for each in (name, f"{name}.weight", objective_label(name, dams))}
            for name in self.names
        }

    def objective(self, heading: str) -> str | None:
        # An apostrophe keeps a spreadsheet from running a heading.
        for each in (heading, heading.removeprefix("'")):
            alike = [name for name, spellings in self.spellings.items() if each.casefold() in spellings]
            if each in self.names or len(alike) == 1:
                return each if each in self.names else alike[0]
        return None


def _columns_of(header: list[str], body: _Rows, names: _Headings) -> dict[str, dict[int, str]]:
    """Gives the cells that are filled in each objective's column, by their lines."""
    objectives = list(map(names.objective, header))
    needed = max((position + 1 for position, name in enumerate(objectives) if name), default=len(header))
    for line, cells in body:
        if len(cells) < needed or any(cells[len(header) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells, and the header has {len(header)}. Give one for each, and put "
                "quotes around any cell that holds a comma."
            )
    columns: dict[str, dict[int, str]] = {}
    for position, (heading, name) in enumerate(zip(header, objectives, strict=True)):
        filled = {line: cells[position] for line, cells in body if position < len(cells) and cells[position]}
        if name in columns:
            raise InputError(f'two columns are called "{name}". Remove one.')
        if name:
            columns[name] = filled
        elif any(map(is_typed_number, filled.values())) and not _is_a_label(heading, position):
            # Weights under a misspelt name must not be passed over.
            names.basin.reweighted({heading: 1.0})
    if not columns:
        raise InputError(f"no heading names an objective. {suggest('', names.names)}")
    return columns


def _is_a_label(heading: str, position: int) -> bool:
    return bool(_LABELS.fullmatch(heading)) if heading else position == 0


def _rows(text: str, delimiter: str) -> _Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells)]
