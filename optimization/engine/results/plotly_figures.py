"""Builds charts as plain data in Plotly's form, so that a page and a saved file show the same."""

import html
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Figure: TypeAlias = dict[str, Any]
# Okabe and Ito's colours, which stay apart for the colour-blind, without their yellow, which is faint on white.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#333333")
WATER, FAINT, GOAL, LIMIT = "#0b5f8a", "#b4bcc4", "#d55e00", "#5b6670"
OBSERVED = "#7b3fbf"
BLUES = [[0, "#f4f8fb"], [0.5, "#56b4e9"], [1, "#083552"]]
HEATS = [[0, "#fbfaf6"], [0.5, "#f0b94f"], [1, "#7a2800"]]
SEASON_AXIS = {"type": "date", "tickformat": "%b", "hoverformat": "%-d %B", "dtick": "M1"}


def colour_of(position: int) -> str:
    """Gives the colour of the series at this position. The colours repeat when the palette runs out."""
    return PALETTE[position % len(PALETTE)]


def plain(name: str) -> str:
    """Gives a name escaped so that Plotly shows it as text, and does not read markup or templates in it."""
    return html.escape(name, quote=False).replace("%", "&#37;")


def numbers(values: Any) -> Any:
    """Gives a number, or nested lists of numbers, to five significant digits and with None for what is not known."""
    if np.ndim(values):
        return [numbers(part) for part in values]
    return float(f"{values:.5g}") if np.isfinite(values) else None


def line(name: str, x: Sequence[Any], y: Any, colour: str, **more: Any) -> dict[str, Any]:
    """Gives the trace of one named line. `more` adds to or replaces its Plotly attributes."""
    style = {"color": colour, "width": 1.8, **more.pop("line", {})}
    return {"name": plain(name), "x": list(x), "y": numbers(y), "mode": "lines", "line": style, **more}


def heat_map(x: Any, y: Any, z: Any, colours: Any, hover: str, **more: Any) -> dict[str, Any]:
    """Gives the trace of a heat map with a narrow colour bar. `hover` is the Plotly template of its tooltip."""
    cells = {"type": "heatmap", "x": np.asarray(x).tolist(), "y": np.asarray(y).tolist(), "z": numbers(z)}
    bar = {"thickness": 10, "outlinewidth": 0, "xpad": 6, **more.pop("colorbar", {})}
    return cells | {"colorscale": colours, "colorbar": bar, "hovertemplate": f"{hover}<extra></extra>", **more}


def figure(title: str, note: str, data: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """Gives a chart, with a legend if it has several named traces.

    `note` follows the title in brackets, and is most often the unit.
    """
    shows_legend = sum("name" in trace and trace.get("showlegend", True) for trace in data) > 1
    return {"title": title, "note": note, "data": list(data), "layout": {"showlegend": shows_legend, **layout}}


def axis(title: str, **more: Any) -> dict[str, Any]:
    """Gives the layout of an axis, whose title is shown as plain text."""
    return {"title": {"text": plain(title), "standoff": 8}, **more}


def season_dates(step: str, seasons: Any) -> list[str]:
    """Gives the first day of each season, counted from 0, in a year that is no leap year, for an axis of dates."""
    if step in ("month", "dekad"):
        months, dekads = np.divmod(np.asarray(seasons), 3 if step == "dekad" else 1)
        days = (np.datetime64("2001-01") + months).astype("datetime64[D]") + 10 * dekads
    else:
        days = np.datetime64("2001-01-01") + np.asarray(seasons) * (7 if step == "week" else 1)
    return list(np.datetime_as_string(days).tolist())
