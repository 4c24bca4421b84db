"""Holds the command `headpond caution`, and prints its table."""

from typing import Annotated, Any

import typer

import headpond
from headpond.commands.flags import AsJson, CasePath, numbers_in, options_from, with_options
from headpond.commands.output import make_folder, new_table, plain_console, print_json, warn
from headpond.commands.run_output import period_of, progress_bar
from headpond.commands.study_commands import Jobs, Out, save_study
from optimization.engine.api.cases import OF_EVERY_METHOD, load_case
from optimization.engine.api.results import Summary
from optimization.engine.api.runs import METHODS
from optimization.engine.api.studies import common_warnings, price_of_caution
from timeseries.formatting import figure


@with_options(only={*METHODS["sddp"].options, *OF_EVERY_METHOD} - {"risk_weight"})
def caution(
    case: CasePath,
    risk_weights: Annotated[str | None, typer.Option(metavar="X,X", help="By default 0,0.05,0.1,0.2.")] = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Prints the cost of a usual year and of the worst year under SDDP, for each weight on the worst inflows."""
    loaded, weights = load_case(case), numbers_in("--risk-weights", risk_weights)
    make_folder(out)
    with progress_bar() as progress:
        study = headpond.caution(loaded, risk_weights=weights, jobs=jobs, progress=progress, **options_from(flags))
    save_study(study, out)
    (print_json if as_json else _print_levels)(study.summary)
    warn(common_warnings(study.summary["levels"]))


def _print_levels(summary: Summary) -> None:
    console, (least, *others) = plain_console(), summary["levels"]
    table = new_table("Caution", "A usual year", "The worst year", "Which is", "All years")
    for each in summary["levels"]:
        usual, worst, total = (figure(each[key]) for key in ("usual_year_cost", "worst_year_cost", "cost"))
        table.add_row(f"{each['risk_weight']:g}", usual, worst, str(each["worst_year"]), total)
    console.print(f"{least['name']}: what caution costs and saves", style="bold")
    console.print(period_of(least), table)
    for each in others:
        console.print(price_of_caution(each, least), soft_wrap=True)
