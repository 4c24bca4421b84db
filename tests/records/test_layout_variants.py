"""An agency's layout is still read, or asked about, in another language, code page or spelling."""

import pytest

from tests.records.files import days, pairs, read, reading_of
from tests.records.test_agency_layouts import FLOWS, text_of

YEAR = [(day, day.month + day.day / 100) for day in days("2004-01-01", 366)]
MONTHS = {month: [value for day, value in YEAR if day.month == month] for month in range(1, 13)}


@pytest.mark.parametrize(("page", "signs"), [("cp932", "年月日"), ("gb18030", "年月日"), ("cp949", "년월일")])
def test_a_year_table_in_an_east_asian_code_page(page, signs):
    head = [(f"2004{signs[0]}",), ("", *(f"{day}{signs[2]}" for day in range(1, 32)))]
    rows = [(f"{month}{signs[1]}", *values) for month, values in MONTHS.items()]
    assert pairs(read(text_of(head + rows).encode(page))) == YEAR


@pytest.mark.parametrize(("keys", "form"), [("Month", "2004-{:02}"), ("Year,Month", "2004,{}")])
def test_days_headed_d1_to_d31_are_no_dekads(keys, form):
    rows = [(form.format(month), *values) for month, values in MONTHS.items()]
    assert pairs(read(text_of([(keys, *(f"D{day}" for day in range(1, 32))), *rows]))) == YEAR


@pytest.mark.parametrize(
    ("form", "hours"), [("{:02}00", range(1, 25)), ("{}h00", range(24)), ("{}:00", [*range(1, 24), 0])]
)
def test_other_spellings_of_the_hours_across(form, hours):
    rows = [(day, *(day.day + hour for hour in range(24))) for day, _ in FLOWS]
    assert pairs(read(text_of([("Date", *map(form.format, hours)), *rows]))) == [(d, d.day + 11.5) for d, _ in FLOWS]


@pytest.mark.parametrize(
    "rows",
    [
        [("Valid from", "Height"), ("2002-12-01", 12.15), ("Unit", "m3/s"), ("Values:",), *FLOWS],
        [("Date", "Q"), *FLOWS, ("Gauge datum",), ("Since", "Height"), ("2003-03-20", 12.15)],
    ],
)
def test_a_dated_note_near_the_record_is_asked_about(rows):
    assert [doubt.option for doubt in reading_of(text_of(rows)).doubts] == ["strays"]
    assert pairs(read(text_of(rows), strays="drop")) == FLOWS


def test_a_remark_between_two_days_raises_no_question():
    reading = reading_of(text_of([("Date", "Q"), *FLOWS[:-2], ("Provisional",), *FLOWS[-2:]]))
    assert (pairs(reading.record), reading.doubts) == (FLOWS, [])


@pytest.mark.parametrize(("marker", "count"), [(-28.29, 1), (-50, 6)])
def test_a_small_negative_marker_in_a_large_river_is_asked_about(marker, count):
    rows = [(day, marker if 9 <= at < 9 + count else round(100 * flow)) for at, (day, flow) in enumerate(FLOWS)]
    assert [next(iter(doubt.answers)) for doubt in reading_of(text_of(rows)).doubts] == [str(marker)]


@pytest.mark.parametrize("word", ["asciutto", "droog", "tørr", "sin caudal", "sem vazão", "断流"])
def test_dry_in_other_languages(word):
    text = text_of([("Date", "Q"), (FLOWS[0][0], word), *FLOWS[1:]])
    assert [doubt.option for doubt in reading_of(text).doubts] == ["dry"]
    assert pairs(read(text, dry="zero")) == [(FLOWS[0][0], 0), *FLOWS[1:]]


@pytest.mark.parametrize(
    ("name", "labels"),
    [("type", "QH"), ("Mesure", ("Debit", "Hauteur")), ("Grandeur", "AB"), ("code", ("00060", "00065"))],
)
def test_a_change_of_quantity_in_a_later_column_is_asked_about(name, labels):
    text = text_of([("Date", "Value", name), *((*row, labels[at >= 40]) for at, row in enumerate(FLOWS))])
    assert [doubt.option for doubt in reading_of(text).doubts] == ["where"]
    assert pairs(read(text, where={name: labels[0]})) == FLOWS[:40]


@pytest.mark.parametrize(
    "heading",
    [
        "Aporte millones de m3",
        "Aporte mil m3",
        "Q milj. m3",
        "Q juta m3",
        "Q tys. m3",
        "Q x1000 m3",
        "Q (m3) x 1000",
        "Q B m3",
        "Q h m3",
    ],
)
def test_a_factor_that_is_not_understood_leaves_the_unit_open(heading):
    assert reading_of(text_of([("Date", heading), *FLOWS])).stated is None
