"""A result's tables as bytes: NumPy's npz, with no pickle, so that any later version can open them."""

import io
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.result import Result

_TABLES = ("steps", "targets")


def pack_result(result: Result) -> bytes:
    arrays: dict[str, Any] = {"dates": result.steps["date"].to_numpy("datetime64[D]")}
    for name in _TABLES:
        table = getattr(result, name).drop(columns="date")
        arrays[name], arrays[f"{name}_columns"] = table.to_numpy(np.float64).T, np.array(table.columns, dtype=np.str_)
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    return content.getvalue()


def unpack_result(summary: dict[str, Any], content: bytes) -> Result:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        columns = [zip(arrays[f"{name}_columns"].tolist(), arrays[name], strict=True) for name in _TABLES]
        return Result(summary, *(pd.DataFrame({"date": arrays["dates"], **dict(pairs)}) for pairs in columns))
