"""Holds form fields made of several inputs: a quantity, a curve and a location. They keep typed text after an error."""

import calendar
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import shapely
from django import forms

from accounts.access import id_in
from frontend.common.number_fields import lines_of, number_text, read_list, read_number, read_numbers
from frontend.common.pasted_headings import area_factor_in, factor_in, split_heading, unit_in
from gis.models import System
from timeseries.errors import InputError, place
from timeseries.fields import as_field_error
from timeseries.models import Series
from timeseries.units import AREAS, LEVELS, USUAL_UNITS, VOLUMES, Kind, flow_rate_for, unit_label

MONTHS = list(calendar.month_abbr)[1:]
FILLS = [
    ("", "Refuse gaps"),
    ("linear", "Fill gaps along a line"),
    ("seasonal", "Fill gaps with the season's mean"),
    ("zero", "Fill gaps with zero"),
]


class Typed(dict[str, str]):
    """The text in each input of a composite field, by the name of the input."""


class _Inputs(forms.Widget):
    use_fieldset = True

    def __init__(self, template: str, parts: Iterable[str], context: dict[str, Any]) -> None:
        super().__init__()
        self.template_name, self.parts, self.context = template, list(parts), context

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Typed:
        return Typed({part: data.get(f"{name}-{part}", "") for part in self.parts})

    def value_omitted_from_data(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        return False

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return {
            "name": name,
            "typed": value,
            "months": [(month, value.get(month, "")) for month in MONTHS],
            **self.context,
        }


class _CompositeField(forms.Field):
    def __init__(self, template: str, parts: Iterable[str], context: dict[str, Any], **options: Any) -> None:
        super().__init__(widget=_Inputs(template, parts, context), required=False, **options)

    def prepare_value(self, value: Any) -> Typed:
        return value if isinstance(value, Typed) else Typed(self.write(value))

    def to_python(self, value: Any) -> Any:
        with as_field_error():
            return self.read(value)

    def write(self, stored: Any) -> dict[str, str]:
        """Gives the text for each input from a stored value."""
        raise NotImplementedError

    def read(self, typed: Typed) -> Any:
        """Gives the value to store from the typed text, or None if it is not set. Raises InputError if it is wrong."""
        raise NotImplementedError


def _unit_choices(kind: Kind, system: System, stored: str | None) -> list[tuple[str, str]]:
    """Gives the usual units and the stored one, which a case file may have spelt in its own way."""
    names = dict.fromkeys([*USUAL_UNITS[kind], *([stored] if stored else [])])
    return [
        *((name, unit_label(name)) for name in names if name != system.own_unit(kind) or name == stored),
        ("", system.own_unit(kind)),
    ]


class QuantityInputs(_CompositeField):
    """A field for a quantity that is constant, varies by month or by week, or comes from a record.

    With `only_records` it can only come from a record, and the record's gaps stay empty.
    """

    def __init__(
        self, kind: Kind, system: System, records: Iterable[Series], stored: Any, *, only_records: bool, **options: Any
    ) -> None:
        suitable = [(str(series.pk), series.name) for series in records if series.kind == kind]
        modes = [
            ("", "Not set"),
            ("value", "Constant"),
            ("monthly", "By month"),
            ("weekly", "By week"),
            ("series", "From a record"),
        ]
        units = _unit_choices(kind, system, (stored or {}).get("unit")) if USUAL_UNITS[kind] else []
        modes, fills = ([modes[0], modes[-1]], [("", "Leave gaps empty")]) if only_records else (modes, FILLS)
        context = {"modes": modes, "units": units, "records": suitable, "fills": fills, "kind": kind}
        super().__init__(
            "forms/quantity.html",
            ["mode", "value", *MONTHS, "heading", "weekly", "unit", "series", "fill"],
            context,
            **options,
        )
        self.kind = kind
        # A rate is the safer default, because an amount per step would change its meaning with the step.
        self.first_unit = {
            Kind.FLOW: flow_rate_for(system.volume_unit),
            Kind.DEPTH: "mm/month",
            Kind.ENERGY: "GWh/year",
        }.get(kind, "")

    def write(self, stored: Any) -> dict[str, str]:
        stored = stored or {}
        mode = next((key for key in ("value", "monthly", "weekly", "series") if key in stored), "")
        value = stored.get("value")
        return {
            "mode": mode,
            "value": "" if value is None else number_text(value),
            **dict(zip(MONTHS, map(number_text, stored.get("monthly", ())), strict=False)),
            "weekly": lines_of(stored.get("weekly")),
            "unit": self.first_unit if mode in ("", "series") else stored.get("unit", ""),
            "series": str(stored.get("series", "")),
            "fill": stored.get("fill", ""),
        }

    def read(self, typed: Typed) -> Any:
        unit = typed["unit"] or None
        match typed["mode"]:
            case "value":
                return {"value": read_number(typed["value"]), "unit": unit}
            case "monthly":
                if blank := [month for month in MONTHS if not typed[month].strip()]:
                    raise InputError(f"give a number for {', '.join(blank)} too, even if it is 0.")
                monthly = read_numbers([typed[month].strip() for month in MONTHS])
                return {"monthly": monthly, "unit": unit_in(typed["heading"], self.kind) or unit}
            case "weekly":
                heading, numbers = split_heading(typed["weekly"])
                return {"weekly": read_list(numbers), "unit": unit_in(heading, self.kind) or unit}
            case "series":
                if id_in(typed["series"]) is None:
                    raise InputError("choose a record. If there is none yet, leave this not set and upload one.")
                return {"series": int(typed["series"]), "fill": typed["fill"] or None}
        return None


class CurveInputs(_CompositeField):
    """A field for a reservoir's curve, typed as columns of storage, level, area, outlet capacity and least release.

    A column may begin with a heading. Its numbers are then converted from the unit that this states.
    """

    # The names of the inputs for the values and for the unit of each column of flows.
    FLOWS = {"max_release": ("outlets", "unit"), "min_release": ("forced", "forced_unit")}

    def __init__(self, system: System, stored: Any, **options: Any) -> None:
        self.first_unit = flow_rate_for(system.volume_unit)
        self.factors: dict[str, Callable[[str], float]] = {
            "storage": lambda heading: factor_in(heading, Kind.STORAGE, VOLUMES[system.volume_unit]),
            "level": lambda heading: factor_in(heading, Kind.LEVEL, LEVELS[system.level_unit]),
            "area": lambda heading: area_factor_in(heading, AREAS[system.area_unit]),
        }
        context: dict[str, Any] = {
            "volume": unit_label(system.volume_unit),
            "level": system.level_unit,
            "area": unit_label(system.area_unit),
        }
        for key, (_, unit) in self.FLOWS.items():
            context[f"{unit}s"] = _unit_choices(Kind.FLOW, system, (stored or {}).get(key, {}).get("unit"))
        parts = ["storage", "level", "area", *(name for names in self.FLOWS.values() for name in names)]
        super().__init__("forms/curve.html", parts, context, **options)

    def write(self, stored: Any) -> dict[str, str]:
        stored = stored or {}
        typed = {name: lines_of(stored.get(name)) for name in ("storage", "level", "area")}
        for key, (values, unit) in self.FLOWS.items():
            flows = stored.get(key, {"unit": self.first_unit})
            typed |= {values: lines_of(flows.get("values")), unit: flows.get("unit", "")}
        return typed

    def read(self, typed: Typed) -> Any:
        columns = _columns_in(typed, self.factors, dict(self.FLOWS.values()))
        for key, (values, _) in self.FLOWS.items():
            if values in columns:
                columns[key] = columns.pop(values)
        return columns or None


class TailwaterInputs(_CompositeField):
    """A field for a tailwater curve, typed as columns of outflow and level."""

    def __init__(self, system: System, stored: Any, **options: Any) -> None:
        self.first_unit, self.metres = flow_rate_for(system.volume_unit), LEVELS[system.level_unit]
        context = {"level": system.level_unit, "units": _unit_choices(Kind.FLOW, system, (stored or {}).get("unit"))}
        super().__init__("forms/tailwater.html", ["flow", "level", "unit"], context, **options)

    def write(self, stored: Any) -> dict[str, str]:
        stored = stored or {"unit": self.first_unit}
        return {name: lines_of(stored.get(name)) for name in ("flow", "level")} | {"unit": stored.get("unit", "")}

    def read(self, typed: Typed) -> Any:
        columns = _columns_in(
            typed, {"level": lambda heading: factor_in(heading, Kind.LEVEL, self.metres)}, {"flow": "unit"}
        )
        if flows := columns.pop("flow", None):
            columns |= {"flow": flows["values"], "unit": flows["unit"]}
        return columns or None


def _columns_in(
    typed: Typed, factors: Mapping[str, Callable[[str], float]], flows: Mapping[str, str]
) -> dict[str, Any]:
    """Gives each column that is not empty. `factors` gives, from a column's heading, what converts its numbers.

    `flows` has the input for the unit of each column of flows. Such a column comes as its `values` and its `unit`.
    """
    columns: dict[str, Any] = {}
    parts = {name: split_heading(typed[name]) for name in (*factors, *flows)}
    beside = "\n".join(numbers for _, numbers in parts.values())
    for name, (heading, numbers) in parts.items():
        with place(name):
            if not (values := read_list(numbers, beside)):
                continue
            if name in flows:
                columns[name] = {"values": values, "unit": unit_in(heading, Kind.FLOW) or typed[flows[name]] or None}
            else:
                factor = factors[name](heading)
                columns[name] = values if factor == 1 else [float(f"{factor * each:.9g}") for each in values]
    return columns


class LocationInputs(_CompositeField):
    """A field for a point, typed as a longitude and a latitude."""

    def __init__(self, **options: Any) -> None:
        super().__init__("forms/location.html", ["longitude", "latitude"], {}, **options)

    def write(self, stored: Any) -> dict[str, str]:
        return {"longitude": number_text(stored.x), "latitude": number_text(stored.y)} if stored else {}

    def read(self, typed: Typed) -> Any:
        cells = [typed["longitude"].strip(), typed["latitude"].strip()]
        if any(cells) and not all(cells):
            raise InputError("give both the longitude and the latitude, or neither.")
        return shapely.Point(read_numbers(cells)) if all(cells) else None
