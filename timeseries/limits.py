"""Limits how large a file or a number may be. Each limit is checked before the work that it guards against."""

from timeseries.errors import InputError

# A number up to this size stays far from overflow, even when it is squared and weighted.
LARGEST_NUMBER = 1e30
MEGABYTE = 2**20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_RECORD_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 20_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_DECODER_BYTES = 2048 * MEGABYTE
MAX_DECODER_SECONDS = 120
# A NetCDF or HEC-DSS file with more values is listed first, and a series is decoded only when it is read.
MAX_VALUES_AT_ONCE = 300_000
MAX_RECORDS_AT_ONCE = 200


def check_size(size: int, most: int = MAX_FILE_BYTES) -> None:
    """Raises InputError if a file's size is more than `most` bytes."""
    if size > most:
        raise InputError(f"the file is larger than {most // MEGABYTE} MB. Keep only what you need in it.")


def check_extent(rows: int = 0, columns: int = 0, cells: int = 0, most_cells: int = MAX_CELLS) -> None:
    """Raises InputError if a table has more rows, columns or cells than the limits allow."""
    for count, most, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, most_cells, "cells"),
    ):
        if count > most:
            raise InputError(f"the file has more than {most:,} {what}. Keep only the columns and years that you need.")
