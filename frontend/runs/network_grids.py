"""Makes the tables that say where a run's water went, and what happened at its control points and supplies."""

from collections.abc import Iterator

from frontend.common.grids import Grid, Row
from frontend.runs.key_figures import years_of
from optimization.engine.api.results import Summary
from timeseries.formatting import figure, signed_percent
from timeseries.units import unit_label

_CAME = {
    "inflow": "Natural inflow",
    "supplies": "Wells and other supplies",
    "storage": "In store at the start",
    "in_transit": "On its way at the start",
}
_WENT = {
    "evaporation": "Evaporation, less rain",
    "losses": "Lost from rivers and canals",
    "outflow": "Left the basin by river",
    "storage": "In store at the end",
    "in_transit": "On its way at the end",
}
_MOST_USERS, _MOST_ROWS = 12, 40


def balance_grid(summary: Summary, of: str = "") -> Grid | None:
    """Gives the water balance of the whole basin. A run that an earlier version stored has none."""
    if not (balance := summary.get("balance")):
        return None
    came, went, unit = balance["in"], balance["out"], unit_label(summary["volume_unit"])
    consumed = sorted(balance["consumed"].items(), key=lambda item: -item[1])
    used = [(f"Consumed by {name}", volume) for name, volume in consumed[:_MOST_USERS]]
    used += [
        (f"Consumed by {len(rest):,} other users", sum(volume for _, volume in rest))
        for rest in [consumed[_MOST_USERS:]]
        if rest
    ]
    totals = sum(came.values()), sum(went.values())

    def rows(terms: list[tuple[str, float]], total: tuple[str, float]) -> Iterator[Row]:
        for label, volume in (*(term for term in terms if abs(term[1]) > 1e-12 * abs(totals[0])), total):
            values = [volume / years_of(summary), volume, round(100 * volume / (totals[0] or 1), 1)]
            yield Row(label, values, is_a_total=label == total[0])

    difference = abs(totals[0] - totals[1])
    agreement = "agree" if difference <= 1e-8 * abs(totals[0]) else f"differ by {figure(difference)} {unit}"
    return Grid(
        f"Where the water went{f': {of}' * bool(of)}",
        [f"{unit} a year", f"{unit} in the whole run", "% of all water"],
        [
            *rows([(words, came[key]) for key, words in _CAME.items()], ("All water that came", totals[0])),
            *rows([*used, *((words, went[key]) for key, words in _WENT.items())], ("All water that went", totals[1])),
        ],
        f"Each row is summed from its own flows, and the two totals {agreement}. "
        "A user consumes what it gets, less its return flow.",
    )


def network_grids(summary: Summary) -> list[Grid]:
    """Gives the water balance, and a table each of the control points that have goals and of the supplies."""
    unit, years, step = unit_label(summary["volume_unit"]), years_of(summary), summary["step"]
    goals = {"min_flow": "minimum flow", "flood_flow": "flood flow"}
    points = [
        Row(f"{name}, {words}", [figure(point["flow"] / years), signed_percent(point[key]["time_reliability"])], "text")
        for name, point in summary.get("junctions", {}).items()
        for key, words in goals.items()
        if key in point
    ]
    supplies = sorted(summary.get("supplies", {}).items(), key=lambda item: -item[1]["flow"])
    cost = "Cost a year" + f" ({summary.get('currency')})" * bool(summary.get("currency"))
    grids = [
        balance_grid(summary),
        Grid("Control points", [f"Flow ({unit} a year)", f"{step.title()}s in which the goal is met"], points),
        Grid(
            "Supplies",
            [f"{unit} a year", cost],
            [Row(name, [each["flow"] / years, each["cost"] / years]) for name, each in supplies[:_MOST_ROWS]],
            f"These are the {_MOST_ROWS} that gave the most." * (len(supplies) > _MOST_ROWS),
        ),
    ]
    return [grid for grid in grids if grid and grid.rows]
