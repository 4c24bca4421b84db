"""Prepares advice for its page, in the operator's unit of flow and with its outlook as charts."""

from datetime import date
from typing import Any

import numpy as np

from optimization.engine.api.advice import Advice, Amounts, in_sentences
from optimization.engine.api.charts import LIMIT, WATER, Figure, colour_of, figure, line
from timeseries.steps import DAY, Steps
from timeseries.units import unit_label

_MONTHS = {"type": "date", "tickformat": "%b", "hoverformat": "%-d %b %Y", "dtick": "M2"}
_BANDS = ((5, 95, "9 years in 10", "#d3e6f1"), (25, 75, "Half of years", "#93c1dc"))


def advice_report(advice: Advice, unit: str) -> dict[str, Any]:
    """Gives the context of the advice page: releases and deliveries in `unit`, and charts of storage and of risks."""
    summary, chances = advice.summary, advice.summary["outlook"]
    size = Amounts.of(summary).flow_size
    users = [
        {"name": name, "colour": colour_of(position), "flow": got / size, **chances["users"][name]}
        | {"share": got / demand if (demand := summary["demand"][name]) else None}
        for position, (name, got) in enumerate(summary["delivered"].items())
    ]
    dams = [
        {
            "name": name,
            "flow": dam["release"] / size,
            "spill_flow": dam["spill"] / size,
            "withdrawn_flow": dam.get("withdrawn", 0) / size,
            **dam,
            **chances["reservoirs"][name],
        }
        for name, dam in summary["reservoirs"].items()
    ]
    return {
        "advice": summary,
        "span": [date.fromisoformat(summary[end]) for end in ("start", "end")],
        "flow_unit": unit_label(unit),
        "is_a_rate": unit != summary["volume_unit"],
        "dams": dams,
        "users": users,
        **{
            kind: [(name, flow / size, summary["reasons"][name]) for name, flow in summary.get(kind, {}).items()]
            for kind in ("links", "supplies")
        },
        "thresholds": [f"{100 * chances[key]:g}%" for key in ("shortage", "deep_shortage")],
        "missed": in_sentences(summary["missed"]),
        "binding": in_sentences(summary["binding"]),
        "figures": [*(_fan(advice, name) for name in summary["reservoirs"]), _risks(advice)],
    }


def _starts(advice: Advice) -> list[str]:
    return list(advice.outlook["date"].dt.strftime("%Y-%m-%d"))


def _fan(advice: Advice, name: str) -> Figure:
    dam, starts = advice.summary["reservoirs"][name], _starts(advice)
    days = [
        *starts,
        str(
            Steps.within(advice.summary["step"], np.datetime64(starts[-1]), np.datetime64(starts[-1]) + 40 * DAY).edges[
                1
            ]
        ),
    ]

    def path(percentile: int, words: str, colour: str, **more: Any) -> dict[str, Any]:
        storages = np.append(dam["initial_storage"], advice.outlook[f"{name}.storage_p{percentile}"])
        return line(words, days, storages, colour, hovertemplate=f"{percentile}%: %{{y:,.4~r}}<extra></extra>", **more)

    lines = []
    for low, high, words, colour in _BANDS:
        lines.append(path(low, words, colour, line={"width": 0}, showlegend=False))
        lines.append(path(high, words, colour, line={"width": 0}, fill="tonexty", fillcolor=colour))
    lines.append(path(50, "Median", WATER))
    for limit in (dam["dead_storage"], dam["capacity"]):
        dotted: dict[str, Any] = {"line": {"dash": "dot", "width": 1}, "showlegend": False, "hoverinfo": "skip"}
        lines.append(line("", [days[0], days[-1]], [limit, limit], LIMIT, **dotted))
    unit = unit_label(advice.summary["volume_unit"])
    return figure(f"Storage of {name}", unit, lines, xaxis=_MONTHS, yaxis={"tickformat": ",~r"}, hovermode="x unified")


def _risks(advice: Advice) -> Figure:
    summary, table, starts = advice.summary, advice.outlook, _starts(advice)
    lines = [
        line(f"{name} short", starts, table[f"{name}.shortage_chance"], colour_of(position))
        for position, name in enumerate(summary["delivered"])
    ]
    for position, name in enumerate(summary["reservoirs"]):
        colour = colour_of(position) if len(summary["reservoirs"]) > 1 else LIMIT
        lines.append(line(f"{name} spills", starts, table[f"{name}.spill_chance"], colour, line={"dash": "dot"}))
    axes = {"xaxis": _MONTHS, "yaxis": {"tickformat": ".0%", "range": [0, 1.02]}}
    return figure("Chances", f"in each {summary['step']}", lines, hovermode="x unified", showlegend=True, **axes)
