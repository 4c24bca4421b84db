"""Works out the few numbers by which runs are judged at a glance."""

from collections.abc import Sequence

import numpy as np

from frontend.common.grids import Row
from optimization.engine.api.results import (
    SUPPLIED_WITHIN,
    Summary,
    broken_words,
    deepest_shortage,
    overall_supply,
    threshold_of,
    without_noise,
)
from timeseries.arrays import Floats
from timeseries.units import VOLUMES, unit_label

INDEX_LABELS = {
    "volume_reliability": "Demand met",
    "time_reliability": "{Step}s {supplied}",
    "year_reliability": "Years {supplied}",
    "worst_shortage": "Deepest shortage",
    "resilience": "Resilience",
    "vulnerability": "Vulnerability",
}


def index_labels(step: str, threshold: float = SUPPLIED_WITHIN) -> dict[str, str]:
    """Gives the label of each performance index, worded for this time step, as in "Weeks fully supplied"."""
    supplied = "fully supplied" if threshold <= SUPPLIED_WITHIN else "with no shortage"
    return {index: label.format(Step=step.title(), supplied=supplied) for index, label in INDEX_LABELS.items()}


def shortage_words(summaries: Sequence[Summary]) -> str:
    """Gives a sentence on what counted as a shortage in these runs."""
    shares = " or ".join(f"{100 * share:g}%" for share in sorted(set(map(threshold_of, summaries))))
    return (
        f"A step counts as a shortage if over {shares} of its demand is missing. Model settings can change that share "
        "for new runs."
    )


def years_of(summary: Summary) -> float:
    """Gives the length of a run's period in years of 365.25 days."""
    return (int((np.datetime64(summary["end"]) - np.datetime64(summary["start"])).astype(np.int64)) + 1) / 365.25


def volume_factor(summary: Summary, like: Summary) -> float:
    """Gives the factor that converts volumes from the unit of `summary` to the unit of `like`."""
    return VOLUMES[summary["volume_unit"]] / VOLUMES[like["volume_unit"]]


def key_figures(summaries: Sequence[Summary]) -> list[Row]:
    """Gives rows of cost, supply, energy, spill and storage, with a value for each run in the unit of the first."""
    summaries = list(map(without_noise, summaries))
    unit, years = unit_label(summaries[0]["volume_unit"]), np.array([years_of(each) for each in summaries])

    def total(key: str) -> Floats:
        totals = [sum(dam[key] for dam in each["reservoirs"].values()) for each in summaries]
        return np.multiply(totals, [volume_factor(each, summaries[0]) for each in summaries])

    costs = np.array([each["cost"] for each in summaries])
    rows = [Row("Cost, lower is better", costs.tolist())]
    if np.ptp(years):
        rows.append(Row("Cost a year", (costs / years).tolist()))
    if any(each.get("end_value") for each in summaries):
        valued = [each["cost"] - each["end_value"] if "end_value" in each else None for each in summaries]
        rows.append(Row("Cost with the water left valued", valued))
    if any(broken := list(map(broken_words, summaries))):
        rows.append(Row("Broken limits, which cost nothing", [words or "none" for words in broken], "text"))
    if any(each["users"] for each in summaries):
        rows.append(Row("Demand met", [overall_supply(each["users"]) for each in summaries], "share"))
        rows.append(Row("Deepest shortage", [deepest_shortage(each["users"]) for each in summaries], "share"))
    if any(each["plants"] for each in summaries):
        energy = [sum(plant["energy"] for plant in each["plants"].values()) / 1000 for each in summaries]
        rows.append(Row("Energy (GWh a year)", (energy / years).tolist()))
    if total("spill").any():
        rows.append(Row(f"Spill ({unit} a year)", (total("spill") / years).tolist()))
    if all(len(each["reservoirs"]) == 1 for each in summaries):
        rows.append(Row(f"Lowest storage ({unit})", total("lowest_storage").tolist()))
    ends = {"start": "initial_storage", "end": "final_storage"}
    return rows + [Row(f"Storage at the {end} ({unit})", total(key).tolist()) for end, key in ends.items()]
