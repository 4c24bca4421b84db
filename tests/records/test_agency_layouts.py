"""Layouts that agencies export: each gives its record, or a question whose answer gives it."""

import calendar
import json
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

import headpond
from headpond.cli import _app_for
from tests.cases import shared_file
from tests.records.files import days, months, pairs, read, reading_of
from timeseries.errors import InputError
from timeseries.reading import AmbiguityError, Choices, DataFile
from timeseries.reading.outliers import wild_values

FLOWS = [
    (day, round(8 + 3 * np.sin(number / 5) + number % 7 / 4, 2)) for number, day in enumerate(days("2003-01-01", 60))
]
DEKADS = [
    (month.replace(day=day), month.month + day / 100 + month.year % 10)
    for month in months(2003, 24)
    for day in (1, 11, 21)
]
NAMES, ROMAN = list(calendar.month_abbr)[1:], ["I", "II", "III"]


def series(*arguments):
    """What `headpond series` prints, after the first answer to any question, and whether there was one."""
    done = CliRunner().invoke(_app_for("series"), ["series", *arguments])
    if isinstance(done.exception, InputError):
        answer = shlex.split(str(done.exception).rpartition(" Add ")[2].removesuffix("."))[:2]
        return CliRunner().invoke(
            _app_for("series"), ["series", *arguments, *answer], catch_exceptions=False
        ).stdout, True
    return done.stdout, False


def test_the_layouts_of_the_reference_folder():
    listed = shared_file("data/layouts/expected.json")
    for name, expected in json.loads(listed.read_text(encoding="utf-8")).items():
        arguments = [str(listed.parent / name), *expected["args"]]
        text, was_asked = series(*arguments, "--csv")
        rows = [[day, float(value)] for day, value in (line.split(",") for line in text.split()[1:]) if value]
        assert expected.get("may_ask") or not was_asked, name
        assert (len(rows), rows[0], rows[-1], sum(value for _, value in rows)) == (
            expected["rows"],
            *([day, pytest.approx(value, abs=1e-6)] for day, value in (expected["first"], expected["last"])),
            pytest.approx(expected["sum"], abs=1e-4),
        ), name
        if "never_unit" in expected:
            assert json.loads(series(*arguments, "--json")[0])["unit"] != expected["never_unit"]


def text_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_year(width):
    return [[value for _, value in DEKADS[start : start + width]] for start in range(0, len(DEKADS), width)]


def last_day(day):
    return day.replace(day=day.day + 9 if day.day < 21 else calendar.monthrange(day.year, day.month)[1])


TEN_DAY_TABLES = {
    "first days": DEKADS,
    "last days": [(last_day(day), value) for day, value in DEKADS],
    "of the month": [("Year", "Month", "Dekad", "q"), *((d.year, d.month, d.day // 10 + 1, v) for d, v in DEKADS)],
    "of the year": [("Year", "Dekad", "q"), *((d.year, 3 * d.month - 2 + d.day // 10, v) for d, v in DEKADS)],
    "as spans": [
        ("Year", "Month", "Period", "q"),
        *((d.year, f"{d:%b}", f"{d.day}-{last_day(d).day}", v) for d, v in DEKADS),
    ],
    "36 across": [
        ("Year", *(f"{month} {part}" for month in NAMES for part in ROMAN)),
        *((2003 + n, *row) for n, row in enumerate(by_year(36))),
    ],
    "under their months": [
        ("Year", *(cell for month in NAMES for cell in (month, "", ""))),
        ("", *ROMAN * 12),
        *((2003 + n, *row) for n, row in enumerate(by_year(36))),
    ],
    "three across": [("Year", "Month", *ROMAN), *((2003 + n // 12, n % 12 + 1, *r) for n, r in enumerate(by_year(3)))],
    "months across": [
        ("Year", "Dekad", *NAMES),
        *((2003 + n, ROMAN[part], *row[part::3]) for n, row in enumerate(by_year(36)) for part in range(3)),
    ],
    "years across": [
        ("Month", "10-day", 2003, 2004),
        *((NAMES[n // 3] * (n % 3 == 0), ROMAN[n % 3], *pair) for n, pair in enumerate(zip(*by_year(36), strict=True))),
    ],
    "years across one key": [
        ("Period", 2003, 2004),
        *((f"{NAMES[n // 3]} {ROMAN[n % 3]}", *pair) for n, pair in enumerate(zip(*by_year(36), strict=True))),
    ],
}


@pytest.mark.parametrize("name", TEN_DAY_TABLES)
def test_ten_day_tables(name):
    record = reading_of(text_of(TEN_DAY_TABLES[name])).beyond_doubt().record
    assert (record.rows.name, pairs(record)) == ("dekad", DEKADS)


LONG = text_of(
    [("site", "variable", "date", "value")]
    + [
        (site, name, day, value * factor + number)
        for day, value in FLOWS
        for number, site in enumerate(("007", "Weir"))
        for name, factor in (("Flow (cfs)", 1), ("Level (ft)", 2))
    ]
)


def test_a_long_table_asks_for_each_column_that_tells_its_records_apart():
    with pytest.raises(AmbiguityError) as site:
        read(LONG)
    with pytest.raises(AmbiguityError) as variable:
        read(LONG, where="site=7")
    assert list(site.value.answers) == ["site=007", "site=Weir"]
    assert list(variable.value.answers) == ["variable=Flow (cfs)", "variable=Level (ft)"]
    reading = reading_of(LONG, where=["SITE=7", "variable=flow (cfs)"])
    assert (pairs(reading.record), reading.stated) == (FLOWS, ("flow", "cfs"))
    every = {
        tuple(c.where.values()): (r.record.values[0], r.stated.unit)
        for _, c, r in DataFile(LONG.encode()).each_record()
    }
    assert every == {
        ("007", "Flow (cfs)"): (8, "cfs"),
        ("007", "Level (ft)"): (16, "ft"),
        ("Weir", "Flow (cfs)"): (9, "cfs"),
        ("Weir", "Level (ft)"): (17, "ft"),
    }


@pytest.mark.parametrize(
    ("where", "words"),
    [("sight=7", 'Did you mean "site"'), ("site=Wier", 'no row has "Wier"'), ("site", "Write COLUMN=VALUE")],
)
def test_a_condition_that_fits_nothing_is_refused(where, words):
    with pytest.raises(ValueError, match=words):
        read(LONG, where=where)


def case_with(folder, text, more=""):
    (folder / "q.csv").write_text(text)
    inflow = f'{{ file = "q.csv", unit = "cfs", fill = "zero"{more} }}'
    top = 'format = 1\nstep = "day"\nvolume_unit = "af"\n'
    (folder / "case.toml").write_text(f'{top}[[reservoir]]\nname = "Dam"\ncapacity = 9\ninflow = {inflow}\n')
    return headpond.load_case(folder)


def test_a_case_picks_its_rows(tmp_path):
    case = case_with(tmp_path, LONG, ', where = { site = 7, variable = "Flow (cfs)" }')
    assert ([pairs(record) for record in case.records.values()], case.warnings) == ([FLOWS], ())


def changed(index, row):
    return text_of([("date", "q"), *FLOWS[:index], row, *FLOWS[index + 1 :]])


@pytest.mark.parametrize(
    ("text", "words", "answer", "count"),
    [
        (changed(30, ("2030-01-31", 5.5)), "line 32: .* lies far in time", {"strays": "drop"}, 59),
        (changed(30, (FLOWS[30][0], 8888)), "line 32: 8888 comes once", {"missing": "8888"}, 59),
        (changed(30, (FLOWS[30][0], 283.140151)), "283.140151 comes once", {"missing": "283.140151"}, 59),
        (changed(30, (FLOWS[30][0], -901)), "-901 comes once", {"missing": "-901"}, 59),
        (changed(30, (FLOWS[30][0], "dry")), "no flow", {"dry": "zero"}, 60),
        (
            text_of((f"{d.year + 543}-{d:%m-%d}", v) for d, v in FLOWS),
            "Buddhist year for 2003",
            {"era": "buddhist"},
            60,
        ),
        (text_of((41 + d.month // 2, d, v) for d, v in FLOWS), 'from "41" to "42"', {"where": "column 1=41"}, 31),
    ],
    ids=range(7),
)
def test_a_doubt_is_a_question_for_an_upload_and_a_warning_for_a_case(tmp_path, text, words, answer, count):
    with pytest.raises(AmbiguityError, match=words):
        reading_of(text).beyond_doubt()
    assert any(
        "q.csv" in warning and f"Set {next(iter(answer))}" in warning for warning in case_with(tmp_path, text).warnings
    )
    values = reading_of(text, **answer).beyond_doubt().record.values
    assert np.count_nonzero(~np.isnan(values)) == count


def test_a_wild_value_that_is_real_leaves_the_usual_markers_as_gaps():
    text = changed(30, (FLOWS[30][0], 8888)).replace(f"{FLOWS[5][0]},{FLOWS[5][1]}", f"{FLOWS[5][0]},-999")
    (doubt,) = reading_of(text).doubts
    record = read(text, missing=list(doubt.answers)[1])
    assert (record.gaps, np.nanmax(record.values)) == (1, 8888)


@pytest.mark.parametrize(
    "flood",
    [[2400, 310, 60, 25], [45, 3100, 95], [140]],
    ids=["with a recession", "of one day", "fifteen times the highest"],
)
def test_a_flood_raises_no_doubt(flood):
    usual = [value for _, value in FLOWS]
    assert wild_values(np.array(usual[:30] + flood + usual[30:])) == []
    assert wild_values(np.array([0] * 40 + [0.1, 0.4, 0.2, 0.05, 0.3, 0.02, 0.6] + [0] * 9 + flood + [0] * 30)) == []


@pytest.mark.parametrize(
    "name",
    ["folsom/folsom-daily-w2016.csv", "colorado/total-monthly-af.csv", "nile/inflows_m3s.csv", "conowingo/daily.csv"],
)
def test_no_year_of_a_real_record_raises_a_doubt(name):
    file = DataFile(shared_file(f"data/{name}").read_bytes())
    for column in [each for each in file.columns("") if "flow" in each or "folsom" not in name][:8]:
        reading = file.read(column)
        years = np.array_split(reading.record.values, max(len(reading.record.values) // 365, 1))
        assert (reading.doubts, [wild for year in years if (wild := wild_values(year))]) == ([], []), column


def test_brackets_that_may_mark_estimates_are_asked_about():
    text = changed(3, (FLOWS[3][0], "(9.5)"))
    with pytest.raises(AmbiguityError, match="negative number, or an estimate"):
        read(text)
    assert [read(text, brackets=each).values[3] for each in ("negative", "positive")] == [-9.5, 9.5]


@pytest.mark.parametrize("heading", ["Inflow k m3", "Inflow G m3", "Inflow mn m3", "Inflow bn cu m"])
def test_a_prefix_apart_from_its_unit_is_not_dropped(heading):
    assert reading_of(text_of([("date", heading), *FLOWS])).stated != ("flow", "m3")


def test_members_of_a_forecast_are_not_taken_for_hours_or_days():
    for count in (24, 31):
        text = text_of(
            [("date", *(f"m{n + 1}" for n in range(count))), *((day, *[value] * count) for day, value in FLOWS)]
        )
        assert len(DataFile(text.encode()).columns("")) == count
        with pytest.raises(AmbiguityError, match="several columns"):
            read(text)


def test_the_excerpt_marks_the_cells_that_are_used():
    excerpt = DataFile(LONG.encode(), Choices(where=["site=Weir", "variable=Flow (cfs)"])).excerpt(doubted=[100])
    lines = {line.number: line for line in excerpt.lines}
    assert lines[4].cells == [("Weir", ""), ("Flow (cfs)", ""), ("2003-01-01", "date"), ("9.0", "value")]
    assert {use for number in (1, 2, 3) for _, use in lines[number].cells} == {""}
    assert [number for number, line in lines.items() if line.is_doubted] == [100]


def test_the_first_year_of_a_table_is_not_lost_for_its_spelling():
    def table(first):
        return text_of([("Year", *NAMES), *((year, *range(12)) for year in (first, *range(2004, 2020)))])

    assert str(read(table("２００３")).first_day) == "2003-01-01"
    with pytest.raises(InputError, match='line 2: "2O03" is not a date'):
        read(table("2O03"))


def test_months_with_their_days_across_need_no_order_of_dates():
    rows = [(f"01/{month:02}/2004", *range(1, calendar.monthrange(2004, month)[1] + 1)) for month in (3, 4, 5)]
    record = read(text_of([("Data", *(f"Cota{day:02}" for day in range(1, 32))), *rows]))
    assert pairs(record) == [(day, day.day) for day in days("2004-03-01", 92)]


def test_neither_a_fixed_elevation_nor_the_pattern_of_a_time_is_taken_for_the_record():
    reading = reading_of(
        text_of([("date", "hh:mm", "value", "elevation"), *((d, "--:--", v, 412.5) for d, v in FLOWS)])
    )
    assert (reading.column, reading.stated) == ("value", None)
