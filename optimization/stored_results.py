"""Stores a result's tables as bytes. The format is NumPy's npz with no pickle, so any later version can open it."""

import io
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.api.results import Result

_BY_STEP = ("steps", "targets")


def pack_result(result: Result) -> bytes:
    """Gives all tables of a result as one compressed npz file. The summary and the policy are not in it."""
    arrays: dict[str, Any] = {"dates": result.steps["date"].to_numpy("datetime64[D]")}
    for name, table in (
        {name: getattr(result, name).drop(columns="date") for name in _BY_STEP} | result.tables
    ).items():
        arrays[name], arrays[f"{name}_columns"] = table.to_numpy(np.float64).T, np.array(table.columns, dtype=np.str_)
        arrays[f"{name}_types"] = np.array(table.dtypes, dtype=np.str_)
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    return content.getvalue()


def unpack_result(summary: dict[str, Any], content: bytes) -> Result:
    """Gives the result from its summary and the bytes of `pack_result`. It has no policy, which is stored apart."""
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:

        def columns(name: str) -> dict[str, Any]:
            parts = zip(arrays[f"{name}_columns"].tolist(), arrays[name], arrays[f"{name}_types"], strict=True)
            return {heading: values.astype(kind) for heading, values, kind in parts}

        steps, targets = (pd.DataFrame({"date": arrays["dates"], **columns(name)}) for name in _BY_STEP)
        others = [name for name in arrays if f"{name}_columns" in arrays and name not in _BY_STEP]
        return Result(summary, steps, targets, {name: pd.DataFrame(columns(name)) for name in others}, None)
