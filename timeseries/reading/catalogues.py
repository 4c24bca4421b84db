"""Presents the named series of a NetCDF or a HEC-DSS file as the columns of a table."""

from functools import partial
from typing import Any

from timeseries.decoders.isolation import decoded
from timeseries.errors import InputError, quoted
from timeseries.reading.choices import AmbiguityError, Choices, Where
from timeseries.reading.date_columns import by_written_dates
from timeseries.reading.grid import Grid
from timeseries.reading.layout import Column, Entries, Layout, Rank

_SIGNATURES = {b"CDF\x01": "netcdf", b"CDF\x02": "netcdf", b"CDF\x05": "netcdf", b"\x89HDF": "netcdf", b"ZDSS": "dss"}


class Catalogue:
    """A file of named series. A large one is only listed at first, and each series is fetched when it is read."""

    def __init__(self, content: bytes, decoder: str) -> None:
        self._content, self._decoder = content, decoder
        self._listed: dict[Where, list[dict[str, Any]]] = {}

    @classmethod
    def of(cls, content: bytes) -> "Catalogue | None":
        """Gives the catalogue of a file that begins as such files do, and None for any other."""
        return cls(content, _SIGNATURES[content[:4]]) if content[:4] in _SIGNATURES else None

    def layout(self, choices: Choices) -> Layout:
        """Gives a column for each series. Raises InputError if there is none, or if the file cannot be read."""
        if (where := choices.where or Where()) not in self._listed:
            answer = decoded(self._decoder, self._content, {"where": where})
            if "answers" in answer:
                raise AmbiguityError(answer["cause"], "where", answer["answers"])
            self._listed[where] = answer["series"]
        columns = [
            Column(each["name"], "", partial(self._entries, each, choices), _rank, each["aliases"])
            for each in self._listed[where]
        ]
        return Layout(columns, "", "", ",")

    def _entries(self, series: dict[str, Any], choices: Choices) -> Entries:
        if "rows" not in series:
            request = {"where": choices.where or {}, "name": series["name"]}
            series |= decoded(self._decoder, self._content, request)["series"][0]
        if "fault" in series:
            raise InputError(f"{quoted(series['name'])}: {series['fault']}")
        unit = " ".join(series["unit"].replace(",", " ").split())
        grid = Grid(("date,value,unit\n" + series["rows"].replace("\n", f",{unit}\n")).encode(), ",")
        if not (layout := by_written_dates(grid, choices)):
            raise InputError(
                f"{quoted(series['name'])} has no values in the years 1000 to 2999. Choose another series."
            )
        return layout.columns[0].entries()._replace(notes=series["notes"])


def _rank() -> Rank:
    return Rank.VALUES
