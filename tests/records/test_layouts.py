"""However a record is laid out, the same dates get the same values."""

import calendar
from datetime import date, datetime, timedelta

import pytest

from tests.cases import shared_file
from tests.records.files import days, months, pairs, read, reading_of, workbook

DAILY = [(day, round(3.25 + 47.5 * (number * 7 % 31), 2)) for number, day in enumerate(days("1999-12-20", 90))]
MONTHLY = [(day, round(10.5 + 97.25 * (number * 5 % 17), 2)) for number, day in enumerate(months(1987, 36))]


def comma(value):
    return str(value).replace(".", ",")


def serial(day):
    return (day - date(1899, 12, 30)).days


def lines(record, row, head="", foot=""):
    return head + "".join(row(day, value) + "\n" for day, value in record) + foot


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%Y%m%d",
            "%d.%m.%Y",
            "%d. %m. %Y.",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%-m/%-d/%y",
        ),
        *("%d-%m-%y", "%d-%b-%y", "%d %B %Y", "%b %-d, %Y", "%A, %B %d, %Y", "%d%b%Y", "%Y%j", "%G-W%V-%u"),
        *(
            "%Y-%m-%dT00:00:00Z",
            "%Y-%m-%d 09:00:00+10:00",
            "%m/%d/%Y 12:00 AM",
            "%Y年%m月%d日",
            "%Y%m%d 0000",
            "%d%b%Y 2400",
            "00:00:00 %d/%m/%Y",
        ),
    ],
)
def test_spellings_of_a_day(spelling):
    assert pairs(read(lines(DAILY, lambda day, value: f'"{day:{spelling}}",{value}', "when,q\n"))) == DAILY


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m", "%m/%Y", "%m.%Y", "%Y%m", "%b-%y", "%B %Y", "%Y-%b", "%YM%m", "1/%-m/%Y", "%-m/1/%Y", "%Y-%m-15"],
)
def test_spellings_of_a_month(spelling):
    assert pairs(read(lines(MONTHLY, lambda day, value: f"{day:{spelling}};{value}", "month;q\n"))) == MONTHLY


DAILY_LAYOUTS = {
    "no header": (lambda d, v: f"{d},{v}",),
    "no name over the dates": (lambda d, v: f"{d},{v}", ",q\n"),
    "values first": (lambda d, v: f"{v}\t{d}", "q\tdate\n"),
    "spaces": (lambda d, v: f"  {d}   {v:10.2f}", "  date    q\n"),
    "bars": (lambda d, v: f"{d} | {v}", "date | q\n-----|----\n"),
    "a separator line": (lambda d, v: f"{d:%d.%m.%Y};{comma(v)};", "sep=;\nDatum;Q;\n"),
    "quoted decimal commas": (lambda d, v: f'{d},"{comma(v)}"', "date,q\n"),
    "thousands commas": (lambda d, v: f'{d},"{v:,}"', "date,q\n"),
    "thousands points": (lambda d, v: f"{d};" + f"{v:,}".translate(str.maketrans(",.", ".,")), "date;q\n"),
    "thousands spaces": (lambda d, v: f"{d};" + comma(f"{v:_}").replace("_", "\xa0"), "date;q\n"),
    "thousands apostrophes": (lambda d, v: f"{d};" + f"{v:_}".replace("_", "'"), "date;q\n"),
    "exponents": (lambda d, v: f"{d},{v:E}", "date,q\n"),
    "flags after values": (lambda d, v: f"{d},{v}{'*' * (d.day == 3)}", "date,q\n", "* estimated\n"),
    "a preamble with dates": (lambda d, v: f"{d},{v}", "Station,Mill Weir\nOpened,1961-04-01\nArea,212\n\ndate,q\n"),
    "a unit row": (lambda d, v: f"{d},{v}", "Mill Weir\ndate,q\nyyyy-mm-dd,m3/s\n"),
    "totals and footnotes": (lambda d, v: f"{d},{v}", "date,q\n", "Total,99999\n\nPrinted 2020-05-06, page 1\n"),
    "empty rows": (lambda d, v: f"{d},{v}" + "\n,\n" * (d.day == 1), "\n\ndate,q\n"),
    "the header on each page": (lambda d, v: "date,q\n" * (d.day == 1) + f"{d},{v}", "date,q\n"),
    "a station and a code": (lambda d, v: f"X,40412,{d},{v},10", "agency,station id,date,q,quality\n"),
    "row numbers from R": (lambda d, v: f'"{(d - DAILY[0][0]).days + 1}","{d}",{v}', '"date","q"\n'),
    "a start and an end": (lambda d, v: f"{d},{d + timedelta(1)},{v}", "from,to,q\n"),
    "a time with no colon": (lambda d, v: f"{d:%Y%m%d} 0000,{v}", "date,q\n"),
    "an end and a start": (lambda d, v: f"{d + timedelta(1)},{d},{v}", "period end,period start,q\n"),
    "the date of an update": (lambda d, v: f"{d},7,{d + timedelta(2)},{v}", "date,sensor number,updated,q\n"),
    "the month beside the date": (lambda d, v: f"{d:%b-%Y},{d},{v}", "month,date,q\n"),
    "flags before values": (lambda d, v: f"{d},{'e' * (d.day == 3)}{v}", "date,q\n"),
    "serials": (lambda d, v: f"{serial(d)},{v}", "date,q\n"),
    "parts": (lambda d, v: f"{d.year},{d.month},{d.day},{v}", "Year,Month,Day,q\n"),
    "parts in German": (lambda d, v: f"{d.day};{d.month};{d.year};{comma(v)}", "Tag;Monat;Jahr;Abfluss\n"),
    "parts with no header": (lambda d, v: f"{d.year} {d.month} {d.day} {v}",),
    "days of the year": (lambda d, v: f"{d.year},{d:%-j},{v}", "year,doy,q\n"),
    "whole lines in quotes": (lambda d, v: f'"{d};{comma(v)}"', '"date;q"\n'),
}


@pytest.mark.parametrize("name", DAILY_LAYOUTS)
def test_layouts_of_a_daily_record(name):
    assert pairs(read(lines(DAILY, *DAILY_LAYOUTS[name]))) == DAILY


@pytest.mark.parametrize("rows", [DAILY[::-1], DAILY[1::2] + DAILY[::2], DAILY + DAILY[40:50]])
def test_rows_may_come_in_any_order_and_twice(rows):
    assert pairs(read(lines(rows, lambda day, value: f"{day:%d/%m/%Y},{value}"))) == DAILY


def years_across(values=MONTHLY):
    return [[value for _, value in values[start : start + 12]] for start in range(0, len(values), 12)]


NAMES = list(calendar.month_abbr)[1:]
MONTHLY_TABLES = {
    "a row a year": [["Year", *NAMES], *([1987 + n, *row] for n, row in enumerate(years_across()))],
    "with totals and means": [
        ["Inflow of Mill Weir"],
        ["", *NAMES, "Annual"],
        *([1987 + n, *row, sum(row)] for n, row in enumerate(years_across())),
        ["Mean", *range(13)],
    ],
    "Roman months": [
        ["Година", *["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]],
        *([1987 + n, *row] for n, row in enumerate(years_across())),
    ],
    "initials": [["year", *"JFMAMJJASOND"], *([1987 + n, *row] for n, row in enumerate(years_across()))],
    "numbered months": [["year", *range(1, 13)], *([1987 + n, *row] for n, row in enumerate(years_across()))],
    "no header": [[1987 + n, *row] for n, row in enumerate(years_across())],
    "a column a year": [["Month", 1987, 1988, 1989], *zip(NAMES, *years_across(), strict=True)],
    "the year written once": [
        ["Year", "Month", "q"],
        *([d.year if d.month == 1 else "", f"{d:%B}", v] for d, v in MONTHLY),
    ],
}


@pytest.mark.parametrize("name", MONTHLY_TABLES)
def test_tables_of_a_monthly_record_as_text_and_as_a_workbook(name):
    rows = MONTHLY_TABLES[name]
    assert pairs(read("\n".join("\t".join(map(str, row)) for row in rows))) == MONTHLY
    assert pairs(read(workbook(Flows=rows))) == MONTHLY


@pytest.mark.parametrize(
    ("years", "choices"),
    [(("1987/88", "1988/89"), {}), ((1988, 1989), {"water_year": "end"}), ((1987, 1988), {"water_year": "start"})],
)
def test_water_years(years, choices):
    rows = [
        ["Year", *NAMES[9:], *NAMES[:9]],
        *([y, *row] for y, row in zip(years, years_across(MONTHLY[9:33]), strict=True)),
    ]
    assert pairs(read(workbook(Flows=rows), **choices)) == MONTHLY[9:33]


def test_a_yearbooks_page_with_a_column_for_each_month():
    year = {day: float(number) for number, day in enumerate(days("2004-01-01", 366))}
    cells = {(day.month, day.day): value for day, value in year.items()}
    rows = [[2004, day, *(cells.get((month, day)) for month in range(1, 13))] for day in range(1, 32)]
    assert pairs(read(workbook(Page=[["Year", "Day", *NAMES], *rows]))) == list(year.items())


def test_pages_whose_titles_name_their_years():
    values, rows = {day: 1.0 + number for number, day in enumerate(days("2003-01-01", 731))}, []
    cells = {day.timetuple()[:3]: value for day, value in values.items()}
    for year in (2003, 2004):
        page = ([day, *(cells.get((year, month, day), 0) for month in range(1, 13))] for day in range(1, 32))
        rows += [[f"Mill Weir, {year}"], ["Day", *NAMES], *page, ["Mean", *range(12)], []]
    assert pairs(read(workbook(Pages=rows))) == list(values.items())


def test_years_that_span_two_beside_their_months():
    rows = lines(
        MONTHLY[9:33], lambda d, v: f"{(y := d.year - (d.month < 10)) + 14}/{y - 1985:02},{d:%b},{v}", "Year,Month,q\n"
    )
    assert pairs(read(rows)) == [(day.replace(day.year + 14), value) for day, value in MONTHLY[9:33]]


@pytest.mark.parametrize(("heading", "cell"), [("Week ending", str), ("WeekEnding", serial), ("W/E", str)])
def test_weeks_that_are_dated_by_their_ends(heading, cell):
    record = read(
        lines([(day, 1) for day in days("2001-02-11", 9, 7)], lambda d, v: f"{cell(d)},{v}", f"{heading},q\n")
    )
    assert str(record.first_day) == "2001-02-05"


def test_a_burst_of_readings_counts_as_its_hour_and_earlier_daily_rows_are_kept():
    hours = [f"2001-01-0{day} {hour:02}:00,10" for day in (3, 4) for hour in range(24) if (day, hour) != (3, 5)]
    burst = [f"2001-01-03 05:{minute:02},100" for minute in range(60)]
    record = read("\n".join(["2001-01-01 00:00,7", "2001-01-02 00:00,8", *hours, *burst]))
    assert record.values.tolist() == [7, 8, 13.75, 10]


def test_hours_that_are_stamped_at_their_ends():
    rows = "".join(f"{datetime(2001, 1, 1) + timedelta(hours=hour + 1)},{hour // 24}\n" for hour in range(48))
    assert read("Interval end,v\n" + rows).measuring(totals=True).values.tolist() == [0, 24]


@pytest.mark.parametrize("head", ["# Missing values are 999\n", "# 999 = missing\n"])
def test_a_declared_marker_and_a_column_of_units(head):
    reading = reading_of(head + "date,value,units\n2001-01-01,900,CFS\n2001-01-02,999,CFS\n2001-01-03,950,CFS\n")
    assert (reading.record.gaps, reading.stated) == (1, ("flow", "cfs"))


@pytest.mark.parametrize("cell", [lambda day: day, serial, str, lambda day: datetime(*day.timetuple()[:3], 9)])
def test_a_workbooks_record_is_found_among_its_sheets(cell):
    rows = [[None, "Mill Weir"], [], [None, "Date", "Q"], *([None, cell(day), value] for day, value in DAILY)]
    assert pairs(read(workbook(Notes=[["Checked in 2020"]], Data=rows))) == DAILY


def test_dates_that_a_spreadsheet_half_swapped_are_put_back():
    rows = [[date(d.year, d.day, d.month) if d.day <= 12 else f"{d:%d/%m/%Y}", value] for d, value in DAILY]
    assert pairs(read(workbook(Data=rows))) == DAILY


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [
        *(("Проток на Злетовица", page) for page in ("utf-8-sig", "utf-16", "utf-16-be", "cp1251", "iso8859-5")),
        *(("Расход воды", page) for page in ("koi8-r", "cp866")),
        ("Débit à Sèvres", "cp1252"),
        ("Průtok řeky", "cp1250"),
    ],
)
def test_a_heading_survives_its_encoding(heading, encoding):
    reading = reading_of(lines(DAILY, lambda d, v: f"{d};{v}\r", f"date;{heading}\r\n").encode(encoding))
    assert (reading.column, pairs(reading.record)) == (heading, DAILY)


def test_a_stray_byte_does_not_make_utf8_a_code_page():
    assert (
        reading_of(b"# 5\xb0C\n" + lines(DAILY, lambda d, v: f"{d};{v}", "date;Проток\n").encode()).column == "Проток"
    )


def test_two_digit_years_may_span_a_century():
    record = read(lines([(day, 1) for day in months(1906, 1380)], lambda day, _: f"{day:%d-%b-%y},1"))
    assert (str(record.first_day), str(record.last_day), record.gaps) == ("1906-01-01", "2020-12-31", 0)


@pytest.mark.parametrize("row", ["{0:%Y-%m-%d %H:%M},{1}", "{0:%m/%d/%Y},{0:%I:%M %p},{1}", "{0:%Y,%m,%d,%H},{1}"])
def test_hours_are_averaged_or_summed_and_a_part_of_a_day_is_a_gap(row):
    hours = [hour for hour in range(96) if not 30 < hour < 44]
    record = read("".join(row.format(datetime(2001, 3, 13) + timedelta(hours=h), h) + "\n" for h in hours))
    assert [value for _, value in pairs(record)] == [11.5, None, 59.5, 83.5]
    assert [value for _, value in pairs(record.measuring(totals=True))] == [276, None, 1428, 2004]


@pytest.mark.parametrize(
    "marker", ["", "-999", "-9999.0", "-99.9", "NA", "#N/A", "missing", "Ice", "---", "н/д", "1e20"]
)
def test_marks_of_a_missing_value_are_gaps(marker):
    record = read(lines(DAILY, lambda day, value: f"{day},{marker if day.day == 5 else value}"))
    assert pairs(record) == [(day, None if day.day == 5 else value) for day, value in DAILY]


def test_a_net_inflow_of_minus_99_among_its_like_is_a_value():
    assert read("2001-01-01,-120\n2001-01-02,-99\n2001-01-03,300\n").values.tolist() == [-120, -99, 300]


@pytest.mark.parametrize(
    ("head", "stated"),
    [
        ("date,Q [m³/s]", ("flow", "m3/s")),
        ("date,flow_cfs", ("flow", "cfs")),
        ("date,Q\n,l/s", ("flow", "l/s")),
        ("# Discharge in cubic metres per second\ndate,value", ("flow", "m3/s")),
        ("date,Inflow (1000 acre-feet)", ("flow", "TAF")),
        ("date,Storage (MCM)", ("storage", "hm3")),
        ("date,Level (m a.s.l.)", ("level", "m")),
        ("date,Evaporation (mm/day)", ("depth", "mm/day")),
        ("date,Flow in river", None),
        ("date,Q (l/s/km2)", None),
        ("date,Q (100 cfs)", None),
        *(
            (f"date,V ({unit})", None)
            for unit in ("'000 m3", "Tsd. m³", "millones de m3", "cfs-days", "l/s km2", "0.1 m3/s", "m3 sec")
        ),
        ("date,V (AF) in thousands", None),
        ("date,Level (cms)", None),
        ("date,Inflow to storage (ML)", ("flow", "ML")),
        ('date,"Q (daily mean, m3/s)"', ("flow", "m3/s")),
        ("Altitude (m),695\ndate,Q", None),
        ("Big Dam (capacity 120 hm3)\ndate,Q", None),
        ("All flows in m3/s\ndate,Inflow MGD", None),
    ],
)
def test_the_unit_is_taken_from_the_heading_or_not_at_all(head, stated):
    assert reading_of(lines(DAILY, lambda day, value: f"{day},{value}", head + "\n")).stated == stated


@pytest.mark.parametrize(
    ("name", "column", "day", "value", "unit"),
    [
        ("exports/usgs-nwis.rdb", None, "2012-09-01", 191, "cfs"),
        ("exports/uk-nrfa.csv", None, "1970-07-01", 0.049, "m3/s"),
        ("exports/bavaria-gkd.csv", "Mittelwert", "1978-11-01", 0.32, "m3/s"),
        ("exports/saxony-decimal-comma.csv", "discharge", "1929-04-01", 31.2, None),
        ("exports/bom-hrs.csv", None, "1963-07-05", 127.322, "ML/day"),
        ("exports/usbr-mead-year-by-month.xlsx", None, "1935-02-01", 708.7, None),
        ("powell/powell-usbr-raw.csv", "Inflow** (cfs)", "1963-03-11", 4752, "cfs"),
    ],
)
def test_agencies_exports_need_no_option_but_the_column(name, column, day, value, unit):
    reading = reading_of(shared_file(f"data/{name}").read_bytes(), column)
    assert pairs(reading.record)[0] == (date.fromisoformat(day), value)
    assert (reading.stated and reading.stated.unit) == unit
