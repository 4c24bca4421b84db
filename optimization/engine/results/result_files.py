"""Writes results as files that a spreadsheet reads safely."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd


def as_text(cell: Any) -> Any:
    """Gives a cell with an apostrophe in front if it begins like a formula, so that a spreadsheet does not run it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def table_csv(table: pd.DataFrame) -> bytes:
    """Gives a table as the bytes of a CSV file, in which no text can be taken for a formula."""
    table = table.copy()
    for name in table.columns[[kind.kind == "O" for kind in table.dtypes]]:
        table[name] = table[name].map(as_text)
    text = table.to_csv(
        header=list(map(as_text, table.columns)), index=False, lineterminator="\n", date_format="%Y-%m-%d"
    )
    # A spreadsheet reads UTF-8 only when it is marked.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def save_files(folder: str | os.PathLike[str], files: Mapping[str, pd.DataFrame | dict[str, Any]]) -> None:
    """Writes each table as NAME.csv and each dict as NAME.json, and makes the folder if it is missing."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if isinstance(content, dict):
            Path(folder, f"{name}.json").write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
        else:
            Path(folder, f"{name}.csv").write_bytes(table_csv(content))
