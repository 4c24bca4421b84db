"""A file is read rightly or refused, never guessed at."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from timeseries.errors import InputError
from timeseries.reading import read_table
from timeseries.record import Record
from timeseries.steps import Steps


def read(text, column=None, encoding="utf-8"):
    return read_table(text.encode(encoding)).record(column)


@pytest.mark.parametrize(
    "text",
    [
        "date,q\n2001-01-13,1.5\n2001-01-14,2\n",
        "\ufeffdate,q\r\n2001-01-13,1.5\r\n2001-01-14,2\r\n\r\n",
        ",q\n2001-01-13,1.5\n2001-01-14,2",
        "2001-01-13,1.5\n2001-01-14,2\n",
        "Datum;Q\n13.01.2001;1,5\n14.01.2001;2\n",
        "date\tq\n1/14/2001\t2\n1/13/2001\t1.5\n",
        '# Gauge 7\nRiver flows\n"date","q"\n"2001-01-13 00:00:00","1.5"\n"2001-01-14 00:00:00","2"\n',
        "date,q\n2001-01-13,1.5\n2001-01-13,1.5\n2001-01-14,2\n",
    ],
)
def test_usual_layouts_give_the_same_record(text):
    assert read(text).to_csv() == "date,value\n2001-01-13,1.5\n2001-01-14,2.0\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_heading_survives_its_encoding(encoding):
    assert read("date,Débit,b\n2001-01-01,1,5\n2001-01-02,2,6\n", "Débit", encoding).values.tolist() == [1, 2]


@pytest.mark.parametrize("spelling", ["1/{month}/{year}", "{month}/1/{year}"])
def test_the_firsts_of_many_months_are_a_monthly_record(spelling):
    rows = "".join(f"{spelling.format(month=n % 12 + 1, year=2001 + n // 12)},{n}\n" for n in range(14))
    assert read(rows).to_csv().endswith("2002-01,12.0\n2002-02,13.0\n")


def test_marks_of_a_missing_value_and_absent_rows_are_gaps():
    record = read("date,q\n2001-01-01,1\n2001-01-02,-999\n2001-01-03,NA\n2001-01-04,\n2001-01-06,2\n")
    assert (record.gaps, np.nansum(record.values)) == (4, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows with a date"),
        ("date,a,b\n2001-01-01,1,2\n2001-01-02,1,2\n", 'several columns. Name one of "a", "b"'),
        ("date,q\n2001-01-01,1\n2001-01-02,high\n", 'line 3: "high" is not a number'),
        ("date,q\n2001-02-28,1\n2001-02-30,2\n", 'line 3: "2001-02-30" is not a date'),
        ("date,q\n01/02/2001,1\n01/03/2001,2\n", "could have the day or the month first"),
        ('date,q\n2001-01-01,"1,234"\n2001-01-02,5\n', "could mark decimals or thousands"),
        ("date,q\n2001-01-01,1\n2001-01-02,1,234\n", "line 3 has more cells"),
        ("date,q\n2001-01-01,1\n2001-01-01,2\n2001-01-02,2\n", "lines 2 and 3 give different values for 2001-01-01"),
        ("date,q\n2001-01-01,1\n2001-01-04,2\n2001-01-07,2\n", "not daily, weekly or monthly"),
        ("PK\x03\x04\x00", "not a text file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@given(
    st.sampled_from(["day", "week", "month"]),
    st.integers(0, 400),
    st.lists(st.floats(-50, 1e9) | st.just(np.nan), max_size=60),
)
def test_a_record_written_out_reads_back_exactly(step, offset, values):
    values = np.array([1.0, *values, 2.0])
    first = np.datetime64("1999-06-01") + offset
    rows = Steps(step, Steps.within(step, first, first + 3000).edges[: len(values) + 1])
    again = read(Record(rows, values).to_csv())
    assert np.array_equal(again.rows.edges, rows.edges)
    assert np.array_equal(again.values, values, equal_nan=True)


@given(st.text('0123456789-/.,;\t\n" aq', max_size=80))
def test_any_text_gives_a_record_or_a_refusal(tail):
    try:
        outcome = len(read("date,q\n2001-01-01,1\n" + tail).values) >= 2
    except InputError as error:
        outcome = bool(str(error))
    assert outcome
