"""Holds the form for today's rule: a grid with a row for each month and water user, and a column for each curve."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
from django import forms

from frontend.charts.rule_charts import curve_names
from frontend.common.guarded_form import GuardedForm
from frontend.common.number_fields import PlainNumberField
from optimization.engine.api.cases import MOST_STAGES, Problem
from optimization.models import OperatingRule
from timeseries.arrays import Floats
from timeseries.formatting import range_words
from timeseries.units import unit_label

_MONTHS = calendar.month_name[1:]


def scales_of(site: Problem) -> dict[str, tuple[str, Floats, Floats]]:
    """Gives the scales in which a curve can be typed: `storage`, `share` and, if levels are known, `level`.

    Each has its unit, some storages, and the values of those storages on that scale, for interpolation.
    """
    dam = site.reservoir
    ends, curve = np.array([0, dam.capacity]), np.array(dam.curve.storage)
    scales = {
        "storage": (unit_label(site.volume_unit), ends, ends),
        "share": ("% of capacity", ends, np.array([0, 100.0])),
    }
    if dam.has_levels:
        storages = np.append(curve[curve < dam.capacity], dam.capacity)
        scales["level"] = (site.level_unit, storages, dam.level_at(storages))
    return scales


class RuleForm(GuardedForm):
    """The form for one reservoir's guide curve and drought stages. Its cleaned `guide` and `stage` hold storages."""

    def __init__(self, data: Any, rule: OperatingRule, site: Problem, users: Mapping[str, str], scale: str) -> None:
        """Takes in `users` the name of each water user that may be cut by its key, and a `scale` of `scales_of`."""
        super().__init__(data, [rule.guide, rule.stage])
        self.users = users
        # A grid of months cannot show a quantity, such as a record. The form keeps those as they are.
        self.quantities: dict[str, Any] = {}
        self.unit, self.storages, self.readings = scales_of(site)[scale]
        self.curves = curve_names(min(max(len(rule.stage) + 1, 3), MOST_STAGES) if self.users or rule.stage else 0)
        stored = [rule.guide, *(stage["below"] for stage in rule.stage)]
        for column, curve in enumerate(self.curves):
            storages = stored[column] if column < len(stored) else None
            for month, name in enumerate(_MONTHS):
                reading = storages if not isinstance(storages, list) else self._reading(storages[month])
                self._add(f"{column}-{month}", f"{curve}, 1 {name}", reading, self.readings[-1])
            cuts = rule.stage[column - 1]["cuts"] if 0 < column < len(stored) else {}
            for key, name in self.users.items() if column else ():
                self._add(
                    f"{column}-{key}",
                    f"{curve}, cut to {name}",
                    round(100 * cut, 6) if isinstance(cut := cuts.get(key), float | int) else cut,
                    100,
                )

    def _reading(self, storage: float) -> float:
        """Gives a storage on the form's scale. One above the capacity is extrapolated, and not cut off there."""
        slope = np.diff(self.readings)[-1] / np.diff(self.storages)[-1]
        return float(
            f"{np.interp(storage, self.storages, self.readings) + slope * max(storage - self.storages[-1], 0):.7g}"
        )

    def wrong_cells(self) -> list[forms.BoundField]:
        """Gives the fields that have errors, so that the page can list them outside the grid."""
        return [field for field in self if field.errors]

    def _add(self, name: str, label: str, initial: Any, at_most: float) -> None:
        self.fields[name] = field = PlainNumberField(label=label, required=False, initial=initial, at_most=at_most)
        if isinstance(initial, dict):
            self.quantities[name], field.initial, field.disabled = initial, None, True
            field.widget.attrs["placeholder"] = "varies"
        self.fields[name].widget.attrs["aria-label"] = label

    def _row(self, name: object) -> list[forms.BoundField | None]:
        names = (f"{column}-{name}" for column in range(len(self.curves)))
        return [self[each] if each in self.fields else None for each in names]

    def months(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        """Gives a row for each month: its label, and its field in each curve."""
        return [(f"1 {name}", self._row(month)) for month, name in enumerate(_MONTHS)]

    def cuts(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        """Gives a row for each water user: its name, None under the guide curve, and its cut's field in each stage."""
        return [(name, self._row(key)) for key, name in self.users.items()]

    def clean(self) -> dict[str, Any]:
        super().clean()
        if self.errors:
            return self.cleaned_data
        stages = []
        for column in range(1, len(self.curves)):
            below, cuts = self.quantities.get(f"{column}-0") or self._curve(column), self._cuts(column)
            if below:
                stages.append({"below": below, "cuts": cuts})
            elif cuts and not self.errors:
                self.add_error(f"{column}-0", "Give the storage below which this stage begins, or clear its cuts.")
        guide = self._curve(0)
        if not (guide or stages or self.errors):
            raise forms.ValidationError("Give a guide curve, or at least one drought stage.")
        return self.cleaned_data | {"guide": guide, "stage": stages}

    def _curve(self, column: int) -> list[float] | None:
        """Gives a column's 12 storages, or None if it is empty. A single number stands for the whole year."""
        typed = {name: self.cleaned_data[name] for name in (f"{column}-{month}" for month in range(12))}
        given, (low, high) = [each for each in typed.values() if each is not None], self.readings[[0, -1]]
        for name, reading in typed.items():
            if reading is None and 1 < len(given) < 12:
                self.add_error(name, "Give every month, or one alone for the whole year.")
                break
            if reading is not None and not low - 1e-6 * abs(low) <= reading <= high + 1e-6 * abs(high):
                self.add_error(name, f"Give a number from {range_words(low, high)} {self.unit}.")
                break
        storages = np.interp(given * 12 if len(given) == 1 else given, self.readings, self.storages)
        return [float(f"{storage:.12g}") for storage in storages] or None

    def _cuts(self, column: int) -> dict[str, Any]:
        cuts = {key: cut / 100 for key in self.users if (cut := self.cleaned_data[f"{column}-{key}"])}
        for key, cut in cuts.items():
            if not 0 <= cut <= 1:
                self.add_error(f"{column}-{key}", "Give a share from 0 to 100.")
        return cuts | {key: cut for key in self.users if (cut := self.quantities.get(f"{column}-{key}"))}
