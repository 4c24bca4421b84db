"""Finds the storages between which a rule's curves must lie, if an operator is to be able to follow them."""

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.drought_stages import at_months, months_at_edges
from optimization.engine.model.parts import Reservoir
from timeseries.arrays import Floats
from timeseries.steps import Steps
from timeseries.units import VOLUMES

# A stage begins at least this share of the live storage below a seasonal limit, so that a full lake is in no drought.
_CLEAR_OF_A_LIMIT = 0.05


def monthly_limits(dam: Reservoir, steps: Steps) -> tuple[Floats, Floats]:
    """Gives the lowest and the highest curve, as storages on the first day of each month.

    A curve between the two keeps to the minimum and maximum storage and to the flood curve on every day of these steps.
    Where no curve can do that, the upper limits hold.
    """
    upper = np.minimum(dam.ceiling, dam.flood_curve.target) if dam.flood_curve else dam.ceiling
    highest = _curve_under(upper, steps).clip(dam.dead_storage, dam.capacity)
    return np.minimum(-_curve_under(-dam.floor, steps), highest), highest


def round_curves(curves: Floats, dam: Reservoir, basin: Basin, limits: tuple[Floats, Floats]) -> Floats:
    """Gives a guide curve and then its stages' curves in round numbers, within `monthly_limits` and each no higher."""
    # With relative weights no result may depend on the unit, so the curves are then round in cubic metres.
    unit, (lowest, highest) = VOLUMES[basin.volume_unit] if basin.has_relative_weights else 1.0, limits
    notch = 10.0 ** (np.floor(np.log10(dam.live_storage * unit) + 1e-9) - 2) / unit
    # Rounding errors must not decide which way a half goes.
    rounded = (curves / notch).round(6).round() * notch
    curves = np.where(curves < dam.capacity, rounded.round(9 - int(np.log10(notch))), curves)
    clear = np.where(highest < dam.capacity, highest - _CLEAR_OF_A_LIMIT * dam.live_storage, highest)
    tops = np.vstack([highest, *[clear] * (len(curves) - 1)])
    return np.asarray(np.minimum.accumulate(np.minimum(curves, tops).clip(lowest)))


def _curve_under(limit: Floats, steps: Steps) -> Floats:
    """Gives a curve that runs straight from month to month, and stays under a limit that is given for each step."""
    edges = months_at_edges(steps)
    begins, ends = edges[:-1], np.where(edges[1:] == 0, 12, edges[1:])
    months, curve = begins.astype(np.int64), np.full(13, limit.max())
    # A step that spans two months has the mean of their limits, so the nearest steps within each month decide.
    is_within = (begins < ends) & (ends <= months + 1)
    for month in np.unique(months[is_within]):
        own = is_within & (months == month)
        for end, is_nearest in enumerate((begins < begins[own].min() + 0.1, ends > ends[own].max() - 0.1)):
            curve[month + end] = min(curve[month + end], limit[own & is_nearest].min())
    curve = np.append(min(curve[0], curve[12]), curve[1:12])
    # A limit may also dip in the middle of a month.
    for month in range(12):
        own = months == month
        excess = (np.maximum(at_months(curve, begins[own]), at_months(curve, ends[own])) - limit[own]).max(initial=0)
        if excess > 1e-9 * np.abs(limit).max():
            curve[[month, (month + 1) % 12]] -= excess
    return np.asarray(curve)
