"""Numbers and tables that are pasted into forms."""

import pytest
from django.core.exceptions import ValidationError

from frontend.common.composite_fields import MONTHS, CurveInputs, QuantityInputs, Typed
from frontend.common.number_fields import PlainNumberField, read_list
from gis.models import System
from timeseries.errors import InputError
from timeseries.units import Kind


def curve_of(**columns):
    field = CurveInputs(System(), None)
    return field.clean(Typed(dict.fromkeys(field.widget.parts, "") | {"storage": "0\n100"} | columns))


@pytest.mark.parametrize(
    ("name", "heading", "value"),
    [
        ("area", "Area (acres)", 4.04685642),
        ("area", "Surface area\nac", 4.04685642),
        ("area", "Area [1000 m²]", 1),
        ("area", "Area, sq mi", 2589.98811),
        ("area", "Area", 1000),
        ("level", "Elevation (ft NAVD 88)", 304.8),
        ("level", "Elevation ft", 304.8),
        ("level", "Level (m a.s.l.)", 1000),
        ("storage", "Capacity (acre-feet)", 1.23348184),
        ("storage", "Volume\n1000 m3", 1),
        ("storage", "Storage (Mm3)", 1000),
    ],
)
def test_a_column_is_converted_from_the_unit_in_its_heading(name, heading, value):
    assert curve_of(**{name: f"{heading}\n0\n1000"})[name] == [0, value]


def test_outlets_keep_the_unit_of_their_heading():
    assert curve_of(outlets="Discharge (cusecs)\n0\n9", unit="m3/s")["max_release"] == {"values": [0, 9], "unit": "cfs"}


@pytest.mark.parametrize(
    "column",
    [
        {"area": "Area (ac-ft)\n0\n1"},
        {"area": "Area (rai)\n0\n1"},
        {"area": "Area (hundreds of acres)\n0\n1"},
        {"storage": "Elevation (ft)\n0\n1"},
        {"storage": "Storage (%)\n0\n1"},
    ],
)
def test_a_heading_with_another_unit_is_refused(column):
    with pytest.raises(ValidationError, match="states no unit of"):
        curve_of(**column)


def test_the_other_columns_settle_what_a_comma_means_and_otherwise_it_is_asked():
    assert curve_of(storage="0\n7,500", level="210.5\n466")["storage"] == [0, 7500]
    assert curve_of(storage="0\n7,500", level="210,5\n466")["storage"] == [0, 7.5]
    assert read_list("1,200\n2,000,000") == [1200, 2e6]
    assert read_list("1,200,000") == read_list("1\u202f200\u202f000") == [1.2e6]
    for read in (lambda: curve_of(storage="0\n1,200"), lambda: PlainNumberField(at_most=975).clean("1,200")):
        with pytest.raises(ValidationError, match=r"Write 1200 or 1\.2\.") as refusal:
            read()
        assert refusal.value.code == "comma"


@pytest.mark.parametrize("cell", ["12A", "5e", "*3", "1,2,3.4", "inf", "1e999"])
def test_a_slip_is_not_read_as_a_number(cell):
    with pytest.raises(InputError, match=r"value 2: .* is not a number"):
        read_list(f"1\n{cell}")


def test_a_profile_takes_the_unit_of_its_heading():
    field = QuantityInputs(Kind.FLOW, System(), [], None, only_records=False)
    typed = dict.fromkeys(field.widget.parts, "") | dict.fromkeys(MONTHS, "2") | {"unit": "m3/s"}
    monthly = field.clean(Typed(typed | {"mode": "monthly", "heading": "Demand (Ml/d)"}))
    weekly = field.clean(Typed(typed | {"mode": "weekly", "weekly": "Demand, cfs" + "\n2" * 52}))
    assert (monthly, weekly) == ({"monthly": [2] * 12, "unit": "ML/day"}, {"weekly": [2] * 52, "unit": "cfs"})
    with pytest.raises(ValidationError, match="which gallon"):
        field.clean(Typed(typed | {"mode": "monthly", "heading": "Demand (MGD)"}))
