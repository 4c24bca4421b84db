"""What a run found, and the files that it is saved as."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimization.engine.policies.policy import Policy
from optimization.engine.problem import Problem
from optimization.engine.simulator import Simulation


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
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "summary.json").write_text(json.dumps(self.summary, indent=2) + "\n", encoding="utf-8")
        (folder / "steps.csv").write_bytes(table_csv(self.steps))
        for name, table in self.tables.items():
            (folder / f"{name}.csv").write_bytes(table_csv(table))
        if self.policy:
            self.policy.save(folder / "policy.npz")


def as_text(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def table_csv(table: pd.DataFrame) -> bytes:
    table = table.copy()
    for name in table.columns[[kind.kind == "O" for kind in table.dtypes]]:
        table[name] = table[name].map(as_text)
    text = table.to_csv(
        header=list(map(as_text, table.columns)), index=False, lineterminator="\n", date_format="%Y-%m-%d"
    )
    # A spreadsheet reads UTF-8 only when it is marked.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def steps_table(problem: Problem, run: Simulation) -> pd.DataFrame:
    dam = problem.reservoir
    columns: dict[str, Any] = {
        "date": problem.steps.starts,
        f"{dam.name}.storage": run.storages[1:],
        f"{dam.name}.level": dam.level_at(run.storages[1:]) if dam.has_levels else float("nan"),
        f"{dam.name}.inflow": run.flows.inflow,
        f"{dam.name}.release": run.flows.release,
        f"{dam.name}.spill": run.flows.spill,
        f"{dam.name}.evaporation": run.flows.evaporation,
    }
    for position, user in enumerate(problem.users):
        columns |= {f"{user.name}.demand": user.target, f"{user.name}.delivered": run.delivered[:, position]}
    return pd.DataFrame(columns | {f"{name}.energy": energy for name, energy in run.energy.items()})


def targets_table(problem: Problem, run: Simulation) -> pd.DataFrame:
    """What the charts draw beside the steps: the cost, goals other than demands, seasonal limits and side inflows."""
    dam = problem.reservoir
    columns: dict[str, Any] = {"date": problem.steps.starts, "cost": run.step_costs}
    for goal in (dam.min_level, dam.max_level, dam.max_outflow, problem.hydropower):
        if goal:
            columns[goal.name] = goal.target
    if (dam.floor > dam.dead_storage).any():
        columns[f"{dam.name}.min_storage"] = dam.floor
    if (dam.ceiling < dam.capacity).any():
        columns[f"{dam.name}.max_storage"] = dam.ceiling
    return pd.DataFrame(columns | {f"{inflow.name}.flow": inflow.flow for inflow in problem.side_inflows})
