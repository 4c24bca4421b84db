"""Declares an operating rule as a case file writes it: a guide curve, and drought stages that cut the users."""

from calendar import month_name
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from optimization.engine.components.quantities import CaseQuantity, or_quantity
from timeseries.errors import InputError
from timeseries.units import Kind
from timeseries.validation import NotNegative, Share, Table

MOST_STAGES = 6


def _by_month(given: Any) -> Any:
    if isinstance(given, list | tuple) and len(given) == 12:
        return given
    if isinstance(given, int | float):
        return [given] * 12
    raise InputError("give one storage, or a list of 12 for the first day of each month, January first.")


MonthlyStorages = Annotated[list[NotNegative], BeforeValidator(_by_month)]


class StageTable(Table):
    """A drought stage: the storage below which it applies, and the share that it cuts from each user's demand."""

    below: Annotated[list[float] | CaseQuantity, or_quantity(MonthlyStorages, Kind.STORAGE)]
    cuts: dict[str, Annotated[float | CaseQuantity, or_quantity(Share, Kind.NUMBER)]] = {}


class OperatingRuleTable(Table):
    """A guide curve and its drought stages, which are listed from the mildest to the most severe."""

    guide: MonthlyStorages | None = None
    stage: Annotated[list[StageTable], Field(max_length=MOST_STAGES)] = []

    @property
    def is_monthly(self) -> bool:
        """Says whether its stages are all curves by month with fixed cuts, and have no quantity."""
        parts = (part for stage in self.stage for part in (stage.below, *stage.cuts.values()))
        return not any(isinstance(part, CaseQuantity) for part in parts)

    @model_validator(mode="after")
    def _stages_descend(self) -> Self:
        for number, (upper, lower) in enumerate(pairwise(self.stage), 2):
            if not (isinstance(upper.below, list) and isinstance(lower.below, list)):
                continue
            for month, higher, storage in zip(month_name[1:], upper.below, lower.below, strict=True):
                if storage > higher:
                    raise InputError(
                        f"in {month}, stage {number} begins above stage {number - 1}. "
                        "List the stages from the mildest to the most severe."
                    )
        return self
