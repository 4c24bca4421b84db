"""Says in what the model that SDDP trains on differs from the basin that it then operates."""

from collections.abc import Iterable, Iterator

import numpy as np

from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import UNLIMITED, Reservoir
from timeseries.arrays import Floats
from timeseries.errors import listing

# A leap year alone changes a step's volumes by up to an eighth.
_OTHER_YEARS = 0.15


def omissions(basin: Basin) -> Iterator[str]:
    """Gives the words, after the method's name, for each way in which its training simplifies the basin."""
    if simpler := [words.format(listing(names, 3)) for words, names in _not_convex(basin).items() if names]:
        yield (
            "trains on a convex model, for which alone its bounds hold, and then operates on the true one. In that "
            f"model {'; '.join(simpler)}"
        )
    series: list[tuple[str, Floats | None]] = [(goal.name, goal.target) for goal in basin.objectives]
    series += [(each.name, each.price) for each in basin.plants] + [(each.name, each.cost) for each in basin.links]
    limits: list[tuple[str, Floats | None]] = [(each.name, each.max_flow) for each in basin.plants]
    for dam in basin.dams:
        limits += [(dam.name, each) for each in (dam.min_release, dam.max_release, dam.floor, dam.ceiling)]
    for link in basin.links:
        limits += [(link.name, each) for each in (link.min_flow, link.max_flow, link.yearly_limit)]
    for kind, named in (("target or price", series), ("limit", limits)):
        if names := [*dict.fromkeys(name for name, each in named if _differs_by_year(basin, each))]:
            yield f"trains on each season's mean {kind} of {listing(names, 3)}, though it differs between years"


def _not_convex(basin: Basin) -> dict[str, list[str]]:
    """Gives each simplification, with the names of the objects to which it applies."""
    dams, negative = basin.dams, {each.name for each in basin.inflows if (each.flow < 0).any()}
    counts = basin.hydropower or any(plant.price is not None or plant.energy_target for plant in basin.plants)
    plants = basin.plants if counts else ()
    claims = [*basin.users, *filter(None, (each.min_flow for each in basin.junctions))]
    return {
        "the curves of {} are straightened": [dam.name for dam in dams if _is_bent(dam, _curves_in_use(dam))],
        "{} may spill before it is full": [
            dam.name for dam in dams if dam.outlet_scale is not None or (dam.max_release < UNLIMITED).any()
        ],
        "it costs to be below the min_storage of {}, whatever the cause": [
            dam.name for dam in dams if (dam.floor > dam.dead_storage).any()
        ],
        "the intake of {} fades as its lake falls": [
            *(each.name for each in basin.users if each.intake_storage is not None),
            *(each.name for each in basin.links if each.intake_storage is not None),
        ],
        "the energy of {} is linear in flow and level": [each.name for each in plants if each.follows_the_level],
        "the flow of {} may be negative": [each.name for each in plants if each.subtract or negative & set(each.add)],
        "a negative inflow at {} may be cut at a price": [
            basin.names[place] for place, flow in basin.natural_inflows.items() if (flow < 0).any()
        ],
        "the least flow of {} may be missed at a price": [
            *(dam.name for dam in dams if dam.min_release.any() or dam.forced_scale is not None),
            *(each.name for each in basin.links if each.min_flow is not None and each.min_flow.any()),
        ],
        "the weights of {} share the water, and no order of priority does": [
            each.name for each in claims if len(claims) > 1 and (each.priority or basin.linear_allocation)
        ],
    }


def _curves_in_use(dam: Reservoir) -> Iterator[tuple[float, ...]]:
    outlets = (dam.outlet_scale is not None, dam.forced_scale is not None)
    uses = (dam.evaporation.any(), dam.min_level or dam.max_level, *outlets)
    curves = (dam.curve.area, dam.curve.level, dam.curve.outlet, dam.curve.forced)
    return (curve for curve, is_used in zip(curves, uses, strict=True) if is_used)


def _is_bent(dam: Reservoir, curves: Iterable[tuple[float, ...]]) -> bool:
    slopes = (np.diff(curve) / np.diff(dam.curve.storage) for curve in curves)
    return any(np.ptp(each) > 1e-9 * np.abs(each).max() for each in slopes)


def _differs_by_year(basin: Basin, values: Floats | None) -> bool:
    if values is None or not np.ptp(values) or not basin.steps.whole_years:
        return False
    if (is_lifted := values >= UNLIMITED).any():
        # "No limit" in some seasons must not make every difference in the others look small.
        values = np.where(is_lifted, -(np.abs(values[~is_lifted]).max(initial=0) or 1), values)
    usual = mean_by_season(values, basin.steps)[basin.steps.seasons]
    return bool(np.abs(values - usual).max() > _OTHER_YEARS * np.abs(usual).max())
