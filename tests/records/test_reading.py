"""A file is read rightly or refused, never guessed at."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.records.files import days, pairs, read, reading_of, workbook
from timeseries.errors import InputError
from timeseries.limits import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, MEGABYTE
from timeseries.reading import AmbiguityError
from timeseries.reading.markers import exact_csv
from timeseries.record import Record
from timeseries.steps import Steps

TWO_SHEETS = workbook(Upper=[["2001-01-01", 1], ["2001-01-02", 2]], Lower=[["2001-01-01", 3], ["2001-01-02", 4]])
MINUS_ONES = "".join(f"{day},{-1 if day.day < 4 else 5}\n" for day in days("2001-01-01", 9))
FAR_OFF = "".join(f"{day},{-901 if day.day < 4 else day.day}\n" for day in days("2001-01-01", 20))
WATER_YEAR = "WY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n1990" + ",1" * 12


@pytest.mark.parametrize(
    ("content", "option", "firsts"),
    [
        ("date,a,b\n2001-01-01,1,2\n2001-01-02,1,2\n", "column", {"a": "2001-01-01 1", "b": "2001-01-01 2"}),
        ("01/02/2001,1\n01/03/2001,2\n", "date_order", {"dmy": "2001-02-01 1", "mdy": "2001-01-02 1"}),
        ('2001-01-01,"1,234"\n2001-01-02,5\n', "decimal", {"point": "2001-01-01 1234", "comma": "2001-01-01 1.234"}),
        ("2001-01-01;1.234\n2001-01-02;5\n", "decimal", {"point": "2001-01-01 1.234", "comma": "2001-01-01 1234"}),
        ("13-Jan-35,1\n14-Jan-35,2\n", "century", {"1900": "1935-01-13 1", "2000": "2035-01-13 1"}),
        (WATER_YEAR, "water_year", {"end": "1989-10-01 1", "start": "1990-10-01 1"}),
        (MINUS_ONES, "missing", {"-1": "2001-01-04 5", "none": "2001-01-01 -1"}),
        (FAR_OFF, "missing", {"-901": "2001-01-04 4", "none": "2001-01-01 -901"}),
        ("2000-12-31T23:00Z,1\n2001-01-31T23:00Z,2\n", "utc_day", {"next": "2001-01-01 1", "same": "2000-12-01 1"}),
        (TWO_SHEETS, "sheet", {"Upper": "2001-01-01 1", "Lower": "2001-01-01 3"}),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, option, firsts):
    with pytest.raises(AmbiguityError, match=f"Set {option} to") as raised:
        read(content)
    answers = raised.value.answers
    assert {answer: "{} {:g}".format(*pairs(read(content, **{option: answer}))[0]) for answer in answers} == firsts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows with a date"),
        ("date,q\n2001-01-01,1\n2001-01-02,1O\n", 'line 3: "1O" is not a number'),
        ("date,q\n2001-01-01,1\n2001-01-02,<0.5\n", 'line 3: "<0.5" is not a number'),
        ("date,q\n2001-01-01,1\n2001-01-02,inf\n", 'line 3: "inf" is not a number'),
        ("date,q\n2001-02-28,1\n2001-02-30,2\n", 'line 3: "2001-02-30" is not a date'),
        ("date,q\n2001-01-01,1\n,7\n2001-01-03,2\n", "line 3: a value has no date"),
        ("date,q\n2001-01-01,1\n2001-01-02,1,234\n", "line 3 has more cells"),
        ("date,q\n2001-01-01,1\n2001-01-02,2\n2001-01-01,2\n", "lines 2 and 4 give different values for 2001-01-01"),
        ("date,q\n2001-01-01,1\n2001-01-04,2\n2001-01-07,2\n", "not daily, weekly or monthly"),
        ("date a b\n2001-01-01 1 2\n2001-01-02 2\n2001-01-03 1 2\n", "line 3 has 2 cells"),
        ("date,Q (cfs)\n2001-01-01,3\n2001-01-02,3\ndate,Q (m3/s)\n2001-01-03,1\n", "line 4: another table begins"),
        (
            "date,q,unit\n2001-01-01,3,cfs\n2001-01-02,3,cfs\n2001-01-03,1,cms\n2001-01-04,1,cms",
            'line 4: "unit" changes',
        ),
        ("date,q\n1950,5.5\n1951,6.5\n1952,4.5\n", "no rows with a date"),
        ("date,q\n010101,5\n010102,6\n010103,7\n", "no rows with a date"),
        ("Elevation (ft),v\n3370,5\n3371,1005\n3372,2005\n", "no rows with a date"),
        ("Year,Quarter,v\n" + "".join(f"{2001 + n // 4},{n % 4 + 1},7.5\n" for n in range(8)), 'counted by "Quarter"'),
        ("Water Year,Day,v\n2001,1,5.5\n2001,2,6.5\n", "in which month the water year begins"),
        ("Year,Month,q\n,Dec,1\n2001,Jan,2\n,Feb,3\n", "line 2: a value has no year"),
        ("PK\x03\x04\x00", "workbook is damaged"),
        ("%PDF\x00\x01\x02 1", "neither a text file nor"),
    ],
)
def test_what_is_wrong_is_refused_by_its_line(text, words):
    with pytest.raises(InputError, match=words):
        read(text, "a" if " a " in text else None)


def test_150_years_of_days_in_50_columns_are_well_inside_the_limits():
    cells = "".join(f",{number}.5" for number in range(50))
    record = read("".join(f"{day}{cells}\n" for day in days("1870-01-01", 54_787)), "column 51")
    assert (str(record.last_day), set(record.values)) == ("2020-01-01", {49.5})


def with_sheet(pieces):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(TWO_SHEETS)) as old,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.writelines(pieces if name.endswith("sheet1.xml") else [old.read(name)])
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"2001-01-01,1\n" * (MAX_ROWS + 1), "more than 2,000,000 rows"),
        (lambda: (b"2001-01-01" + b",1" * MAX_COLUMNS + b"\n") * 2, "more than 1,000 columns"),
        (lambda: with_sheet([b" " * MEGABYTE] * (MAX_UNPACKED_BYTES // MEGABYTE + 1)), "400 MB"),
        (lambda: with_sheet([b"<c/>" * (MAX_WORKBOOK_CELLS + 99)]), "more than 10,000,000 cells"),
        (lambda: with_sheet([b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet/>']), "DOCTYPE"),
    ],
)
def test_a_file_beyond_the_limits_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        read(make())


@given(
    st.sampled_from(["day", "week", "month"]),
    st.integers(0, 400),
    st.lists(st.floats(-5000, 1e9) | st.sampled_from([np.nan, -999, -1, 1.234]), max_size=60),
)
def test_a_record_written_out_reads_back_exactly(step, offset, values):
    values = np.array([1.0, *values, 2.0])
    first = np.datetime64("1999-06-01") + offset
    rows = Steps(step, Steps.within(step, first, first + 3000).edges[: len(values) + 1])
    again = read(exact_csv(Record(rows, values)))
    assert np.array_equal(again.rows.edges, rows.edges)
    assert np.array_equal(again.values, values, equal_nan=True)


CELLS = [
    "2001-01-02",
    "3/1/01",
    "Jan",
    "1990",
    "year",
    "month",
    "12",
    "1",
    "1,5",
    "-999",
    "36900",
    "",
    "q",
    "9:00",
    '"',
    "#",
]


@given(
    st.sampled_from(["", "date,q\n2001-01-01,1\n", "year,month,q\n"]),
    st.text('0123456789-/.,;:\t\n" aq', max_size=80)
    | st.lists(st.lists(st.sampled_from(CELLS), max_size=5).map(",".join), max_size=8).map("\n".join),
)
def test_any_text_gives_a_record_or_a_refusal(head, tail):
    try:
        outcome = np.isfinite(read(head + tail).values).any()
    except InputError as error:
        outcome = str(error).endswith((".", "?"))
    assert outcome


@pytest.mark.parametrize("heading", ["Historical 1990 (af)", "Storm (af)", "d (af)"])
def test_a_heading_that_only_looks_like_a_storage_or_a_day_is_a_flow(heading):
    assert reading_of(f"date,{heading}\n2001-01,5\n2001-02,6\n2001-03,7\n").stated == ("flow", "af")


def test_a_mistyped_date_in_a_preliminary_row_is_refused():
    rows = [f"2001-01-{day:02},{day}.5,preliminary" for day in range(1, 20)]
    rows[9] = "2001-O1-10,3.5,preliminary"
    with pytest.raises(InputError, match="line 11"):
        read("\n".join(["date,q,flag", *rows]))
