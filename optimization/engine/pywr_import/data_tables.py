"""Reads the tables that a Pywr model names, and puts a dated column onto its steps."""

import csv
import gzip
import io
import json
import warnings
import zlib
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.pywr_import.model_file import Clock, Fetch, UnsupportedError
from timeseries.arrays import Floats
from timeseries.errors import InputError, listing, quoted
from timeseries.limits import MAX_CELLS, MAX_RECORD_BYTES, check_extent, check_size
from timeseries.reading.workbooks import read_sheets

# A model hands its keys straight to pandas. Only those that say how the text is laid out are passed on here.
_LAYOUT = (
    *("index_col", "header", "sep", "delimiter", "skiprows", "nrows", "usecols", "names"),
    *("na_values", "encoding", "decimal", "thousands", "skipinitialspace"),
)
_DATES = ("parse_dates", "dayfirst", "date_format", "infer_datetime_format")
_OF_THE_FILE = ("url", "data", "filetype", "sheet_name", "sheetname", "orient", *_LAYOUT, *_DATES)
_OF_A_PARAMETER = (
    *("type", "name", "comment", "tags", "checksum", "table", "column", "columns", "index", "indexes", "scenario"),
    *("timestep_offset", "interp_day", "scale", "offset", "is_variable", "lower_bounds", "upper_bounds"),
    *("storage_node", "control_curve", "control_curves", "engine"),
)


class DataTables:
    """The files and the named tables of one model. Each is read once."""

    def __init__(self, named: dict[str, Any], fetch: Fetch) -> None:
        self._named, self._fetch = named, fetch
        self._read: dict[str, pd.DataFrame] = {}

    def selected(self, given: dict[str, Any]) -> Any:
        """Gives the column, the row or the cell that a parameter picks. Raises UnsupportedError if it cannot."""
        if "table" in given and given["table"] not in self._named:
            raise UnsupportedError(f"The model has no table {quoted(str(given['table']))}.")
        source = self._named[given["table"]] if "table" in given else given
        part: Any = self._frame(source)
        for picks in (source, given) if source is not given else (given,):
            for key in (key for key in ("column", "columns", "index", "indexes") if picks.get(key) is not None):
                label = tuple(picks[key]) if isinstance(picks[key], list) and key[-1] != "s" else picks[key]
                try:
                    part = part[label] if key.startswith("column") else part.loc[label]
                except KeyError:
                    raise UnsupportedError(f"Its table has no {key} {quoted(str(picks[key]))}.") from None
        return part

    def _frame(self, source: dict[str, Any]) -> pd.DataFrame:
        name = quoted(str(source.get("url", "data")))
        if (key := json.dumps({k: source[k] for k in _OF_THE_FILE if k in source})) not in self._read:
            try:
                with warnings.catch_warnings(action="ignore"):
                    frame = self._new_frame(source)
                    check_extent(cells=frame.size + sum(f.size for f in self._read.values()), most_cells=3 * MAX_CELLS)
            except (ValueError, OSError, EOFError, LookupError, zlib.error) as error:
                reason = error if isinstance(error, InputError) else f"{str(error)[:200].strip().rstrip('.')}."
                raise UnsupportedError(f"{name} cannot be read: {reason}") from None
            self._read[key] = frame
        return self._read[key]

    def _new_frame(self, source: dict[str, Any]) -> pd.DataFrame:
        if "url" not in source:
            frame = pd.DataFrame.from_dict(source["data"], orient=source.get("orient", "columns"))
        else:
            text = self._text(source)
            if unknown := [key for key in source if key not in _OF_THE_FILE + _OF_A_PARAMETER]:
                raise InputError(f"the reading option {listing(unknown)} is not supported.")
            options = {key: source[key] for key in _LAYOUT if key in source}
            if any(len(options.get(key) or "") > 1 and options[key] != r"\s+" for key in ("sep", "delimiter")):
                raise InputError("its separator is a pattern. Save it with commas.")
            rows, columns = text.count(b"\n"), max(text[: text.find(b"\n")].count(mark) for mark in b",;\t|")
            check_extent(rows, cells=max(rows * columns, text.count(b",")))
            frame = pd.read_csv(io.BytesIO(text), float_precision="round_trip", **options)
        if source.get("parse_dates") or pd.api.types.is_string_dtype(frame.index):
            frame.index = _as_dates(frame.index, source)
        return frame

    def _text(self, source: dict[str, Any]) -> bytes:
        url = str(source["url"])
        kind = source.get("filetype") or url.lower().rpartition(".")[2]
        if kind not in ("csv", "gz", "txt", "excel", "xls", "xlsx"):
            # The HDF5 files of pandas hold pickles, which can run code.
            raise InputError("only CSV files and workbooks are read. Save its table as CSV.")
        content = self._fetch(url)
        if kind in ("excel", "xls", "xlsx"):
            sheets, wanted = read_sheets(content), source.get("sheet_name", source.get("sheetname", 0))
            grid = list(sheets.values())[wanted] if isinstance(wanted, int) else sheets[wanted]
            csv.writer(text := io.StringIO()).writerows(map(grid.row, range(len(grid))))
            return text.getvalue().encode()
        if url.lower().endswith(".gz"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_RECORD_BYTES + 1)
            check_size(len(content), MAX_RECORD_BYTES)
        return content


def _as_dates(index: Any, source: dict[str, Any]) -> Any:
    """Gives the index as dates. It stays as it is if it holds other labels, and the model does not ask for dates."""
    if isinstance(index, pd.MultiIndex):
        return index
    try:
        return pd.to_datetime(index.astype(str), format=source.get("date_format", "ISO8601"))
    except ValueError:
        if not source.get("parse_dates"):
            return index
    return pd.to_datetime(index, dayfirst=bool(source.get("dayfirst")))


def on_steps(column: Any, clock: Clock) -> Floats:
    """Gives the mean of a dated column in each step. A row holds for its day, its week, its month or its year."""
    column = column.iloc[:, 0] if isinstance(column, pd.DataFrame) else column
    if not isinstance(column.index, pd.DatetimeIndex):
        raise UnsupportedError('The rows of its table have no dates. Pywr needs "index_col" and "parse_dates".')
    by_day = column.astype(float).groupby(column.index.tz_localize(None).normalize()).mean()
    dates, days = by_day.index.to_numpy("datetime64[D]"), clock.steps.days
    apart = int(np.median(np.diff(dates).astype(np.int64))) if len(dates) > 1 else 1
    if apart == 7:
        # To pandas, and so to Pywr, a week's date is its last day.
        periods, wanted = dates, days + (dates[0] - days).astype(np.int64) % 7
    elif unit := "D" if apart == 1 else "M" if 28 <= apart <= 31 else "Y" if apart in (365, 366) else "":
        periods, wanted = dates.astype(f"datetime64[{unit}]"), days.astype(f"datetime64[{unit}]")
    else:
        raise UnsupportedError(f"The rows of its table are {apart} days apart. Give days, weeks, months or years.")
    rows = np.searchsorted(periods, wanted).clip(max=len(periods) - 1)
    daily = np.where(periods[rows] == wanted, by_day.to_numpy()[rows], np.nan)
    if np.isnan(daily).any():
        raise UnsupportedError(f"Its table has no value for {days[np.isnan(daily).argmax()]}.")
    return clock.steps.mean(daily)
