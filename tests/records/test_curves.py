"""Curves as a case may write them, checked against solids whose shape is known and against surveyed lakes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gis.storage import CompleteCurve, OutletCurve, WrittenCurve, curve_faults, storage_faults
from tests.cases import shared_file
from timeseries.errors import InputError
from timeseries.validation import validated

DEPTHS = np.arange(11.0)
CONE = {"storage": (DEPTHS**3 / 3).tolist(), "level": (100 + DEPTHS).tolist(), "area": (DEPTHS**2).tolist()}


def completed(given, units=("hm3", "m", "km2"), *, derive=True):
    return validated(WrittenCurve, given).completed(*units, derive=derive)


def without(name, columns):
    return {key: values for key, values in columns.items() if key != name}


def test_a_cone_gets_its_storages_and_its_levels_exactly():
    storages, levels = completed(without("storage", CONE)), completed(without("level", CONE))
    assert storages.storage == pytest.approx(CONE["storage"])
    assert levels.level == pytest.approx(DEPTHS)
    assert "storages were derived from its levels and areas, and count from 0" in storages.remarks[0]
    assert "levels were derived from its storages and areas, and count from 0 at its lowest row" in levels.remarks[0]


def test_a_trough_gets_its_areas_exactly_from_uneven_rows():
    depths = np.array([0, 1, 1.5, 4, 9])
    curve = completed({"storage": (2 * depths + depths**2).tolist(), "level": depths.tolist()})
    assert curve.area == pytest.approx(2 + 2 * depths)
    assert curve.remarks == ("The curve's areas were derived from its storages and levels.",)


@pytest.mark.parametrize("missing", CONE)
@pytest.mark.parametrize(
    ("units", "volume"), [(("TAF", "ft", "acre"), 0.5), (("1000 m3", "m", "ha"), 5000), (("hm3", "ft", "km2"), 152.4)]
)
def test_a_tank_is_the_same_in_any_units(missing, units, volume):
    tank = {"storage": [0, volume], "level": [0, 10], "area": [50, 50]}
    curve = completed(without(missing, tank), units)
    assert getattr(curve, missing) == pytest.approx(tank[missing])


def test_derived_areas_never_shrink_and_keep_the_volume():
    assert completed({"storage": [0, 6, 10, 15], "level": [0, 1, 2, 3]}).area == pytest.approx([5] * 4)
    assert completed({"storage": [0, 1, 101], "level": [0, 1, 2]}).area[0] == 0


@pytest.mark.parametrize("derive", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_rows_are_turned_and_the_empty_ones_dropped(order, derive):
    rows = {"storage": [0, 0, 0, 5, 9], "level": [1, 1, 2, 3, 4], "area": [0, 0, 1, 2, 2]}
    outlets = {"max_release": [0, 1, 2, 3, 4], "min_release": [0, 0, 0, 1, 4]}
    given = {key: values[::order] for key, values in rows.items()}
    given |= {key: {"values": values[::order], "unit": "cfs"} for key, values in outlets.items()}
    assert completed(given, derive=derive) == CompleteCurve(
        (0, 5, 9),
        (2, 3, 4),
        (1, 2, 2),
        OutletCurve(values=[2, 3, 4], unit="cfs"),
        OutletCurve(values=[0, 1, 4], unit="cfs"),
        ("The curve has 3 rows that hold no water. Only the highest of them is used.",),
    )


def test_levels_with_no_area_hold_no_water():
    curve = completed({"level": [8, 5, 2, 1], "area": [3, 3, 0, 0]})
    assert (curve.storage, curve.level, len(curve.remarks)) == (pytest.approx([0, 3, 12]), (2, 5, 8), 2)


@pytest.mark.parametrize(
    "given",
    [
        {"storage": [3, 9]},
        without("level", CONE),
        without("area", CONE),
        {"storage": [0, 1, 2], "area": [0, 0, 0], "max_release": {"values": [0, 0, 4]}},
    ],
)
def test_a_curve_of_format_1_stays_as_it_is(given):
    strict, curve = validated(WrittenCurve, given), completed(given, derive=False)
    assert not validated(WrittenCurve, given).needs_format_2
    for name in CONE:
        assert getattr(curve, name) == (tuple(given[name]) if name in given else None)
    assert (curve.max_release, curve.remarks) == (strict.max_release, ())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (without("storage", CONE), "without storages"),
        ({"storage": [5, 0]}, "from full to empty"),
        ({"storage": [0, 0, 5]}, "several rows of storage 0"),
        ({"storage": [0, 5], "min_release": {"values": [0, 1]}}, "min_release"),
    ],
)
def test_what_format_1_refuses_needs_format_2(given, words):
    assert words in validated(WrittenCurve, given).needs_format_2


@pytest.mark.parametrize(
    ("given", "name"),
    [({"storage": [0, 1, 2], "area": [0, 0, 1]}, "level"), ({"storage": [0, 1e9], "level": [0, 1e-300]}, "area")],
)
def test_what_cannot_be_derived_stays_unknown(given, name):
    curve = completed(given)
    assert getattr(curve, name) is None
    assert f"{name}s cannot be derived" in curve.remarks[0]


def releases(least, most, units=(None, None)):
    outlets = zip(("min_release", "max_release"), (least, most), units, strict=True)
    return {"storage": [0, 5]} | {key: {"values": [0, value], "unit": unit} for key, value, unit in outlets}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"level": [1, 2]}, "storage: this is missing. Add it, or give both level and area"),
        ({"storage": []}, "between 2 and 10,000 rows"),
        ({"level": [1, 2], "area": [1]}, "area has 1 values but level has 2"),
        ({"storage": [0, 0]}, "every storage is 0"),
        ({"level": [1, 2], "area": [0, 0]}, "every area is 0"),
        ({"storage": [0, 5, 5]}, "storage must rise from row to row, but row 3 has 5 after 5"),
        ({"storage": [9, 5, 5, 0]}, "storage must fall from row to row, but row 3 has 5 after 5"),
        ({"storage": [9, 0], "level": [1, 2]}, "level must fall from row to row, but row 2 has 2 after 1"),
        ({"storage": [0, 0, 5], "level": [1, 2, 2]}, "level must rise from row to row, but row 3"),
        ({"storage": [5, 0, 0], "level": [2, 2, 1]}, "level must fall from row to row, but row 2"),
        ({"storage": [0, 5], "min_release": {"values": [2, 1]}}, "min_release must rise"),
        ({"level": [0, 1e-200], "area": [0, 1e-200]}, "give no storages that rise"),
        (releases(3, 2), "row 2 has 3 against 2"),
        (releases(1, 35, ("m3/s", "cfs")), "row 2 has 1 m3/s against 35 cfs"),
        (releases(30, 1, ("hm3/month", "hm3/day")), "must not exceed max_release"),
        (releases(1, 9, ("m3/s", None)), "Give a unit to both, or to neither"),
    ],
)
def test_bad_curves_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        completed(given)


@pytest.mark.parametrize(
    "given", [releases(2, 2), releases(1000, 1, ("l/s", "m3/s")), releases(1, 1, ("hm3/month", "MCM/month"))]
)
def test_the_least_release_may_equal_the_most(given):
    assert completed(given).min_release


def test_storages_are_not_derived_unasked():
    with pytest.raises(InputError, match="format = 2"):
        completed(without("storage", CONE), derive=False)


def test_a_reservoir_is_checked_against_what_was_derived():
    ends = {"initial_storage": "cycle", "final_storage": "free", "grid": None}
    dam = SimpleNamespace(capacity=400, dead_storage=0, min_level=None, max_level=None, evaporation=1, **ends)
    assert "from 0 to 333.33" in storage_faults(dam, completed(without("storage", CONE)))["curve"]
    assert not curve_faults(dam, completed(without("area", CONE)))
    assert "evaporation" in curve_faults(dam, completed(without("area", CONE), derive=False))


def surveyed(lake):
    """Gives a lake's columns and their units."""
    if lake in ("conowingo", "muddy_run"):
        table = pd.read_csv(shared_file(f"data/conowingo/curve_{lake}.csv"))
        return table.rename(columns=lambda name: name.split("_")[0]), ("af", "ft", "acre")
    levels, areas = (pd.read_csv(shared_file(f"data/nile/{name}.csv")) for name in ("levels", "areas"))
    table = levels.merge(areas).set_index("reservoir").loc[lake]
    table["area_m2"] /= 1e6
    return table.rename(columns=lambda name: name.split("_")[0]), ("m3", "m", "km2")


@pytest.mark.parametrize("lake", ["conowingo", "muddy_run", "GERD", "Roseires", "Sennar", "HAD"])
def test_two_columns_of_a_survey_give_the_third(lake):
    table, units = surveyed(lake)
    for name in CONE:
        curve = completed(without(name, table.astype(float).to_dict("list")), units)
        assert not validated(WrittenCurve, {key: list(getattr(curve, key)) for key in CONE}).needs_format_2
        real = table[name].to_numpy() - (table[name].iloc[0] if name == "level" else 0)
        # The Nile's three columns do not agree with each other in the lowest rows, which shifts all levels above them.
        within = 0.01 if units[0] == "af" else 0.35 if name == "level" else 0.06
        assert np.abs(getattr(curve, name) - real).mean() < within * real[-1]
