"""Draws the statistics of synthetic years against those of the record."""

import pandas as pd

from optimization.engine.results.plotly_figures import (
    SEASON_AXIS,
    WATER,
    Figure,
    axis,
    colour_of,
    figure,
    line,
    numbers,
    plain,
    season_dates,
)
from timeseries.units import unit_label

_MOST_SITES_DRAWN = 7
_BY_SEASON = {
    "mean": "Mean",
    "deviation": "Standard deviation",
    "skew": "Skew",
    "persistence": "Correlation with the step before",
}


def statistics_figures(table: pd.DataFrame, step: str, volume_unit: str) -> list[Figure]:
    """Gives the charts of a synthesis's statistics: by season, between sites, and of the yearly totals."""
    unit, figures = f"{unit_label(volume_unit)} per {step}", []
    for statistic, title in _BY_SEASON.items():
        traces = []
        sites = list(table[table["statistic"] == statistic].groupby("site", sort=False))[:_MOST_SITES_DRAWN]
        for position, (site, rows) in enumerate(sites):
            days, colour = season_dates(step, rows["season"] - 1), colour_of(position)
            dots = {"mode": "markers", "marker": {"size": 6 if len(days) < 60 else 2}, "showlegend": False}
            traces.append(line(str(site), days, rows["synthetic"], colour, legendgroup=str(position)))
            traces.append(line(f"{site}, record", days, rows["record"], colour, legendgroup=str(position), **dots))
        note = f"{unit}; " * (statistic in ("mean", "deviation")) + "lines are synthetic, dots the record"
        figures.append(figure(title, note, traces, xaxis=SEASON_AXIS))
    for statistic, title in (
        ("correlation", "Correlation between sites"),
        ("yearly_deviation", "Standard deviation of yearly totals"),
    ):
        if len(rows := table[table["statistic"] == statistic].dropna()):
            ends = numbers(
                [min(0, rows[["record", "synthetic"]].min().min()), rows[["record", "synthetic"]].max().max()]
            )
            dots = {
                "mode": "markers",
                "marker": {"size": 8},
                "text": list(map(plain, rows["site"])),
                "showlegend": False,
            }
            traces = [
                line("Equal", ends, ends, "#c3cad0", hoverinfo="skip"),
                line("", numbers(rows["record"]), rows["synthetic"], WATER, **dots),
            ]
            figures.append(
                figure(title, "on the line, they agree", traces, xaxis=axis("Record"), yaxis=axis("Synthetic"))
            )
    return figures


def page_of(figures: list[Figure]) -> str:
    """Gives an HTML page of the charts. It includes Plotly, so it needs no internet connection."""
    from plotly import graph_objects, io

    plots = [
        io.to_html(
            graph_objects.Figure(each["data"], each["layout"] | {"title": f"{each['title']} ({each['note']})"}),
            full_html=False,
            include_plotlyjs=not number,
            default_height="420px",
        )
        for number, each in enumerate(figures)
    ]
    return '<!doctype html><html lang="en"><meta charset="utf-8"><title>Synthetic years</title>' + "".join(plots)
