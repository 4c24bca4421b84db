"""Collects everything that is shown of runs side by side."""

from collections.abc import Sequence
from typing import Any

from frontend.runs.observed_figures import observed_grids
from frontend.studies.side_by_side import tables
from frontend.studies.side_by_side.entries import entries_of
from frontend.studies.side_by_side.figures import figures_of
from optimization.engine.api.studies import shared_warnings
from optimization.models import Run
from optimization.stale_runs import CurrentModel


def side_by_side(runs: Sequence[Run]) -> dict[str, Any]:
    """Gives the tables, charts and warnings that compare one or more runs of a project, for a page or a report."""
    entries, present = entries_of(runs), CurrentModel(runs[0].project)
    return {
        "runs": runs,
        "entries": entries,
        "outdated": [run for run in runs if present.changes_since(run)],
        "warnings": shared_warnings({entry.name: entry.summary for entry in entries}),
        "key_figures": tables.figures_grid(entries),
        "differences": tables.differences_grid(entries),
        "figures": list(figures_of(entries)),
        "supply": list(tables.supply_grids(entries)),
        "indices_explained": tables.indices_explained(entries),
        "objectives": tables.objectives_grid(entries),
        "observed": observed_grids({entry.name: entry.result for entry in entries}),
    }
