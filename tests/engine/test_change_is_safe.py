"""What a new field, a renamed one or a new array must not break."""

import pickle
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest
from pydantic import create_model

from headpond import InputError, solve
from optimization.engine.case.inputs import inputs_of
from optimization.engine.case.schema import COMPONENTS
from optimization.engine.components.declaration import declare
from optimization.engine.components.options import OPTIONS, Options
from optimization.engine.components.top_level import TopLevel
from optimization.engine.components.water_user import UserTable
from optimization.engine.methods.method_table import METHODS
from optimization.engine.model.builder import build_basin
from optimization.engine.model.parts import NotByStep
from tests.cases import case_of, column, small_case, small_document

PLANT = {"name": "Plant", "add": ["Dam"], "max_flow": 5, "coefficient": 8, "head": 10}


@pytest.mark.parametrize("component", [TopLevel, *COMPONENTS.values()])
def test_every_field_is_declared_with_a_label_and_whole_sentences(component):
    assert list(component.declared()) == list(component.model_fields)
    assert all(
        each.label and each.help[0].isupper() and each.help.endswith(".") for each in component.declared().values()
    )


def test_every_method_has_its_code_and_names_only_real_options():
    assert list(OPTIONS) == [each.name for each in fields(Options)]
    for method in METHODS.values():
        assert hasattr(method.load(), "fit" if method.is_policy else "operate")
        assert bool(method.decision_rules) == method.is_policy
        assert set(method.options) <= set(OPTIONS)


def test_a_new_field_changes_a_runs_inputs_only_when_it_is_used():
    case, keys = small_case([1, 2, 3]), {"Dam": "reservoirs.1", "Town": "users.1"}
    later = create_model("Later", __base__=UserTable, leakage=(float, declare(0.0, "Leakage", "A share.")))

    def inputs_with(**more):
        user = later.model_validate({"name": "Town", "demand": 10, **more})
        return inputs_of(replace(case, tables=case.tables.model_copy(update={"user": [user]})), keys)

    assert inputs_with() == inputs_with(leakage=0) == inputs_of(case, keys)
    assert set(inputs_with(leakage=0.1).values()) - set(inputs_with().values()) == {"0.1"}


def test_an_array_that_is_no_time_series_is_kept_whole_if_marked_and_else_refused():
    @dataclass(frozen=True)
    class Rating(NotByStep):
        flows: np.ndarray

    site = build_basin(small_case([1, 2, 3])).pooled.alone
    assert len(site.between(50, "free", grid=Rating(np.ones(5))).cut(0, 2).reservoir.grid.flows) == 5
    for change in (lambda each: each.cut(0, 2), lambda each: each.remade(lambda values: values[:2])):
        with pytest.raises(TypeError, match="not a time series"):
            change(site.between(50, "free", grid=np.ones(5)))


@pytest.mark.parametrize(
    ("dam", "tables", "where"),
    [
        ({"capacity": -1}, {}, ("reservoir", "Dam", "capacity")),
        ({"capacty": 1}, {}, ("reservoir", "Dam", "capacty")),
        ({"dead_storage": 200}, {}, ("reservoir", "Dam", "dead_storage")),
        ({"curve": {"storage": [0, "full"]}}, {}, ("reservoir", "Dam", "curve.storage")),
        ({"max_outflow": {"target": -1}}, {}, ("reservoir", "Dam", "max_outflow.target")),
        ({"inflow": column("other")}, {}, ("reservoir", "Dam", "inflow")),
        ({"min_release": 5, "max_release": 4}, {}, ("reservoir", "Dam", "min_release")),
        ({"final_storage": 100}, {}, ("reservoir", "Dam", "final_storage")),
        ({}, {"users": [{"name": 'a "b": c', "demand": 1, "source": "Lake"}]}, ("user", 'a "b": c', "source")),
        ({}, {"users": [{"name": "Dam", "demand": 1}]}, ("user", "Dam", "name")),
        ({}, {"plant": [PLANT | {"subtract": ["Nothing"]}]}, ("plant", "Plant", "subtract")),
        ({}, {"plant": [PLANT], "hydropower": {"target": column("other", "MWh")}}, ("hydropower", "", "target")),
        ({}, {"start": "2001-01-02"}, ("", "", "start")),
        ({}, {"step": "hour"}, ("", "", "step")),
    ],
)
def test_an_error_carries_its_object_and_its_field(dam, tables, where):
    with pytest.raises(InputError) as caught:
        solve(case_of(small_document(dam, **tables), q=[1, 2, 3]))
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert ((error.table, error.name, error.field), str(error)) == (where, str(caught.value))
