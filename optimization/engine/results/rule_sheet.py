"""Makes the file of a rule whole, so that an operator can follow it with nothing else at hand."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def table_to_export(name: str, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> pd.DataFrame:
    """Gives one of a result's tables as its CSV file has it. That of the `rule` gains its units and its cuts."""
    if name != "rule":
        return tables[name]
    added: dict[str, Any] = {"storage_unit": summary["volume_unit"]}
    dam = ""
    # A reservoir's cuts follow its own column of shares.
    for column, by_stage in tables["stages"].drop(columns="stage").items():
        owner, _, key = str(column).rpartition(".")
        if key == "share":
            dam = owner
        else:
            added |= {f"{dam}.stage_{number}.{owner}.cut": cut for number, cut in enumerate(by_stage.dropna(), 1)}
    if len(added) > 1:
        added["cut_unit"] = "share of demand"
    return pd.concat([tables[name], pd.DataFrame(added, index=tables[name].index)], axis=1)
