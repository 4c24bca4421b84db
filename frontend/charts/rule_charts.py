"""Shows rule curves as a chart and as tables, in a form that suits an operating manual."""

import calendar
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from frontend.common.grids import Grid, Row
from optimization.engine.api.charts import LIMIT, SEASON_AXIS, WATER, Figure, figure, line, season_dates
from optimization.engine.api.results import Result
from timeseries.units import unit_label

_STAGE_COLOURS = ("#e6b000", "#d55e00", "#a01a1a", "#6b1245", "#3d1a5c", "#111111")
HOW_IT_WORKS = (
    "Storage above the guide curve is released. Below a stage's curve, each user is cut by that stage's share. "
    "The curves run straight from the first of one month to the first of the next."
)


class ShownRule(NamedTuple):
    """One reservoir's rule as it is shown: its chart, its curves by month, and the cuts of its drought stages."""

    figures: list[Figure]
    curves: Grid
    stages: Grid


def curve_names(stages: int) -> list[str]:
    """Gives the label of the guide curve, and then one for each of so many drought stages."""
    return ["Guide curve", *(f"Stage {number}" for number in range(1, stages + 1))]


def rule_figure(title: str, unit: str, curves: Sequence[Any], limits: Sequence[float], upper: Any = None) -> Figure:
    """Gives a chart of rule curves over one year.

    `curves` has the 12 monthly storages of the guide curve, and then of each drought stage. `limits` are the dead
    storage and the capacity, and `upper` is the highest curve that any seasonal limit allows.
    """
    days = season_dates("month", np.arange(13))
    lines = [
        line(name, days, np.append(curve, curve[0]), colour)
        for name, curve, colour in zip(curve_names(len(curves) - 1), curves, (WATER, *_STAGE_COLOURS), strict=False)
    ]
    dotted: dict[str, Any] = {"line": {"dash": "dot", "width": 1}, "showlegend": False}
    for name, limit in zip(("Dead storage", "Capacity"), limits, strict=True):
        lines.append(line(name, days, [limit] * 13, LIMIT, **dotted))
    if upper is not None:
        lines.append(line("Seasonal limit", days, np.append(upper, upper[0]), LIMIT, line={"dash": "dash", "width": 1}))
    return figure(
        title, unit, lines, xaxis=SEASON_AXIS | {"dtick": "M2"}, yaxis={"tickformat": ",~r"}, hovermode="x unified"
    )


def rules_of(result: Result) -> Iterator[ShownRule]:
    """Yields the chart and the tables of each reservoir that follows rule curves in this result."""
    if "rule" not in result.tables:
        return
    summary, table, stages = result.summary, result.tables["rule"], result.tables["stages"]
    unit = unit_label(summary["volume_unit"])
    for name, dam in summary["reservoirs"].items():
        if f"{name}.guide" not in table:
            continue
        count = int(stages[f"{name}.share"].count())
        columns = [f"{name}.guide", *(f"{name}.stage_{number}" for number in range(1, count + 1))]
        curves, names = table[columns].to_numpy(), curve_names(count)
        months = [Row(f"1 {month}", row) for month, row in zip(calendar.month_name[1:], curves.tolist(), strict=True)]
        # A reservoir's cuts are the columns between its own `.share` column and that of the next reservoir.
        later = list(stages.columns[list(stages.columns).index(f"{name}.share") + 1 :])
        own = later[: next((place for place, column in enumerate(later) if column.endswith(".share")), len(later))]
        cuts = [Row(f"Cut to {each.removesuffix('.cut')}", stages[each][:count].tolist(), "share") for each in own]
        in_force = Row(f"{summary['step'].title()}s in this stage", stages[f"{name}.share"][:count].tolist(), "share")
        limits = dam["dead_storage"], dam["capacity"]
        yield ShownRule(
            [rule_figure(f"Curves of {name}", unit, list(curves.T), limits, table.get(f"{name}.upper_limit"))],
            Grid(f"The rule of {name}", [f"{each} ({unit})" for each in names], months, HOW_IT_WORKS),
            Grid(f"Drought stages of {name}", names[1:], [*cuts, in_force]),
        )
