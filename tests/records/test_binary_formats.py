"""Old workbooks, NetCDF and HEC-DSS files, which their own libraries write here."""

import io
import platform
import sys
import zipfile
from datetime import date, datetime, timedelta

import netCDF4
import numpy as np
import pytest
import xlwt

from tests.records.files import days, months, pairs, read, reading_of
from timeseries.decoders import isolation
from timeseries.errors import InputError
from timeseries.limits import MAX_UNPACKED_BYTES, MEGABYTE
from timeseries.reading import AmbiguityError, DataFile

FLOWS = [(day, None if day.day == 9 else 3.1 + day.day) for day in days("1999-12-20", 40)]
HAS_DSS = sys.platform in ("linux", "win32") and platform.machine().lower() in ("x86_64", "amd64")
needs_dss = pytest.mark.skipif(not HAS_DSS, reason="the HEC-DSS library runs only on Windows and Linux, on x86-64")


def xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    hidden = book.add_sheet("Old")
    hidden.visibility = 1
    for sheet, factor in ((book.add_sheet("Data"), 1), (hidden, 2)):
        sheet.write(2, 1, "Date")
        sheet.write(2, 2, "Q (m³/s)")
        for row, (day, value) in enumerate(FLOWS, 3):
            sheet.write(row, 1, day, xlwt.easyxf(num_format_str="DD/MM/YY"))
            sheet.write(row, 2, value and value * factor)
    book.save(content)
    return content.getvalue()


def ods(rows=None, manifest=""):
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'.format
    if rows is None:
        rows = [cell("string", "string-value", "Date") + cell("string", "string-value", "Q (m³/s)")]
        rows += [cell("date", "date-value", day) + cell("float", "value", v) * bool(v) for day, v in FLOWS]
        rows = [f"<table:table-row>{row}</table:table-row>" for row in rows]
        rows += ['<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>']
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "manifest")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet", zipfile.ZIP_STORED)
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}>{manifest}</manifest:manifest>")
        with archive.open("content.xml", "w") as part:
            part.write(f"<office:document-content {spaces}><office:body><office:spreadsheet>".encode())
            part.write(b'<table:table table:name="Data">')
            part.writelines(map(str.encode, rows))
            part.write(b"</table:table></office:spreadsheet></office:body></office:document-content>")
    return content.getvalue()


@pytest.mark.parametrize("make", [xls, ods])
def test_workbooks_of_other_formats(make):
    reading = reading_of(make())
    assert (pairs(reading.record), reading.stated) == (FLOWS, ("flow", "m3/s"))


def netcdf(folder, form="NETCDF4", stations=("Mill Weir", "Ford"), length=40):
    with netCDF4.Dataset(path := folder / "q.nc", "w", format=form) as file:
        for name, size in (("station", len(stations)), ("time", length), ("letters", 12), ("two", 2)):
            file.createDimension(name, size)
        names = file.createVariable("name", "S1", ("station", "letters"))
        names[:] = np.array(stations, "S12").view("S1").reshape(-1, 12)
        time = file.createVariable("time", "f8", ("time",))
        time.setncatts({"units": "hours since 1999-12-20", "bounds": "time_bnds"})
        bounds = file.createVariable("time_bnds", "f8", ("time", "two"))
        flow = file.createVariable("q", "f4", ("station", "time"), fill_value=-1)
        flow.units = "m3 s-1"
        # Each day is stamped with its end, as many models do.
        time[:40], bounds[:40] = 24 * np.arange(1, 41), 24 * (np.arange(40)[:, None] + [0, 1])
        flow[:, :40] = [[-1 if v is None else v + 100 * (n == 1) for _, v in FLOWS] for n in range(len(stations))]
    return path.read_bytes()


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_series_by_station(tmp_path, form):
    file = DataFile(netcdf(tmp_path, form))
    assert file.columns("") == ["q Mill Weir", "q Ford"]
    reading = file.read("Mill Weir")
    assert (pairs(reading.record), reading.stated) == (FLOWS, ("flow", "m3/s"))
    assert file.read("q Ford").record.values[0] == 123.1


def test_netcdf_with_many_places_asks_which(tmp_path):
    content = netcdf(tmp_path, stations=[f"G{number}" for number in range(1200)])
    with pytest.raises(AmbiguityError, match=r'1,200 places\. Set where to one of "name=G0"'):
        read(content)
    assert pairs(read(content, where="name=G1100")) == FLOWS


def dss(folder):
    from hecdss import HecDss, RegularTimeSeries

    HecDss.set_global_debug_level(0)
    with HecDss(str(path := folder / "q.dss")) as file:
        for name, unit, first_end, values in (
            ("FLOW//1Day", "CFS", datetime(1999, 12, 21), [value or -901 for _, value in FLOWS]),
            ("STORAGE//1Month", "AC-FT", datetime(2001, 2, 1), [5, 6, 7]),
            ("FLOW-IN//1Hour", "CMS", datetime(2001, 1, 1, 1), [1] * 24 + [3] * 24),
            ("FLOW-OUT//Tri-Month", "CMS", datetime(2001, 1, 11), [1, 2, 3, 4]),
        ):
            series = RegularTimeSeries()
            series.id, series.units, series.data_type = f"/ALDER/PINE DAM/{name}/OBS/", unit, "PER-AVER"
            series.times, series.values = [first_end + timedelta(0)], np.array(values, float)
            file.put(series)
    return path.read_bytes()


@needs_dss
def test_dss_periods_are_stamped_with_their_ends(tmp_path):
    file = DataFile(dss(tmp_path))
    daily, monthly = file.read("/ALDER/PINE DAM/FLOW//1Day/OBS/"), file.read("STORAGE")
    assert (pairs(daily.record), daily.stated) == (FLOWS, ("flow", "cfs"))
    assert (pairs(monthly.record), monthly.stated) == (
        list(zip(months(2001, 3), (5, 6, 7), strict=True)),
        ("storage", "af"),
    )
    assert pairs(file.read("1Hour").record) == [(date(2001, 1, 1), 1), (date(2001, 1, 2), 3)]
    assert pairs(file.read("Tri-Month").record)[2:] == [(date(2001, 1, 21), 3), (date(2001, 2, 1), 4)]


def cut(content):
    return content[: len(content) * 3 // 4]


def with_a_password(content):
    """An xls workbook whose second record says that the rest is encrypted."""
    start = content.index(b"\x09\x08\x10\x00") + 20
    return content[:start] + b"\x2f\x00" + content[start + 2 :]


A_BILLION_CELLS = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" '
    'office:value-type="float" office:value="1"/></table:table-row>'
)
ENCRYPTED = (
    '<manifest:file-entry manifest:full-path="content.xml"><manifest:encryption-data></manifest:encryption-data>'
    "</manifest:file-entry>"
)
REFUSED = {
    "short xls": (lambda _: cut(xls()), "cut short"),
    "locked xls": (lambda _: with_a_password(xls()), "password"),
    "short ods": (lambda _: cut(ods()), "damaged"),
    "locked ods": (lambda _: ods(manifest=ENCRYPTED), "has a password"),
    "ods of a billion cells": (lambda _: ods([A_BILLION_CELLS]), "too large|more than"),
    "ods that unpacks to too much": (lambda _: ods([" " * MEGABYTE] * (MAX_UNPACKED_BYTES // MEGABYTE + 1)), "400 MB"),
    "short netcdf 4": (lambda folder: cut(netcdf(folder)), "cut short"),
    "short netcdf 3": (lambda folder: netcdf(folder, "NETCDF3_CLASSIC")[:-40], "cut short"),
    "netcdf of a billion times": (lambda folder: endless_netcdf(folder), "more than 2,000,000 rows"),
    "short dss": (lambda folder: dss(folder)[:-80], "is cut short"),
    "dss 6": (lambda _: b"ZDSS" + bytes(12) + b"6-YO" + bytes(5000), "version 6"),
}


def endless_netcdf(folder):
    with netCDF4.Dataset(path := folder / "q.nc", "w") as file:
        file.createDimension("time", 10**9)
        file.createVariable("time", "f8", ("time",), zlib=True).units = "seconds since 1990-01-01"
        file.createVariable("q", "f8", ("time",), zlib=True)
    return path.read_bytes()


@pytest.mark.parametrize("name", [pytest.param(name, marks=[needs_dss] * ("dss" in name)) for name in REFUSED])
def test_a_file_that_is_short_locked_or_too_large_is_refused(tmp_path, name):
    make, words = REFUSED[name]
    content = make(tmp_path)
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_missing_library_is_named_with_the_way_to_install_it(monkeypatch):
    monkeypatch.setattr(isolation, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install ".\[netcdf\]"'):
        read(b"CDF\x01" + bytes(99))
