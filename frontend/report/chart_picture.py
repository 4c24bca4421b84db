"""Draws a line chart with Matplotlib, for a page that must print and may run no script."""

import html
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.figure import Figure as Canvas

from optimization.engine.api.charts import LIMIT, Figure

_STYLE: Any = {
    # Text stays text, and is set by the reader's browser in whatever script it is written.
    "svg.fonttype": "none",
    "svg.hashsalt": "headpond",
    "text.parse_math": False,
    "font.size": 8,
    "axes.edgecolor": "#c3cad0",
    "axes.spines.top": False,
    "axes.spines.right": False,
    **dict.fromkeys(("xtick.color", "ytick.color", "axes.labelcolor"), LIMIT),
}
# Matplotlib's settings and its cache of fonts belong to the whole process.
_drawing = Lock()


@contextmanager
def canvas(width: float, height: float, picture: io.BytesIO) -> Iterator[Any]:
    """Yields axes on a figure of this width and height in inches, and then writes the figure to `picture` as SVG."""
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        sheet = Canvas((width, height), layout="constrained")
        yield sheet.add_subplot()
        sheet.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))


def chart_picture(figure: Figure) -> bytes:
    """Gives an SVG picture of a Plotly figure that consists of lines."""
    layout, picture, keys = figure["layout"], io.BytesIO(), {}
    across, is_dated = layout["xaxis"], layout["xaxis"].get("type") == "date"
    with canvas(7.2, 2.3, picture) as axes:
        for trace in figure["data"]:
            x, style = np.array(trace["x"], "datetime64[D]" if is_dated else np.float64), trace["line"]
            dots = {"marker": "o", "markersize": 2} if "markers" in trace["mode"] else {}
            pen = {
                "color": style["color"],
                "linewidth": 0.65 * style["width"],
                "linestyle": ":" if "dash" in style else "-",
            }
            (drawn,) = axes.plot(x, np.array(trace["y"], np.float64), **pen, **dots)
            if trace.get("showlegend", True):
                keys[drawn] = html.unescape(trace["name"])
        axes.grid(color="#eef1f3")
        axes.margins(x=0.01)
        if layout["yaxis"].get("rangemode") == "tozero":
            axes.set_ylim(bottom=min(0, *(np.nanmin(each.get_ydata(), initial=0) for each in axes.lines)))
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        axes.set_xlabel(html.unescape(across.get("title", {}).get("text", "")))
        if across.get("tickformat") == "%b":
            axes.xaxis.set_major_locator(dates.MonthLocator())  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_formatter(dates.DateFormatter("%b"))  # type: ignore[no-untyped-call]
        elif not is_dated:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}" + across.get("ticksuffix", "")))
        shown = list(keys)[:: -1 if "legend" in layout else 1]
        labels = [keys[each] for each in shown]
        axes.legend(shown, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderpad=0)
    return picture.getvalue()
