"""A case's document as numbers over its steps. It shares no code with the product: not even the calendar or units."""

import copy
import tomllib
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

FOOT, ACRE_FOOT = 0.3048, 1233.48183754752
CUBIC_METRES = {"l": 1e-3, "m3": 1, "1000 m3": 1e3, "ML": 1e3, "hm3": 1e6, "af": ACRE_FOOT, "TAF": 1e3 * ACRE_FOOT}
MILLIMETRES = {"mm": 1, "m": 1e3, "in": 25.4}
MEGAWATT_HOURS = {"MWh": 1, "GWh": 1e3}
SQUARE_METRES = {"km2": 1e6, "ha": 1e4, "acre": ACRE_FOOT / FOOT}
TABLES = ("reservoir", "junction", "inflow", "supply", "link", "user", "plant")


def first_days(days, step):
    """Which of these days begin a step."""
    if step == "week":
        return (days.day_of_year % 7 == 1) & (days.day_of_year < 365)
    return days.day.isin({"day": range(1, 32), "dekad": (1, 11, 21), "month": (1,)}[step])


class Network:
    """`record(file, column)` gives a series by each row's first day. `span` holds the steps that are run."""

    def __init__(self, document, record):
        self.document, self.record = document, record
        self.reservoirs, self.junctions, self.inflows, self.supplies, self.links, self.users, self.plants = (
            {item["name"]: item for item in document.get(table, [])} for table in TABLES
        )
        self.calendar = pd.date_range(document["start"], document["end"])
        self.firsts = np.flatnonzero(first_days(self.calendar, document["step"]))
        self.lengths = np.diff(self.firsts, append=len(self.calendar))
        self.span, self.laid_out = slice(0, len(self.firsts)), {}
        self.cubic_metres = CUBIC_METRES[document["volume_unit"]]
        self.metres = FOOT if document.get("level_unit") == "ft" else 1.0
        self.hydropower = document.get("hydropower", {})

    @classmethod
    def of(cls, document, columns):
        """The counterpart of `case_of`: its columns are monthly, from January 2001."""
        months = pd.date_range("2001-01-01", periods=len(next(iter(columns.values()))), freq="MS")
        period = {"start": months[0], "end": months[-1] + pd.offsets.MonthEnd()}
        return cls(period | document, lambda _, name: pd.Series(columns[name], months, float))

    @classmethod
    def from_file(cls, path):
        read = cache(lambda file: pd.read_csv(path.parent / file, index_col=0, parse_dates=True, comment="#"))
        return cls(tomllib.loads(path.read_text()), lambda file, name: read(file)[name])

    def part(self, first, stop):
        """Some of the steps that are run, counted from the first of them."""
        part = copy.copy(self)
        part.span = slice(self.span.start + first, self.span.start + stop)
        return part

    def during(self, years):
        if years is None:
            return self
        inside = np.flatnonzero((self.years >= years[0]) & (self.years <= years[1]))
        return self.part(inside[0], inside[-1] + 1)

    def __len__(self):
        return self.span.stop - self.span.start

    @property
    def dates(self):
        return self.calendar[self.firsts[self.span]]

    @property
    def days(self):
        return self.lengths[self.span].astype(float)

    @property
    def years(self):
        month = self.document.get("year_start", 1)
        return (self.dates.year + ((self.dates.month >= month) & (month > 1))).to_numpy()

    def values(self, quantity, default=0.0):
        return self.whole(default if quantity is None else quantity)[self.span]

    def whole(self, quantity):
        """A quantity over the case's whole period, from which relative weights take their scales."""
        if not isinstance(quantity, dict):
            return np.full(len(self.firsts), float(quantity))
        if (key := repr(quantity)) not in self.laid_out:
            sums = np.add.reduceat(self._by_day(quantity), self.firsts)
            self.laid_out[key] = sums if "unit" in quantity else sums / self.lengths
        return self.laid_out[key]

    def _by_day(self, quantity):
        days, row_days = self.calendar, None
        if "file" in quantity:
            record = self.record(quantity["file"], quantity["column"])
            amounts = record.to_numpy()[record.index.searchsorted(days, "right") - 1]
            row_days = days.days_in_month.to_numpy() if (record.index.day == 1).all() else 1
        elif "monthly" in quantity:
            amounts = np.array(quantity["monthly"], float)[days.month - 1]
        else:
            amounts = np.full(len(days), float(quantity["value"]))
        if "unit" not in quantity:
            return amounts
        if quantity["unit"] == "cfs":
            return amounts * FOOT**3 * 86400 / self.cubic_metres
        amount, _, period = quantity["unit"].partition("/")
        sizes = {name: size / self.cubic_metres for name, size in CUBIC_METRES.items()} | MILLIMETRES | MEGAWATT_HOURS
        periods = {"": row_days, "s": 1 / 86400, "day": 1, "week": 7}
        periods |= {"month": days.days_in_month.to_numpy(), "year": 365 + days.is_leap_year}
        return amounts * sizes[amount] / periods[period]

    def per_step(self, unit):
        """The volume in each step of a flow of one such unit. With no unit, a flow is per step."""
        return self.values({"value": 1, "unit": unit} if unit else 1)

    @property
    def places(self):
        return [*(f"{name}.{part}" for name in self.reservoirs for part in ("lake", "below")), *self.junctions]

    def target(self, name):
        return f"{name}.lake" if name in self.reservoirs else name

    def origin(self, name):
        return f"{name}.below" if name in self.reservoirs else name

    def entry_of(self, inflow):
        if "into" in inflow:
            return self.target(inflow["into"])
        return self.origin(inflow.get("below", next(iter(self.reservoirs))))

    def source_of(self, user):
        if "source" in user:
            return self.origin(user["source"])
        ends = [link["to"] for link in self.links.values()] + [supply["into"] for supply in self.supplies.values()]
        return None if user["name"] in ends else self.origin(next(iter(self.reservoirs)))

    def downstream_of(self, place):
        owner = self.junctions.get(place) or self.reservoirs[place.rpartition(".")[0]]
        return self.target(owner.get("to"))

    def return_of(self, user):
        if "return_to" in user:
            return self.target(user["return_to"])
        return (source := self.source_of(user)) and self.downstream_of(source)

    def natural_flows(self, place):
        flows = [inflow["flow"] for inflow in self.inflows.values() if self.entry_of(inflow) == place]
        flows += [dam.get("inflow") for name, dam in self.reservoirs.items() if self.target(name) == place]
        return [self.values(flow) for flow in flows]

    def initial_storage(self, dam):
        given = dam["initial_storage"]
        return float(given[:-1]) / 100 * dam["capacity"] if isinstance(given, str) else given

    def ceiling(self, dam):
        return np.minimum(self.values(dam.get("max_storage"), np.inf), dam["capacity"])

    def travel(self, link):
        """The matrix that turns what enters a link into what it delivers; and what it delivers of its initial flow."""
        delay, count, kept = link.get("delay", 0), len(self), 1 - link.get("loss", 0)
        initial = self.values(link.get("initial_flow"))
        if isinstance(delay, dict) or not delay:
            steps = min(delay["steps"], count) if delay else 0
            return kept * sparse.eye(count, k=-steps, format="csr"), kept * initial * (np.arange(count) < steps)
        ends = np.cumsum(self.days)
        begins = ends - self.days
        overlap = np.minimum(ends[:, None], ends + delay) - np.maximum(begins[:, None], begins + delay)
        early = np.clip(delay - begins, 0, self.days) / self.days
        return kept * sparse.csr_matrix(overlap.clip(0) / self.days), kept * initial * early

    def miss_price(self, goal, scale=None):
        """What a squared miss costs in each step."""
        weight = self.values(goal.get("weight"), 1)
        if self.document.get("weighting", "absolute") == "absolute":
            return weight
        return weight / (scale or self.whole(goal["target"]).mean() or 1) ** 2

    def shortage_price(self, goal):
        """The same for a user, whose target is its demand, or for a junction's least flow."""
        if self.document.get("weighting") != "proportional":
            return self.miss_price(goal)
        everyone = sum(self.whole(user["demand"]).mean() for user in self.users.values())
        scale = self.values(goal["target"]) * everyone
        return np.divide(self.values(goal.get("weight"), 1), scale, out=np.zeros(len(self)), where=scale > 0)

    def energy_price(self, plant):
        return self.values(plant.get("price", self.hydropower.get("price")))

    def energy_per_volume(self, plant, head):
        return self.values(plant["coefficient"]) * self.cubic_metres * head * self.metres / 3.6e6

    def pumping_energy(self, link):
        """In MWh for each unit of volume that enters."""
        return self.values(link.get("pumping")) * self.cubic_metres / 1000

    def unit_cost(self, carrier):
        """Of a link or a supply, with its pumping."""
        return self.values(carrier.get("cost")) + self.pumping_energy(carrier) * self.values(
            self.hydropower.get("price")
        )
