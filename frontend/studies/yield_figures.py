"""Prepares the storage-yield-reliability curves for their page."""

from typing import Any

from frontend.common.grids import Grid, Row
from optimization.engine.api.charts import GOAL, LIMIT, axis, line, numbers
from optimization.engine.api.charts import figure as plotly_figure
from optimization.engine.api.studies import Yields
from timeseries.formatting import figure, percent
from timeseries.units import unit_label

_COLOURS = ("#083552", "#0072b2", "#009e73", "#e69f00")


def yield_report(found: Yields) -> dict[str, Any]:
    """Gives the context of the yield page: the firm yield as a headline, the curves, and a table of yields."""
    summary, unit = found.summary, unit_label(found.summary["volume_unit"])
    yields, room, demand = [each["yield"] for each in summary["yields"]], summary["live_storage"], summary["demand"]
    names = [
        "Never short" + " (sequent peak)" * ("network" not in summary)
        if share == 1
        else f"{share:.0%} of {summary['step']}s supplied"
        for share in (each["reliability"] for each in summary["yields"])
    ]
    curves = [curve for _, curve in found.curves.groupby("reliability", sort=False)]
    # As the yield nears the mean inflow the storage grows very large, and would squeeze the useful part of the chart.
    widest = max(min(4 * room, curves[0]["storage"].max()), 1.1 * room, 1.1 * (summary["sequent_peak"] or 0))
    top = 1.03 * max(summary["mean_inflow"], demand)
    lines = [
        line(name, numbers(curve["storage"]), curve["yield"], colour)
        for name, curve, colour in zip(names, curves, _COLOURS, strict=True)
    ]
    lines.append(line("Live storage", [room, room], [0, top], LIMIT, line={"dash": "dot"}))
    if demand:
        lines.append(line("Demand", [0, widest], [demand, demand], GOAL, line={"dash": "dash", "width": 1.2}))
    axes = {
        "xaxis": axis(f"Live storage ({unit})", range=[0, widest], tickformat=",~r"),
        "yaxis": axis(f"Yield ({unit} a year)", range=[0, top], tickformat=",~r"),
    }
    rows = [
        Row(f"Yield ({unit} a year)", yields),
        Row("Of the mean inflow", [each / summary["mean_inflow"] for each in yields], "share"),
    ]
    return {
        "summary": summary,
        "demand_met": percent(summary["demand_reliability"]) if summary.get("demand_reliability") is not None else "",
        "headline": f"With its {figure(room)} {unit} of live storage, {summary['reservoir']} could have supplied "
        f"{figure(yields[0])} {unit} a year without ever running short.",
        "figures": [plotly_figure("Yield against storage", "", lines, **axes)],
        "grid": Grid("", names, rows),
    }
