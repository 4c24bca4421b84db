"""Holds the command `headpond synthesize`, which generates synthetic inflows."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

import headpond
from headpond.commands.flags import CasePath, with_options
from headpond.commands.output import make_folder, new_table, plain_console
from optimization.engine.api.cases import load_case
from optimization.engine.api.studies import USUAL_YEARS
from timeseries.errors import writing_to
from timeseries.formatting import figure
from timeseries.units import unit_label


@with_options(only=("train", "seed"))
def synthesize(
    case: CasePath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write flows.csv, statistics.csv and statistics.html here.")],
    years: Annotated[int, typer.Option(metavar="N", help="How many years to draw.")] = USUAL_YEARS,
    **flags: Any,
) -> None:
    """Writes synthetic years of inflow to `out`, and prints their yearly mean and deviation beside the record's."""
    loaded = load_case(case)
    make_folder(out)
    drawn = headpond.synthesize(loaded, years=years, **flags)
    with writing_to(out):
        drawn.save(out)
    table = new_table(
        f"Yearly totals ({unit_label(drawn.volume_unit)})", "Mean", "in the record", "Deviation", "in the record"
    )
    for site, rows in drawn.statistics[drawn.statistics["statistic"].str.startswith("yearly")].groupby(
        "site", sort=False
    ):
        table.add_row(Text(str(site)), *map(figure, rows[["synthetic", "record"]].to_numpy().ravel()))
    plain_console().print(table)
    print(f"Wrote {years:,} years to {out / 'flows.csv'}. Open {out / 'statistics.html'} for the plots.")
