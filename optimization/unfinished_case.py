"""Reads the case file of a project whose model is still being built, so that any object may lack what a run needs."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self

from pydantic import create_model, model_validator

from optimization.engine.api.cases import COMPONENTS, CaseFile, Named, validate_case
from optimization.layer_declarations import LAYER_OF_TABLE, case_fields


class _Unchecked:
    """Switches off a component's checks between its keys. The layers make those checks themselves."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        return self


class _OnlyNamesChecked(CaseFile):
    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.format == 1:
            self._check_format_1()
        self._check_names()
        return self


def _unfinished(component: type[Named]) -> Any:
    """Gives a copy of the component in which every field that its layer may leave empty is optional."""
    may_lack = [field.name for field in case_fields(LAYER_OF_TABLE[component.table]) if field.null]
    may_lack += [name for name, each in component.declared().items() if each.names_objects and name == each.key]
    given = {name: component.model_fields[name] for name in may_lack if component.declared()[name].is_required}
    fields: dict[str, Any] = {name: (field.rebuild_annotation(), None) for name, field in given.items()}
    bases: Any = (_Unchecked, component)
    return create_model(component.__name__, __base__=bases, **fields)


@cache
def _unfinished_schema() -> type[CaseFile]:
    lists: dict[str, Any] = {
        table: (list[_unfinished(component)], CaseFile.model_fields[table].default)  # type: ignore[misc]
        for table, component in COMPONENTS.items()
    }
    return create_model("UnfinishedCase", __base__=_OnlyNamesChecked, **lists)


def unfinished_case(document: Mapping[str, Any]) -> CaseFile:
    """Gives the tables of a case whose objects may be incomplete and unconnected."""
    return validate_case(document, _unfinished_schema())
