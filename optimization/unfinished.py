"""A case file as a project writes it while its model is still being built: any object may lack what a run needs."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from optimization.engine import schema
from timeseries.validation import Positive


class _Unchecked:
    """Its validators take the place of those of the same name. The layers make the checks between keys themselves."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        return self


class _Reservoir(_Unchecked, schema.Reservoir):
    capacity: Positive | None = None  # type: ignore[assignment]


class _User(schema.User):
    demand: schema.Flow | None = None  # type: ignore[assignment]


class _Inflow(schema.Inflow):
    flow: schema.NetFlow | None = None  # type: ignore[assignment]


class _Plant(_Unchecked, schema.Plant):
    max_flow: schema.Flow | None = None  # type: ignore[assignment]


class _CaseFile(schema.CaseFile):
    reservoir: list[_Reservoir]  # type: ignore[assignment]
    user: list[_User] = []  # type: ignore[assignment]
    inflow: list[_Inflow] = []  # type: ignore[assignment]
    plant: list[_Plant] = []  # type: ignore[assignment]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_names()
        return self


def unfinished_case(document: Mapping[str, Any]) -> schema.CaseFile:
    return schema.validate_case(document, _CaseFile)
