"""A project's model in a few tables, and whether it is ready to run."""

from typing import Any

from django.urls import reverse
from django.utils.text import capfirst

from accounts.models import Project
from gis.models import Feature, Inflow, Plant, Reservoir, System, WaterUser, features_of
from optimization.engine.building import build_problem
from optimization.exporting import TABLES, export_project
from timeseries.errors import InputError, figure, sentence
from timeseries.fields import NumberField, QuantityField
from timeseries.units import unit_label

_COLUMNS: dict[type[Feature], tuple[str, ...]] = {
    Reservoir: ("capacity", "dead_storage", "inflow"),
    WaterUser: ("demand", "weight"),
    Inflow: ("flow",),
    Plant: ("max_flow", "head", "add"),
}
_IF_EMPTY = {
    Reservoir: "Add the dam: its capacity, and the record of its inflow.",
    WaterUser: "Add each town, irrigation scheme or ecological flow that needs water.",
    Inflow: "None. Add one for a tributary that joins below the dam.",
    Plant: "None. Add one to count hydropower.",
}


def overview(project: Project) -> dict[str, Any]:
    system, features = System.of(project), features_of(project)
    records = list(project.series.defer("edges", "values"))
    words = _Words(system, {series.pk: series.name for series in records}, {item.key: item.name for item in features})
    layers = []
    for model, columns in _COLUMNS.items():
        items = [item for item in features if isinstance(item, model)]
        fields: list[Any] = [model._meta.get_field(name) for name in columns]
        layers.append(
            {
                "name": model.layer,
                "title": capfirst(model._meta.verbose_name if model is Reservoir else model._meta.verbose_name_plural),
                "noun": model._meta.verbose_name,
                "takes_more": not (model is Reservoir and items),
                "if_empty": _IF_EMPTY[model],
                "headings": ["Head" if field.name == "head" else capfirst(field.verbose_name) for field in fields],
                "rows": [(item, [words.of(item, field) for field in fields]) for item in items],
            }
        )
    return {"system": system, "layers": layers, "records": records, **_readiness(project, features, bool(records))}


class _Words:
    def __init__(self, system: System, records: dict[int, str], names: dict[str, str]) -> None:
        self.system, self.records, self.names = system, records, names

    def of(self, item: Feature, field: Any) -> str:
        value = getattr(item, field.name)
        if isinstance(item, Plant) and field.name == "add":
            return " + ".join(self.names[key] for key in item.add) + "".join(
                f" \N{MINUS SIGN} {self.names[key]}" for key in item.subtract
            )
        if isinstance(item, Plant) and field.name == "head" and item.tailwater is not None:
            return f"Level less {figure(item.tailwater)} {self.system.level_unit}"
        if value is None:
            return "1" if field.name == "weight" else "Not set"
        if isinstance(field, NumberField):
            return f"{figure(value)} {self.system.own_unit(field.measures)}"
        return self._quantity(value, field)

    def _quantity(self, quantity: dict[str, Any], field: QuantityField) -> str:
        if "series" in quantity:
            return f"Record: {self.records[quantity['series']]}"
        unit = unit_label(quantity.get("unit", "")) or self.system.own_unit(field.kind)
        if "value" in quantity:
            return f"{figure(quantity['value'])} {unit}"
        season, values = ("month", quantity["monthly"]) if "monthly" in quantity else ("week", quantity["weekly"])
        return f"{figure(min(values))} to {figure(max(values))} {unit}, by {season}"


def _readiness(project: Project, features: list[Feature], has_records: bool) -> dict[str, Any]:
    slug, kinds = project.slug, {type(item) for item in features}
    steps = [
        ("Upload a flow record", reverse("upload", args=[slug]), has_records),
        ("Add the reservoir", reverse("new-feature", args=[slug, Reservoir.layer]), Reservoir in kinds),
        ("Add a user", reverse("new-feature", args=[slug, WaterUser.layer]), WaterUser in kinds),
    ]
    if Reservoir not in kinds:
        return {"first_steps": steps}
    export = export_project(project)
    try:
        with export.naming_records():
            problem = build_problem(export.case())
    except InputError as error:
        link = _place_to_mend(str(error), slug, features)
        return {"obstacle": sentence(error), "obstacle_link": link, "first_steps": None if has_records else steps}
    return {"problem": problem, "first_steps": None if problem.has_objectives else steps}


def _place_to_mend(fault: str, slug: str, features: list[Feature]) -> str:
    tables = {model: table for table, model in TABLES.items()}
    for item in features:
        if fault.startswith(f'{tables[type(item)]} "{item}"') and "the run's start and end" not in fault:
            return reverse("feature", args=[slug, item.layer, item.pk])
    return reverse("system", args=[slug])
