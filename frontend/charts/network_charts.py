"""Makes the heat maps of a network's policy, and of a tuning of AD-RL."""

from typing import Any

import numpy as np
import pandas as pd

from frontend.charts.result_charts import flow_units
from optimization.engine.api.charts import (
    BLUES,
    HEATS,
    SEASON_AXIS,
    Figure,
    axis,
    figure,
    heat_map,
    numbers,
    season_dates,
)
from optimization.engine.api.results import Result, Summary
from timeseries.units import unit_label


def policy_figures(result: Result) -> list[Figure]:
    """Gives heat maps of each reservoir's release and any water value, by season and by how full the system is."""
    summary, table, flow = result.summary, result.tables["policy"], flow_units(result.summary)
    edges, shares = (
        [*season_dates(summary["step"], np.unique(table["season"]) - 1), "2002-01-01"],
        np.unique(table["share"]),
    )
    axes = {"xaxis": SEASON_AXIS | {"dtick": "M2"}, "yaxis": axis("All reservoirs are this full", tickformat=".0%")}

    def chart(title: str, unit: str, values: Any, colours: Any) -> Figure:
        rows = np.asarray(values).reshape(-1, len(shares)).T
        # A few extremes must not take the whole scale.
        scale = {"zmin": min(0.0, np.quantile(rows, 0.05)), "zmax": np.quantile(rows, 0.95) or 1.0}
        return figure(
            title, unit, [heat_map(edges, shares, rows, colours, "%{x}, %{y} full: <b>%{z:,.4~r}</b>", **scale)], **axes
        )

    figures = []
    for name in summary["reservoirs"]:
        figures.append(
            chart(f"Release at {name}", flow["rate"], table[f"{name}.release"] * flow["perDay"] / table["days"], BLUES)
        )
        if (column := f"{name}.water_value") in table:
            figures.append(
                chart(f"Water value at {name}", f"cost per {unit_label(summary['volume_unit'])}", table[column], HEATS)
            )
    return figures


def tuning_figures(summary: Summary) -> list[Figure]:
    """Gives heat maps of the measured and the estimated scores, by learning rate and final exploration."""
    ranked, axes = (
        pd.DataFrame(summary["ranked"]),
        {"xaxis": axis("Learning rate B"), "yaxis": axis("Final exploration")},
    )
    if ranked.empty:
        return []
    scale = dict(zip(("zmin", "zmax"), numbers([ranked["score"].min(), ranked["score"].max()]), strict=True))
    figures = []
    for title, column, rows in (
        ("Measured", "score", ranked.dropna()),
        ("Estimated", "estimate", ranked[ranked["score"].isna()]),
    ):
        grid = rows.pivot_table(column, "final_epsilon", "learning_rate")
        cells = heat_map(
            grid.columns, grid.index, grid.to_numpy(), HEATS, "B %{x}, epsilon %{y}: <b>%{z:,.5~r}</b>", **scale
        )
        figures.append(figure(f"{title} score", "paler is better", [cells], **axes))
    return figures
