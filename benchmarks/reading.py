"""A clean file against pandas, and against one of a tenth of its rows."""

import io
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import Row, fastest
from timeseries.reading import Choices, DataFile

_DAYS = 54_787


def _file(rows: int, columns: int, step: str = "D") -> bytes:
    values = np.random.default_rng(0).lognormal(2, 1, (rows, columns)).round(3)
    dates = pd.date_range("1870-01-01", periods=rows, freq=step, name="date")
    return pd.DataFrame(values, dates, [f"q{number}" for number in range(columns)]).to_csv().encode()


def _read(content: bytes) -> np.ndarray:
    return DataFile(content).read("q0").record.values


def _peak(content: bytes) -> float:
    tracemalloc.start()
    _read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def reading() -> Iterator[Row]:
    for columns in (1, 50):
        content = _file(_DAYS, columns)
        own, values = fastest(partial(_read, content), 7)
        theirs, table = fastest(lambda content=content: pd.read_csv(io.BytesIO(content), parse_dates=["date"]), 7)
        assert np.allclose(values, table["q0"], rtol=1e-14)
        found = f"{own / theirs:.1f} times its time ({own * 1000:.0f} ms against {theirs * 1000:.0f} ms)"
        what = f"Reading 150 years of days in {columns} column{'s' * (columns > 1)}, against `pandas.read_csv`"
        yield Row(what, found, "at most 3", own <= 3 * theirs)
    one = _file(_DAYS, 1).splitlines()[1:]
    content = b"site,date,q\n" + b"".join(b"G%d,%s\n" % (site, row) for site in range(4) for row in one)
    own, values = fastest(lambda: DataFile(content, Choices(where={"site": "G2"})).read().record.values, 7)
    theirs, table = fastest(lambda: pd.read_csv(io.BytesIO(content), parse_dates=["date"]).query("site == 'G2'"), 7)
    assert np.allclose(values, table["q"], rtol=1e-14)
    found = f"{own / theirs:.1f} times its time ({own * 1000:.0f} ms against {theirs * 1000:.0f} ms)"
    yield Row("Picking one of four such stations from a long table, likewise", found, "at most 3", own <= 3 * theirs)
    files = [_file(rows, 1, "h") for rows in (96_000, 960_000)]
    for what, unit, (small, large) in (
        ("time", "s", [fastest(partial(_read, content), 3)[0] for content in files]),
        ("memory", "MB", [_peak(content) for content in files]),
    ):
        found = f"{large / small:.1f} times ({large:.3g} {unit} against {small:.3g} {unit})"
        yield Row(f"Its {what} for 960,000 hours, against 96,000", found, "about 10", large <= 13 * small)
