"""Writes the values of Pywr's parameters as the quantities of a case, and lists what cannot be written."""

import re
from typing import Any

import numpy as np

from optimization.engine.pywr_import.model_file import Clock, UnsupportedError
from optimization.engine.pywr_import.parameters import Parameters, Value
from timeseries.arrays import Floats
from timeseries.reading.markers import exact_csv
from timeseries.record import Record
from timeseries.steps import month_of_year

ENDLESS = 1e20


class Quantities:
    """The values of one model's nodes, the files that hold those which change, and the list of what was left out."""

    def __init__(self, parameters: Parameters, clock: Clock, volume_unit: str, names: dict[str, str]) -> None:
        self.parameters, self.clock, self.volume_unit, self._names = parameters, clock, volume_unit, names
        self.files: dict[str, bytes] = {}
        self.left_out: list[dict[str, str]] = []
        self._file_of: dict[bytes, str] = {}

    def leave_out(self, node: str, what: str, key: str = "") -> None:
        """Lists something that the case lacks. `key` is the key of the node's table by which it can be filled in."""
        entry = {"node": self._names.get(node, node), "key": key, "what": what[:2000]}
        self.left_out.append({name: text for name, text in entry.items() if text})

    def zoned(self, node: str, given: Any, own_key: str, key: str, instead: str) -> Value | None:
        """Gives the value of a node's `own_key`, or None if it has none or cannot be worked out.

        In that case it lists the omission, with the `key` that would fill it, and with what holds `instead`.
        """
        if given is None:
            return None
        try:
            value, dropped = self.parameters.value(given)
        except UnsupportedError as error:
            self.leave_out(node, f"Its {own_key} is left out. {error} {instead}", key)
            return None
        for reason in dropped:
            self.leave_out(node, f"A term of its {own_key} is left out. {reason} The other terms are kept.")
        return value

    def plain(self, node: str, given: Any, own_key: str, key: str, instead: str) -> Floats | None:
        """Gives a value as `zoned` does. Of one that follows control curves, it keeps only that of the top zone."""
        value = self.zoned(node, given, own_key, key, instead)
        if value and value.curves:
            self.leave_out(
                node,
                f'Its {own_key} follows control curves of "{value.storage}". Only a demand can do that here, '
                "so the value above the highest curve holds throughout.",
            )
        return value.zones[0] if value else None

    def flow(self, values: Floats | None, label: str) -> Any:
        """Gives the quantity for flows per day, or None for none and for an endless one."""
        if values is None or (values >= ENDLESS).all():
            return None
        return self.written(values, label, f"{self.volume_unit}/day")

    def unless_zero(self, values: Floats | None, label: str, *, is_a_flow: bool = False) -> Any:
        """Gives the quantity for a cost or a least flow, or None if it is zero throughout."""
        if values is None or not values.any():
            return None
        return self.flow(values, label) if is_a_flow else self.written(values, label)

    def written(self, values: Floats, label: str, unit: str = "") -> Any:
        """Gives the simplest quantity that has these values: a constant, twelve months, or a file named by `label`."""
        steps, with_unit = self.clock.steps, {"unit": unit} if unit else {}
        values = np.broadcast_to(np.clip(values, -ENDLESS, ENDLESS) + 0.0, len(steps))
        if (values == values[0]).all():
            return {"value": float(values[0]), **with_unit} if unit else float(values[0])
        months, monthly = month_of_year(steps.starts), np.full(12, np.nan)
        monthly[months] = values
        if (monthly[months] == values).all() and not np.isnan(monthly).any():
            return {"monthly": monthly.tolist(), **with_unit}
        if (key := values.tobytes() + unit.encode()) not in self._file_of:
            stem = re.sub(r"[^\w-]+", " ", label).strip()[-80:]
            is_taken = f"{stem}.csv".casefold() in map(str.casefold, self.files)
            self._file_of[key] = f"{stem}{f' {len(self.files)}' * is_taken}.csv"
            self.files[self._file_of[key]] = exact_csv(Record(steps, values))
        return {"file": self._file_of[key], **with_unit}
