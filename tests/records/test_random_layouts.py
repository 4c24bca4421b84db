"""A known series, written in random combinations of layouts, comes back exactly, or after questions."""

import calendar
import csv
import io
import random
from itertools import groupby

import pytest

from tests.records.files import days, months, pairs, reading_of, workbook
from timeseries.reading import AmbiguityError

MONTH_HEADINGS = [
    list(calendar.month_abbr)[1:],
    list("EFMAMJJASOND"),
    list("GFMAMGLASOND"),
    ["Jan", "Peb", "Mar", "Apr", "Mei", "Jun", "Jul", "Agt", "Sep", "Okt", "Nop", "Des"],
    [f"{month}月" for month in range(1, 13)],
]
PREAMBLES = [
    [],
    [["Mill Weir"], []],
    [
        ["Station:", "Mill Weir"],
        ["valid from:", "Datum [m]:"],
        ["01.01.1971", "402"],
        ["14.06.1989", "401"],
        ["Values:"],
    ],
    [["From date", "To date", "Area"], ["1950-01-01 00:00:00", "2024-01-01 00:00:00", "612"], []],
]


class Writer:
    """Writes one random series in one random layout, and knows the true answer to each question."""

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        year, self.answers = chance.randint(1930, 2020), {"column": "Flow"}
        step = self.step = chance.choice(["day", "day", "dekad", "month"])
        dates = {
            "day": days(f"{year}-01-01", chance.choice([59, 90, 120])),
            "dekad": [month.replace(day=day) for month in months(year, 24) for day in (1, 11, 21)],
            "month": months(year, 48),
        }[step]
        scale, level, self.truth = chance.choice([0.3, 8, 900]), 1.0, []
        for day in dates:
            level = 0.7 * level + chance.expovariate(3) + 12 * (chance.random() < 0.01)
            self.truth.append((day, round(scale * level + 0.02, 2)))
        for index in chance.sample(range(2, len(dates) - 2), chance.choice([0, 1, 4])):
            self.truth[index] = dates[index], None
        self.gap = chance.choice(["", "NA", "-999", "-100", "-901", "998877", "-28316.818359"])
        self.answers["missing"] = self.gap
        self.separator = chance.choice([",", ";", "\t", "xlsx"])
        self.mark = chance.choice(".,") if self.separator == ";" else "."
        self.answers["decimal"] = {".": "point", ",": "comma"}[self.mark]
        self.digits = chance.choice([2, 3])

    def number(self, value):
        return (self.gap if value is None else f"{value:.{self.digits}f}").replace(".", self.mark)

    def rows_by_date(self):
        chance = self.random
        form = chance.choice(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%d%b%Y", "%Y%m%d/1200", "00:00:00 %d/%m/%Y", ""])
        ahead = chance.choice([0, 0, 0, 543])
        self.answers |= {"date_order": "dmy", "era": "buddhist"}

        def key(day):
            year = day.year + ahead
            return [day.strftime(form.replace("%Y", str(year)))] if form else [year, day.month, day.day]

        head = ["Date"] if form else ["Year", "Month", "Day"]
        if self.step == "day" and chance.random() < 0.25:
            return [[*head, *(f"{h:02}:00" for h in range(1, 25))]] + [
                [*key(d), *[self.number(v)] * 24] for d, v in self.truth
            ]
        if self.step == "day" and chance.random() < 0.3:
            by_month = [list(each) for _, each in groupby(self.truth, lambda pair: pair[0].month)]
            top = [*head[:2], "Max", *(f"Flow{day:02}" for day in range(1, 32))]
            return [top] + [[*key(m[0][0])[:2], self.number(77.7), *(self.number(v) for _, v in m)] for m in by_month]
        rows = [[*head, "Flow"], *([*key(day), self.number(value)] for day, value in self.truth)]
        return self.with_other_columns(rows, len(head))

    def with_other_columns(self, rows, keys):
        chance, (head, *body) = self.random, rows
        if chance.random() < 0.4:
            head, body = [*head, "Quality"], [[*row, chance.choice([10, 130, 255])] for row in body]
        if chance.random() < 0.4:
            head, body = ["x", "y", *head], [[self.number(-101.25), self.number(41.5), *row] for row in body]
        elif chance.random() < 0.3:
            return [
                [*[""] * keys, *head[keys:]],
                ["Region", *[""] * (keys - 1), *"NN"[: len(head) - keys]],
                head[:keys],
                *body,
            ]
        if chance.random() < 0.4:
            name, at = chance.choice(["Station", "Variable", "Kind of thing"]), head.index("Flow")
            others = [[*row[:at], self.number(chance.uniform(1, 3)), *row[at + 1 :], "Other"] for row in body]
            body = [[*row, "Ours"] for row in body]
            head, self.answers["where"] = [*head, name], f"{name}=Ours"
            body = chance.choice([others + body, [row for two in zip(body, others, strict=True) for row in two]])
        return [head, *body]

    def rows_by_year(self):
        names, first = self.random.choice(MONTH_HEADINGS), self.random.choice([0, 9]) * (self.step == "month")
        self.truth = self.truth[first : first + 36] if first else self.truth
        self.answers["water_year"] = "end"
        parts = ["I", "II", "III"] if self.step == "dekad" else [None]
        rows = [["Year", *["Dekad"] * (len(parts) > 1), *names[first:], *names[:first]]]
        for start in range(0, len(self.truth), 12 * len(parts)):
            year = self.truth[start : start + 12 * len(parts)]
            for number, part in enumerate(parts):
                values = [self.number(value) for _, value in year[number :: len(parts)]]
                rows.append([year[-1][0].year, *[part] * bool(part), *values])
        return rows

    def content(self):
        is_wide = self.step != "day" and self.random.random() < 0.5
        rows = self.random.choice(PREAMBLES) + (self.rows_by_year() if is_wide else self.rows_by_date())
        rows += self.random.choice([[], [[], ["Provisional data"]]])
        if self.separator == "xlsx":
            return workbook(Data=rows)
        csv.writer(text := io.StringIO(), delimiter=self.separator).writerows(rows)
        return text.getvalue()


def questions_until_read(seed):
    """Checks that the series of this seed comes back, and gives the options that were asked for on the way."""
    writer, given = Writer(seed), {}
    content = writer.content()
    while True:
        try:
            record = reading_of(content, **given).beyond_doubt().record
            break
        except AmbiguityError as error:
            question = error
        assert question.option not in given, (seed, str(question))
        assert writer.answers.get(question.option) in question.answers, (seed, str(question))
        given[question.option] = writer.answers[question.option]
    known = [(day, pytest.approx(value, rel=1e-12)) for day, value in writer.truth if value is not None]
    assert [pair for pair in pairs(record) if pair[1] is not None] == known, seed
    assert record.rows.name == writer.step, seed
    return list(given)


def test_a_series_in_any_layout_comes_back_or_is_asked_about():
    asked = [questions_until_read(seed) for seed in range(400)]
    assert asked.count([]) > 100
