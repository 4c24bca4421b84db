"""Files for tests of the reader."""

import io
from datetime import date, timedelta

import openpyxl

from timeseries.reading import Choices, DataFile


def reading_of(content, column=None, **choices):
    return DataFile(content.encode() if isinstance(content, str) else content, Choices(**choices)).read(column)


def read(content, column=None, **choices):
    return reading_of(content, column, **choices).record


def pairs(record):
    """Each row's first day, with its value or None."""
    record = record.trimmed()
    return [
        (day, None if value != value else value)
        for day, value in zip(record.rows.starts.tolist(), record.values, strict=True)
    ]


def days(first, count, apart=1):
    return [date.fromisoformat(first) + timedelta(apart * number) for number in range(count)]


def months(year, count, first=1):
    return [date(year + month // 12, month % 12 + 1, 1) for month in range(first - 1, first - 1 + count)]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()
