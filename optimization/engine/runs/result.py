"""What a run found, and the files that it is saved as."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimization.engine.policies.policy import Policy
from optimization.engine.results.result_files import save_files


@dataclass(frozen=True, repr=False)
class Result:
    """`summary` is plain data that JSON can hold. `steps` has a row for each step, and `targets` the goals' targets."""

    summary: dict[str, Any]
    steps: pd.DataFrame
    targets: pd.DataFrame
    tables: dict[str, pd.DataFrame]  # those that show a policy
    policy: Policy | None

    def __repr__(self) -> str:
        return f"<Result of {self.summary['method']}: cost {self.summary['cost']:.10g} over {len(self.steps)} steps>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.json and steps.csv, at full precision; and for a policy, policy.npz and its tables."""
        save_files(folder, {"summary": self.summary, "steps": self.steps, **self.tables})
        if self.policy:
            self.policy.save(Path(folder, "policy.npz"))
