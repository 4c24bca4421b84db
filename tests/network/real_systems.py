"""Conowingo and the Nile, written as case files from the reference data beside the checkout."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import tomli_w

from tests.cases import shared_file

TURBINES, FULL_POND = 85_412, 110.2


def table(name):
    return pd.read_csv(shared_file(f"data/{name}.csv"))


def written(folder, document):
    path = folder / "case.toml"
    path.write_text(tomli_w.dumps(document))
    return path


def extended(points, known, values):
    """Interpolates, and goes on along the slopes at both ends."""
    known, values, points = (np.asarray(each, float) for each in (known, values, points))
    row = (np.searchsorted(known, points) - 1).clip(0, len(known) - 2)
    return values[row] + (points - known[row]) * np.diff(values)[row] / np.diff(known)[row]


def conowingo_days(folder):
    days, demands = table("conowingo/daily").iloc[:366], table("conowingo/demands_365").drop(columns="date")
    demands["price"] = table("conowingo/prices_hourly")["price_usd_per_mwh"].to_numpy().reshape(365, 24).mean(axis=1)
    days = days.join(demands).ffill()
    (folder / "days.csv").write_text("# missing: none\n" + days.to_csv(index=False))


def conowingo(folder, *, gates):
    """The year 1932 by day, in dollars.

    The spillway's forced flow is the spill of a pond that is full at 110.2 ft. With `gates`, the pond may rise to
    112 ft, and the curve forces that flow. Left out are Muddy Run, the hours of the day and their prices, each
    turbine's least flow, and recreation. The weights of shortages are made up.
    """
    conowingo_days(folder)
    pond, tail, gate = (table(f"conowingo/{name}") for name in ("curve_conowingo", "tailwater", "spillway"))
    levels = np.array([90, *pond["level_ft"], *[112] * gates])

    def storage(level):
        """Counted from 90 ft, which is below the lowest intake."""
        found = extended(np.append(level, 90), pond["level_ft"], pond["storage_af"])
        return (found[:-1] - found[-1]).tolist()

    def daily(column, unit="cfs"):
        return {"file": "days.csv", "column": column, "unit": unit}

    curve = {"storage": storage(levels), "level": levels.tolist()}
    curve["area"] = extended(levels, pond["level_ft"], pond["area_acre"]).tolist()
    least, most = (
        np.interp(levels, gate["level_ft"], gate[key]) * (levels > FULL_POND) for key in ("min_cfs", "max_cfs")
    )
    curve["max_release"] = {"values": (TURBINES + most).tolist(), "unit": "cfs"}
    curve |= {"min_release": {"values": least.tolist(), "unit": "cfs"}} if gates else {}
    dam = {"name": "Conowingo", "to": "River", "capacity": curve["storage"][-1], "curve": curve}
    dam |= {"initial_storage": storage(108.5)[0], "min_storage": storage(105.5)[0], "final_storage": "free"}
    dam |= {"inflow": daily("marietta_cfs"), "evaporation": daily("net_evaporation_in", "in"), "storage_value": 2.5}
    flows = [*tail["release_cfs"], 1_200_000]
    tailwater = {"flow": flows, "unit": "cfs", "level": extended(flows, tail["release_cfs"], tail["level_ft"]).tolist()}
    plant = {"name": "Turbines", "add": ["Conowingo"], "coefficient": 9.81 * 0.79, "tailwater": tailwater}
    intakes = {"Chester": 99.8, "Atomic": 98.5, "Baltimore": 90.8}
    document = {
        "format": 2,
        "name": "Conowingo",
        "step": "day",
        "start": date(1932, 1, 1),
        "end": date(1932, 12, 31),
        "volume_unit": "af",
        "level_unit": "ft",
        "area_unit": "acre",
        "currency": "$",
        "weighting": "relative",
        "hydropower": {"price": {"file": "days.csv", "column": "price"}},
        "reservoir": [dam],
        "junction": [{"name": "River", "min_flow": {"target": daily("ferc_min_flow_cfs"), "weight": 1e6}}],
        "inflow": [
            {"name": "Lateral", "into": "Conowingo", "flow": daily("lateral_cfs")},
            {"name": "Leak", "into": "Conowingo", "flow": {"value": -800, "unit": "cfs"}},
        ],
        "user": [
            {"name": name, "source": "Conowingo.lake", "min_level": level, "weight": 1e5}
            | {"demand": daily(f"{name.lower()}_cfs")}
            for name, level in intakes.items()
        ],
        "plant": [plant | {"max_flow": {"value": TURBINES, "unit": "cfs"}}],
    }
    return written(folder, document)


def nile(folder):
    """The reference case, with every lake's curves and evaporation, and with GERD's plant at a made-up price.

    Left out are the outlets' least and most releases, GERD's storage above 640 m, and the goal for Aswan's level.
    """
    path = shared_file("cases/nile.toml")
    document = tomllib.loads(path.read_text().replace('"../data/', f'"{path.parents[1].as_posix()}/data/'))
    levels, areas, depths = (table(f"nile/{name}") for name in ("levels", "areas", "evaporation_mm"))
    for dam in document["reservoir"]:
        name = {"Aswan": "HAD"}.get(dam["name"], dam["name"])
        rows = areas[areas["reservoir"] == name].merge(levels, on=["reservoir", "storage_m3"])
        dam["curve"] = {"storage": (rows["storage_m3"] / 1e6).tolist(), "level": rows["level_m"].tolist()}
        dam["curve"]["area"] = (rows["area_m2"] / 1e6).tolist()
        dam["evaporation"] = {"monthly": depths[name].tolist(), "unit": "mm/month"}
    plant = {"name": "GERD plant", "add": ["GERD"], "coefficient": 9.81 * 0.93, "tailwater": 507, "max_power": 6000}
    document["plant"] = [plant | {"max_flow": {"value": 4320, "unit": "m3/s"}}]
    return written(folder, document | {"hydropower": {"price": 1}})
