"""Defines the map's layers, which together are the model of the river system.

Their columns repeat the fields that optimization/engine/components declares, and a test holds the two together.
optimization/layer_declarations.py pairs each layer with its component. The help texts here add only what is special to
the map.

An object may be stored with no more than its name. gis/survey.py checks what a run needs beyond that.
"""

from types import SimpleNamespace
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from gis.fields import (
    CurveField,
    GeometryField,
    GridField,
    IntakeField,
    KeyField,
    KeysField,
    StorageChoiceField,
    TailwaterCurveField,
)
from gis.models.feature import LAYERS, Feature
from gis.models.system import System
from gis.shapes import hectares_of
from gis.storage import WrittenCurve, curve_faults, storage_faults
from timeseries.errors import InputError
from timeseries.fields import NameField, NumberField, QuantityField, WeightField, WholeNumberField
from timeseries.units import Kind

_MOST_DELAY, _LAST_PRIORITY = 366, 1_000_000


def _priority(*label: str, **words: Any) -> Any:
    limits = [MinValueValidator(1), MaxValueValidator(_LAST_PRIORITY)]
    return WholeNumberField(*label, null=True, blank=True, validators=limits, **words)


class Reservoir(Feature):
    """A reservoir at its dam, with its storage, its limits and its goals for level and outflow."""

    layer = "reservoirs"
    capacity = NumberField(measures=Kind.STORAGE, positive=True, null=True, blank=True)
    dead_storage = NumberField(measures=Kind.STORAGE, default=0.0, validators=[MinValueValidator(0)])
    inflow = QuantityField(signed=True)
    initial_storage = StorageChoiceField(words=("cycle",), default="cycle")
    final_storage = StorageChoiceField(words=("initial", "free"), default="initial")
    curve = CurveField(null=True, blank=True)
    evaporation = QuantityField(kind=Kind.DEPTH, signed=True)
    max_release = QuantityField("maximum release")
    min_release = QuantityField("minimum release")
    max_storage = QuantityField("maximum storage", kind=Kind.STORAGE)
    min_storage = QuantityField("minimum storage", kind=Kind.STORAGE)
    spillway = models.BooleanField("has a spillway", default=True)
    min_level = QuantityField("minimum level", kind=Kind.LEVEL, signed=True)
    min_level_weight = WeightField("weight of the minimum level")
    max_level = QuantityField("maximum level", kind=Kind.LEVEL, signed=True)
    max_level_weight = WeightField("weight of the maximum level")
    max_outflow = QuantityField("maximum outflow")
    max_outflow_weight = WeightField("weight of the maximum outflow")
    benefit = QuantityField(kind=Kind.NUMBER, signed=True)
    grid = GridField(null=True, blank=True)
    observed_storage = QuantityField(kind=Kind.STORAGE)
    observed_release = QuantityField()
    flood_curve = QuantityField(kind=Kind.STORAGE)
    flood_curve_weight = WeightField("weight of the flood curve")
    reserve_curve = QuantityField(kind=Kind.STORAGE)
    reserve_curve_weight = WeightField("weight of the reserve curve")
    release_change = QuantityField("change of outflow")
    release_change_weight = WeightField("weight of the change of outflow")
    storage_value = QuantityField("value of stored water", kind=Kind.NUMBER, signed=True)

    def faults(self) -> dict[str, str]:
        """Gives the conflicts between the storages, the capacity and the curve, keyed by the field to correct."""
        curve = None
        if self.curve:
            system = System.objects.filter(project=self.project).first() or System()
            units = system.volume_unit, system.level_unit, system.area_unit
            try:
                curve = WrittenCurve.model_validate(self.curve).completed(*units, derive=True)
            except InputError as error:
                return {"curve": str(error)}
        choices = {
            key: StorageChoiceField.choice_in(getattr(self, key)) for key in ("initial_storage", "final_storage")
        }
        dam = SimpleNamespace(**vars(self) | choices)
        return (storage_faults(dam, curve) if self.capacity else {}) | curve_faults(dam, curve)


class Consumer(Feature):
    """An object that can have a demand for water, which is a water user or an agricultural area."""

    demand = QuantityField()
    weight = WeightField(help_text="")
    group = NameField(blank=True)
    returns = NumberField(
        "return flow",
        default=0.0,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
    )
    source = KeyField("takes water from", help_text="Set this only to overrule the drawing.")
    intake = IntakeField(help_text="It counts for a user that stands on a reservoir, or is connected to one by hand.")
    shortage_cost = QuantityField(kind=Kind.NUMBER)
    priority = _priority()
    min_level = NumberField("intake level", measures=Kind.LEVEL, null=True, blank=True)

    class Meta(Feature.Meta):
        abstract = True


class WaterUser(Consumer):
    """A demand for water at one point, such as a town or an irrigation intake."""

    layer = "users"

    class Meta(Consumer.Meta):
        verbose_name = "user"

    @property
    def is_user(self) -> bool:
        """Gives True, even while the demand is still missing."""
        return True


class Area(Consumer):
    """An agricultural area, drawn as a polygon. It is a water user only if it has a demand."""

    layer = "areas"
    geometry = GeometryField("outline", shape="MultiPolygon", null=True, blank=True)
    demand = QuantityField(help_text="With a demand, the area is a user.")
    hectares = models.FloatField(null=True, editable=False, help_text="Of its outline, on the WGS 84 ellipsoid.")

    class Meta(Consumer.Meta):
        verbose_name = "agricultural area"

    @property
    def is_user(self) -> bool:
        """Says whether the area has a demand."""
        return self.demand is not None

    def clean(self) -> None:
        super().clean()
        if self.fields_are_sound:
            self.hectares = None if self.geometry is None else hectares_of(self.geometry)


class Inflow(Feature):
    """A point at which water enters the river system."""

    layer = "inflows"
    flow = QuantityField(signed=True)


class Plant(Feature):
    """A hydropower plant. Its flow is traced from the drawing, unless `add` and `subtract` set it by hand."""

    layer = "plants"
    add = KeysField("flows through it", help_text="These add up to the plant's flow. With none, the drawing decides.")
    subtract = KeysField("taken off before it", help_text="These are taken off that sum.")
    max_flow = QuantityField("turbine capacity")
    coefficient = NumberField(positive=True, default=8.5)
    head = NumberField("fixed head", measures=Kind.LEVEL, positive=True, null=True, blank=True)
    tailwater = NumberField("tailwater level", measures=Kind.LEVEL, null=True, blank=True)
    min_level = NumberField("lowest working level", measures=Kind.LEVEL, null=True, blank=True)
    max_power = QuantityField("installed power", kind=Kind.NUMBER)
    price = QuantityField("energy price", kind=Kind.NUMBER, signed=True)
    target = QuantityField("energy target", kind=Kind.ENERGY)
    weight = WeightField(help_text="")
    varying_coefficient = QuantityField(kind=Kind.NUMBER, help_text="It takes the place of the coefficient.")
    varying_head = QuantityField(kind=Kind.LEVEL, help_text="Give this in place of a fixed head.")
    varying_tailwater = QuantityField(
        kind=Kind.LEVEL, signed=True, help_text="Give this in place of a fixed tailwater level."
    )
    tailwater_curve = TailwaterCurveField(
        null=True, blank=True, help_text="The tailwater level at each outflow of the dam, in place of a fixed level."
    )

    @property
    def heads(self) -> list[str]:
        """Gives the names of those fields that are set and give its head. A run needs exactly one."""
        ways = ("head", "varying_head", "tailwater", "varying_tailwater", "tailwater_curve")
        return [name for name in ways if getattr(self, name) is not None]

    @property
    def is_at_a_dam(self) -> bool:
        """Says whether its head is counted from a reservoir's level."""
        return any("tailwater" in name for name in self.heads)

    def faults(self) -> dict[str, str]:
        """Gives a message if its head is given in two ways, or if `subtract` is set without `add`."""
        if len(self.heads) > 1:
            return {self.heads[-1]: "give a fixed head or a tailwater level, not both, and each in one way only."}
        if self.subtract and not self.add:
            return {"add": "say what flows through it too, or leave both empty for the drawing to decide."}
        return {}


class Channel(Feature):
    """A river or a canal, whose water runs from the first vertex of its line to the last."""

    geometry = GeometryField("course", shape="LineString", null=True, blank=True)
    loss = NumberField(default=0.0, validators=[MinValueValidator(0), MaxValueValidator(1)])
    delay = NumberField(
        "travel time", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(_MOST_DELAY)]
    )
    delay_steps = WholeNumberField(
        "travel time in steps",
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(_MOST_DELAY)],
        help_text="Give this in place of days, if all the water is to arrive so many steps later.",
    )
    initial_flow = QuantityField()

    class Meta(Feature.Meta):
        abstract = True

    @property
    def has_a_delay(self) -> bool:
        """Says whether a travel time is given, in days or in steps."""
        return self.delay is not None or self.delay_steps is not None

    @property
    def changes_the_flow(self) -> bool:
        """Says whether what arrives at its end may differ from what enters it."""
        return bool(self.loss) or self.has_a_delay

    @property
    def is_controlled(self) -> bool:
        """Says whether it has a limit, a cost or a pump, so that its flow is a decision."""
        return False

    def faults(self) -> dict[str, str]:
        """Gives a message if the travel time is given twice, or an initial flow is given without one."""
        if self.delay is not None and self.delay_steps is not None:
            return {"delay_steps": "give the travel time in days or in steps, not both."}
        if self.initial_flow and not self.has_a_delay:
            return {"initial_flow": "with no travel time, no water is on its way. Give one, or clear this."}
        return {}


class River(Channel):
    """A natural channel, which carries all the water that is not taken. It has no capacity, since a flood must pass."""

    layer = "rivers"


class Canal(Channel):
    """A built channel, a tunnel or a pipe. It carries the water that a method decides to send."""

    layer = "canals"
    max_flow = QuantityField("capacity")
    source = KeyField("takes water from", help_text="Set this only to overrule the drawing.")
    intake = IntakeField(help_text="It counts for a canal that starts at a reservoir.")
    min_flow = QuantityField("minimum flow")
    cost = QuantityField(kind=Kind.NUMBER, signed=True)
    yearly_limit = QuantityField("licence", kind=Kind.STORAGE)
    pumping = QuantityField("pumping energy", kind=Kind.NUMBER)
    min_level = NumberField("intake level", measures=Kind.LEVEL, null=True, blank=True)

    @property
    def is_controlled(self) -> bool:
        """Says whether it has a limit, a cost or a pump, so that its flow is a decision."""
        limits = (self.max_flow, self.min_flow, self.yearly_limit, self.min_level)
        return any(each is not None for each in (*limits, self.cost, self.pumping))


class ControlPoint(Feature):
    """A gauge, a weir or another point whose flow is to be reported, or kept within goals."""

    layer = "junctions"
    closed = models.BooleanField(default=False)
    min_flow = QuantityField("minimum flow")
    min_flow_weight = WeightField("weight of the minimum flow")
    min_flow_priority = _priority(
        "priority of the minimum flow", help_text="Its rank among the water users' priorities, of which 1 is first."
    )
    flood_flow = QuantityField()
    flood_flow_weight = WeightField("weight of the flood flow")

    def faults(self) -> dict[str, str]:
        """Gives a message if it is closed, and yet has a goal for its river."""
        if self.closed and (self.min_flow or self.flood_flow):
            return {"closed": "a closed point has no river, and so no minimum or flood flow. Clear those, or this."}
        return {}


class Supply(Feature):
    """Water that can be had on demand, such as wells, desalination or a purchase."""

    layer = "supplies"
    max_flow = QuantityField("capacity")
    min_flow = QuantityField("minimum flow")
    cost = QuantityField(kind=Kind.NUMBER, signed=True)
    yearly_limit = QuantityField("licence", kind=Kind.STORAGE)

    class Meta(Feature.Meta):
        verbose_name_plural = "supplies"


LAYERS.update(
    (model.layer, model) for model in (Reservoir, Inflow, WaterUser, Plant, River, Canal, Area, ControlPoint, Supply)
)
