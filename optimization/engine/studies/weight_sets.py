"""Reads the sets of weights for a sweep from a table, or draws them around the case's own weights."""

import csv
import io
from collections.abc import Mapping
from numbers import Integral
from typing import TypeAlias

import numpy as np

from optimization.engine.components.size_limits import MAX_SWEEP_RUNS
from optimization.engine.model.basin import Basin
from timeseries.cells import parse_numbers
from timeseries.errors import InputError, place

Weights: TypeAlias = Mapping[str, float]
# Sampled weights lie within this factor of the case's own, to either side.
SPREAD = 10.0
_LABELS = ("", "set", "name")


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

    A first column of labels is ignored, and so is an empty cell. Raises InputError for any fault in the table.
    """
    names = basin.weights
    try:
        tables = [_rows(text, delimiter) for delimiter in ",;\t"]
    except csv.Error:
        raise InputError("this cannot be split into cells. Save it as CSV, and look for a quote left open.") from None
    rows = max(
        tables, key=lambda table: (sum(cell in names for cell in table[0][1]), len(table[0][1])) if table else (0, 0)
    )
    if len(rows) < 2:
        raise InputError("give a row with the names of objectives, and below it a row for each set of weights.")
    (_, header), *body = rows
    check_sweep_size(len(body))
    for line, cells in body:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells, and the header has {len(header)}. Give one for each."
            )
    columns: dict[str, dict[int, float]] = {}
    for position, name in enumerate(header):
        cells = [row[position] for _, row in body]
        # The apostrophe that keeps a spreadsheet from running a heading.
        name = name if name in names else name.removeprefix("'")
        if name not in names and ((position == 0 and name.casefold() in _LABELS) or not any([name, *cells])):
            continue
        if name in columns:
            raise InputError(f'two columns are called "{name}". Remove one.')
        basin.reweighted({name: 1.0})
        given = [(line, cell) for (line, _), cell in zip(body, cells, strict=True) if cell]
        with place(f'column "{name}"'):
            lines = [line for line, _ in given]
            columns[name] = dict(zip(lines, parse_numbers([cell for _, cell in given], lines).tolist(), strict=True))
            for line, weight in columns[name].items():
                if weight < 0:
                    raise InputError(f"line {line}: {weight:g} is negative. Give zero or more.")
    return [{name: column[line] for name, column in columns.items() if line in column} for line, _ in body]


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells)]
