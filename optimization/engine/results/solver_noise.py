"""Takes a solver's rounding errors out of a summary, before it is shown or compared with another."""

from typing import Any

from optimization.engine.results.summary import Summary, is_money

# As a share of the quantity's own scale. A solver's tolerance lies below it.
_NOISE = 1e-7
_VOLUMES_BY_PART = {
    "links": ("flow", "loss", "delivered", "in_transit"),
    "supplies": ("flow",),
    "junctions": ("flow", "highest_flow", "cut"),
}


def without_noise(summary: Summary) -> Summary:
    """Gives a copy of a run's summary with zero for each figure that is only a rounding error."""
    dams = {name: _zeroed(dam, dam["capacity"]) for name, dam in summary["reservoirs"].items()}
    smallest = min(dam["capacity"] for dam in dams.values())
    energy = sum(plant["energy"] for plant in summary["plants"].values())
    costs = sum(abs(each["cost"]) for each in summary["objectives"].values())
    scales = {summary["level_unit"]: 10.0, "MWh": max(energy, 1.0), summary["volume_unit"]: smallest}

    def objective(name: str, each: dict[str, Any]) -> dict[str, Any]:
        if is_money(name, summary):
            return _zeroed(each, costs / 100, "cost")
        scale = summary["users"][name]["demand"] if name in summary["users"] else scales[each["unit"]]
        return each | {"deviation": 0.0, "cost": 0.0} if each["deviation"] <= _NOISE * scale else each

    objectives = {name: objective(name, each) for name, each in summary["objectives"].items()}
    users = {name: _zeroed(user, 1.0, "worst_shortage") for name, user in summary["users"].items()}
    parts = {
        part: {name: _zeroed(each, smallest, *keys) for name, each in summary[part].items()}
        for part, keys in _VOLUMES_BY_PART.items()
        if part in summary
    }
    for name, supply in parts.get("supplies", {}).items():
        supply["cost"] = objectives.get(f"{name}.cost", supply)["cost"]
    cost = summary["cost"] if any(each["cost"] for each in objectives.values()) else 0.0
    return summary | parts | {"cost": cost, "reservoirs": dams, "objectives": objectives, "users": users}


def _zeroed(figures: dict[str, Any], scale: float, *keys: str) -> dict[str, Any]:
    """Gives the figures with zero for those that are noise on this scale. Without `keys`, it looks at all of them."""
    return figures | {
        key: 0.0
        for key, value in figures.items()
        if (not keys or key in keys) and isinstance(value, float) and abs(value) <= _NOISE * scale
    }
