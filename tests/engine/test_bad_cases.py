"""Bad input is refused with the object's name and the mend."""

import io
import zipfile

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from headpond import InputError, load_case, solve
from optimization.engine.case.archive import write_archive
from optimization.engine.case.loading import assemble_case, unpack_case
from tests.cases import case_of, column, monthly_csv, random_document, small_case, small_document
from tests.searches import share_of

PLANT = {"name": "Plant", "add": ["Dam"], "max_flow": 5, "coefficient": 8, "head": 10}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"dam": {"curve": {"storage": [0, 50, 100], "level": [1, 3, 2]}}},
            'reservoir "Dam": curve: level must rise .* row 3 has 2 after 3',
        ),
        (
            {"dam": {"curve": {"storage": [0, 80], "level": [1, 3]}}},
            'reservoir "Dam": curve: .* must cover .* capacity, 100. Add rows',
        ),
        (
            {"dam": {"initial_storage": 120}},
            'reservoir "Dam": initial_storage: 120 is above the capacity, 100. Lower it',
        ),
        ({"dam": {"initial_storage": "120%"}}, "120 is above the capacity"),
        ({"dam": {"dead_storage": 100}}, 'reservoir "Dam": dead_storage: .* not below the capacity'),
        ({"dam": {"capacty": 1}}, 'reservoir "Dam": unknown key "capacty". Did you mean "capacity"'),
        ({"dam": {"capacity": "100"}}, 'reservoir "Dam": capacity: "100" is not a number'),
        ({"dam": {"capacity": float("nan")}}, 'reservoir "Dam": capacity: nan is not a number'),
        (
            {"dam": {"inflow": column("q", "buckets")}},
            'reservoir "Dam": inflow: "buckets" is not a unit of flow. Units of flow are m3',
        ),
        ({"dam": {"inflow": column("q", None)}}, 'reservoir "Dam": inflow: a flow from a file must have its unit'),
        (
            {"dam": {"inflow": column("qq")}},
            'reservoir "Dam": inflow: flows.csv: there is no column "qq". Did you mean "q"',
        ),
        ({"dam": {"min_level": {"target": 5}}}, 'reservoir "Dam": min_level: .* needs the reservoir\'s curve'),
        ({"dam": {"evaporation": 5}}, 'reservoir "Dam": evaporation: .* areas'),
        (
            {"dam": {"min_release": 5, "max_release": 4}},
            'reservoir "Dam": min_release is above max_release on 2001-01-01',
        ),
        (
            {"dam": {"inflow": 1e12}, "start": "2001-01-01", "end": "2001-01-31"},
            'reservoir "Dam": inflow: on 2001-01-01 .* Check the units',
        ),
        ({"dam": {"grid": [20, 120]}}, 'reservoir "Dam": grid: 120 is not between'),
        ({"users": [{"name": "Town", "demand": -1}]}, 'user "Town": demand: -1 is negative'),
        (
            {"users": [{"name": "Town", "demand": {"monthly": [1] * 11}}]},
            'user "Town": demand: monthly needs 12 values',
        ),
        ({"users": [{"name": "Town", "demand": {"value": 1, "unit": "hm3"}}]}, "does not say over what time"),
        ({"users": [{"name": "Dam", "demand": 1}]}, 'user "Dam": reservoir "Dam" has the same name'),
        ({"users": [{"name": "Town", "demand": 1, "source": "Dan"}]}, 'user "Town": source: .* Did you mean "Dam"'),
        ({"plant": [PLANT | {"add": ["Damm"]}]}, 'plant "Plant": add: "Damm" is not .* Did you mean "Dam"'),
        ({"plant": [PLANT | {"tailwater": 3}]}, 'plant "Plant": give either a fixed head or'),
        ({"hydropower": {"target": 5}}, "an energy target but no plant"),
        ({"volume_unit": "hm2"}, 'volume_unit: "hm2" is not a known unit here. Use one of: "m3", "1000 m3"'),
        ({"format": 3}, "reads formats 1 and 2"),
        (
            {"end": "2002-12-31"},
            'reservoir "Dam": inflow: flows.csv: the series is too short: it covers 2001-01-01 to 2001-03-31',
        ),
        ({"start": "2001-01-05"}, "not the first day of a month. Use 2001-02-01"),
        (
            {"dam": {"inflow": 1}, "step": "day", "start": "1500-01-01", "end": "2000-01-01"},
            "182,622 steps, and the limit is 100,000",
        ),
    ],
)
def test_a_fault_is_named_with_its_place_and_mend(changes, words):
    with pytest.raises(InputError, match=words):
        solve(small_case([1, 2, 3], **changes))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "npd"}, 'no method "npd". Did you mean "ndp"'),
        ({"level": 5}, 'no option "level". Did you mean "levels"'),
        ({"levels": 1}, "levels: 1 will not do. Give a whole number from 2"),
        ({"levels": 10**6}, "from 2 to 5,000"),
        ({"test": "2005:2001"}, "not a span of years"),
        ({"test": "1990:2001"}, "test: the case covers 2001 to 2001"),
        ({"test": "2001", "train": "2001"}, "overlap the training years"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(small_case([1, 2, 3]), **options)


def test_a_grid_too_large_for_the_steps_is_refused():
    case = small_case([], {"inflow": 1}, step="day", start="1900-01-01", end="1999-12-31")
    with pytest.raises(InputError, match="over 36,524 steps the limit is 1,642"):
        solve(case, published=True, levels=5000)


def test_a_gap_is_named_unless_it_is_filled_and_then_it_is_counted():
    def with_gap(**fill):
        flows = b"date,q\n2001-01,1\n2001-02,2\n2001-05,8\n2001-06,8\n"
        return assemble_case(small_document({"inflow": column("q", "hm3/day") | fill}), lambda name: flows, "case.toml")

    with pytest.raises(
        InputError, match=r'reservoir "Dam": inflow: flows.csv: .* gap from 2001-03-01 to 2001-04-30.*fill'
    ):
        solve(with_gap())
    result = solve(with_gap(fill="linear"))
    assert result.steps["Dam.inflow"][2:4].tolist() == pytest.approx([4 * 31, 6 * 30])
    assert result.summary["filled"] == {'reservoir "Dam": inflow': 2}
    assert any("2 missing values were filled" in words for words in result.summary["warnings"])


@pytest.mark.parametrize(("unit", "is_doubted"), [("hm3", False), ("m3", True), ("TAF/s", True)])
def test_an_inflow_far_from_the_capacity_gets_a_warning(unit, is_doubted):
    warnings = solve(small_case([10] * 12, {"inflow": column("q", unit)}), "standard").summary["warnings"]
    assert any("A unit is probably wrong" in words for words in warnings) == is_doubted


@pytest.mark.parametrize("path", ["../flows.csv", "a/../../flows.csv", "..\\flows.csv", "C:\\flows.csv", "ABSOLUTE"])
def test_a_zip_whose_case_points_outside_itself_is_refused(tmp_path, path):
    (tmp_path / "flows.csv").write_bytes(monthly_csv({"q": [1, 2]}))
    document = small_document({"inflow": column("q") | {"file": path.replace("ABSOLUTE", str(tmp_path / "flows.csv"))}})
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/case.zip").write_bytes(write_archive({"case.toml": tomli_w.dumps(document).encode()}))
    with pytest.raises(InputError, match=r'reservoir "Dam": inflow: .* points outside the zip'):
        load_case(tmp_path / "inner/case.zip")


@pytest.mark.parametrize(("coefficient", "warnings"), [(8.5, 0), (0.85, 1), (85, 1)])
def test_an_efficiency_given_as_a_coefficient_gets_a_warning(coefficient, warnings):
    assert (
        len(solve(small_case([10] * 12, plant=[PLANT | {"coefficient": coefficient}])).summary["warnings"]) == warnings
    )


def test_a_zip_may_keep_its_case_in_a_folder_and_its_records_beside_that():
    document = small_document({"inflow": column("q") | {"file": "../data/flows.csv"}})
    files = {"cases/dam.toml": tomli_w.dumps(document).encode(), "data/flows.csv": monthly_csv({"q": [1, 2]})}
    assert solve(unpack_case(write_archive(files))).summary["steps"] == 2


def test_a_zip_that_unpacks_to_something_huge_is_refused():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("flows.csv", "w") as file:
        for _ in range(401):
            file.write(bytes(2**20))
    with pytest.raises(InputError, match="unpacks to more than 400 MB"):
        unpack_case(content.getvalue())


def places_in(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from places_in(inner)


@settings(max_examples=share_of(400))
@given(
    st.integers(0, 50),
    st.integers(0, 10**6),
    st.sampled_from([0, -1, 1e-300, 1e29, 1e300, 10**400, True, "", "Dam", "5%", [], [1], {}, {"value": 0}]),
)
def test_any_one_wrong_value_gives_a_result_or_a_refusal(seed, position, wrong):
    document, columns = random_document(seed, steps=4, hard_limits=seed % 2 == 0)
    places = [(holder, key) for holder, key in places_in(document) if not isinstance(key, int) or key < 2]
    holder, key = places[position % len(places)]
    holder[key] = wrong
    try:
        outcome = solve(case_of(document, **columns)).summary["balance_error"] < 1e-6
    except InputError as error:
        outcome = str(error).endswith((".", "?"))
    assert outcome
