"""Holds what a run found, and saves it as files."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimization.engine.policies.policy import Policy
from optimization.engine.results.result_files import save_files
from optimization.engine.results.rule_sheet import table_to_export
from optimization.engine.results.step_tables import with_units


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of one run of `solve`. Volumes are in the case's volume unit, and energy is in MWh.

    - `summary` is a dict that JSON can hold, with the `cost`, each user's reliability, the totals and the `warnings`.
    - `steps` is a DataFrame with a row for each step, and columns such as `NAME.storage` and `NAME.delivered`.
    - `targets` is a DataFrame with each step's cost, the goals' targets, the seasonal limits, and which goals are
      missed and which limits reached.
    - `tables` is a dict of the DataFrames that show a policy or a rule, or the `water_values` of a network.
    - `policy` is the `Policy` that was fitted or applied, or None.
    """

    summary: dict[str, Any]
    steps: pd.DataFrame
    targets: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    policy: Policy | None

    def __repr__(self) -> str:
        return f"<Result of {self.summary['method']}: cost {self.summary['cost']:.10g} over {len(self.steps)} steps>"

    def save(self, folder: str | os.PathLike[str], *, units: bool = False) -> None:
        """Writes summary.json and steps.csv into a folder, at full precision, and makes the folder if it is missing.

        Each of `tables` is written as a CSV file too, and any policy as policy.npz. With `units` it also writes
        steps_with_units.csv, whose headings have their units.
        """
        tables = {name: table_to_export(name, self.tables, self.summary) for name in self.tables}
        save_files(folder, {"summary": self.summary, "steps": self.steps, **tables})
        if units:
            save_files(folder, {"steps_with_units": with_units(self.steps, self.summary)})
        if self.policy:
            self.policy.save(Path(folder, "policy.npz"))
