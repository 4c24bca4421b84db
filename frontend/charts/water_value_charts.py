"""Prepares the charts of SDDP's policy: its water values for static/headpond/water_values.js, and its caution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimization.engine.api.charts import GOAL, HEATS, WATER, Figure, axis, figure, line, numbers, season_dates
from optimization.engine.api.results import Result, Summary
from timeseries.units import unit_label


def water_value_data(result: Result) -> dict[str, Any]:
    """Gives each reservoir's water values by wetness class, share of its live storage and season, ready for JSON."""
    summary, table = result.summary, result.tables["policy"]
    seasons, shares, count = np.unique(table["season"]) - 1, np.unique(table["share"]), int(table["class"].max())
    wetness = table.groupby("class")["wetness"].first().to_numpy()
    by_class = {
        name: table[f"{name}.water_value"].to_numpy().reshape(len(seasons), count, -1).transpose(1, 2, 0)
        for name in summary["reservoirs"]
    }
    return {
        "edges": [*season_dates(summary["step"], seasons), "2002-01-01"],
        "shares": numbers(shares),
        "classes": _class_names(wetness.tolist()),
        "usual": int(np.abs(wetness).argmin()),
        "unit": f"{summary.get('currency') or 'cost'} per {unit_label(summary['volume_unit'])}",
        "colours": HEATS,
        "reservoirs": [
            # An empty or a full lake can have extremes, which must not take the whole scale.
            {"name": name, "values": numbers(values), "range": numbers([min(low, 0), high if high > 0 else 1.0])}
            for name, values in by_class.items()
            for low, high in [np.quantile(values, [0.02, 0.95])]
        ],
    }


def _class_names(wetness: Sequence[float]) -> list[str]:
    words = [
        ("Very dry", "Dry", "Usual", "Wet", "Very wet")[int(np.searchsorted([-1.4, -0.5, 0.5, 1.4], each))]
        for each in wetness
    ]
    return [word if words.count(word) == 1 else f"{word} ({number})" for number, word in enumerate(words, 1)]


def caution_figures(levels: Sequence[Summary]) -> list[Figure]:
    """Gives charts of the cost of a usual year and of the worst year, against the caution."""
    weights, unit = [each["risk_weight"] for each in levels], levels[0].get("currency") or "cost"
    style: dict[str, Any] = {"mode": "lines+markers", "hovertemplate": "%{y:,.4~r} at a caution of %{x}<extra></extra>"}
    return [
        figure(
            title,
            unit,
            [line(title, weights, [each[key] for each in levels], colour, **style)],
            xaxis=axis("Caution", tickvals=weights),
            yaxis={"tickformat": "~s"},
        )
        for title, key, colour in (
            ("Cost of a usual year", "usual_year_cost", WATER),
            ("Cost of the worst year", "worst_year_cost", GOAL),
        )
    ]
