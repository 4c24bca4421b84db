"""Seeded networks, among which every key of case format 2 appears."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tests.cases import case_of, column
from tests.network.reading import TABLES, Network


class Drawn(NamedTuple):
    document: dict
    columns: dict

    @property
    def case(self):
        return case_of(self.document, **self.columns)

    @property
    def network(self):
        return Network.of(self.document, self.columns)

    @property
    def all_years(self):
        years = self.network.years
        return int(years[0]), int(years[-1])


def random_network(
    seed, *, convex=True, one_reservoir=False, negative=False, memory=True, rules=False, years=2, unit="hm3"
):
    """`one_reservoir` also leaves out delays. `memory` allows licences and ramping goals. `negative` is of inflows.

    In another `unit` a seed gives the same network, with its weights and costs converted.
    """
    return _Drawing(seed, convex, one_reservoir, negative, memory, rules, years, unit).drawn()


def reordered(drawn, seed):
    """Plants stay as they are, since one may only name those before it."""
    rng, document = np.random.default_rng(seed), dict(drawn.document)
    for table in set(TABLES) - {"plant"}:
        document[table] = document[table][::-1]
    rng.shuffle(document["user"])
    return Drawn(document, drawn.columns)


def with_reaches_split(drawn):
    """Every river gets a junction half way, at which nothing happens."""
    document, gauges = dict(drawn.document), []
    for table in ("reservoir", "junction"):
        document[table] = [dict(item) for item in document[table]]
        for item in document[table]:
            if "to" in item:
                gauges.append({"name": f"Gauge of {item['name']}", "to": item["to"]})
                item["to"] = gauges[-1]["name"]
    document["junction"] += gauges
    return Drawn(document, drawn.columns)


class _Drawing:
    """The sites lie in a row from the top. Rivers, returns and all links but the pumps lead down that row."""

    def __init__(self, seed, convex, one_reservoir, negative, memory, rules, years, unit):
        self.rng = np.random.default_rng([seed, convex, one_reservoir])
        self.convex, self.alone, self.negative, self.memory, self.rules = convex, one_reservoir, negative, memory, rules
        self.years, self.unit, self.size = years, unit, {"hm3": 1.0, "1000 m3": 1e3, "m3": 1e6}[unit]
        self.weighting = self.pick(["absolute", "relative", "proportional"])
        self.step = self.pick(["month", "month", "month", "dekad"])
        self.share_of_month = 1 if self.step == "month" else 1 / 3
        self.tables, self.columns, self.pumped_from = {table: [] for table in TABLES}, {}, -1
        self.sites = [f"Dam {number}" for number in range(1 if one_reservoir else self.rng.integers(2, 4))]
        for number in range(self.rng.integers(1, 4)):
            self.sites.insert(self.rng.integers(len(self.sites) + 1), f"Weir {number}")
        self.sites.append("Mouth")

    def chance(self, share):
        return self.rng.random() < share

    def bent(self, share):
        """The chance of a feature that is not convex."""
        return not self.convex and self.chance(share)

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def number(self, low, high, factor=1.0):
        return float(self.rng.uniform(low, high) * factor)

    def quantity(self, low, high, factor=1.0):
        if self.chance(0.6):
            return self.number(low, high, factor)
        return {"monthly": (self.rng.uniform(low, high, 12) * factor).tolist()}

    def flow(self, low, high):
        """The bounds are in hm3 a month."""
        if self.chance(0.3):
            return {"value": self.number(low, high, 1 / 2.63), "unit": "m3/s"}
        return self.quantity(low, high, self.size * self.share_of_month)

    def cost(self, low, high):
        return self.quantity(low, high, 1 / self.size)

    def weight(self, usual_size=6.0, unit=None):
        """In any weighting, a miss of one hm3, or of one such `unit`, costs about as much."""
        absolute = unit**-2 if unit else self.size**-2
        return self.quantity(0.3, 3, absolute if self.weighting == "absolute" else usual_size**2)

    def goal(self, target):
        return {"target": target, "weight": self.weight()}

    def record(self, name, mean):
        months = np.arange(12 * self.years + 12)
        flows = mean * np.exp(
            0.7 * np.sin(months * np.pi / 6 + self.number(0, 2)) + self.rng.normal(0, 0.6, len(months))
        )
        losing = (self.rng.random(len(months)) < 0.2) & self.negative
        self.columns[name] = np.where(losing, -self.number(0.05, 0.8) * flows, flows)
        return column(name)

    def is_dam(self, site):
        return self.sites[site].startswith("Dam")

    def place(self, site):
        return self.sites[site] + (self.pick(["", ".lake", ".below"]) if self.is_dam(site) else "")

    def site_below(self, site):
        return int(self.rng.integers(site + 1, len(self.sites)))

    def add(self, table, label, **keys):
        self.tables[table].append({"name": f"{label} {len(self.tables[table])}", **keys})
        return self.tables[table][-1]

    def drawn(self):
        month = self.pick([1, 1, 4, 10])
        document = {"format": 2, "step": self.step, "volume_unit": self.unit, "weighting": self.weighting}
        document |= {"start": date(2001, month, 1), "end": date(2001 + self.years, month, 1) - timedelta(1)}
        document |= {"year_start": month, "allocation": "linear" if self.bent(0.25) else "quadratic"}
        for site in range(len(self.sites)):
            self.site(site)
        self.pumps()
        for _ in range(self.rng.integers(1, 3)):
            origin = int(self.rng.integers(len(self.sites) - 1))
            link = self.canal(origin, self.place(self.site_below(origin)))
            link |= self.delay() if self.chance(0.3) else {}
            link |= {"min_flow": self.flow(0, 0.4)} if self.chance(0.25) else {}
        for _ in range(self.rng.integers(2, 6)):
            self.user()
        if self.chance(0.5):
            supply = self.supply(self.place(int(self.rng.integers(len(self.sites)))))
            supply |= {"min_flow": self.flow(0, 0.4)} if self.chance(0.5) else {}
        hydropower = self.plants()
        for link in self.tables["link"]:
            if "initial_flow" in link:
                link.pop("loss", None)
        if self.rules:
            for dam in self.tables["reservoir"]:
                self.rule(dam)
        return Drawn(document | self.tables | {"hydropower": hydropower}, self.columns)

    def site(self, site):
        item = {"name": self.sites[site]}
        if self.is_dam(site):
            self.tables["reservoir"].append(item | self.dam(item["name"]) | self.river(site))
            if self.chance(0.3):
                self.add("inflow", "Brook", into=self.place(site), flow=self.record(f"brook{site}", 1.5))
            return
        self.add("inflow", "Brook", into=item["name"], flow=self.record(f"brook{site}", 1.5))
        if self.chance(0.5):
            item["min_flow"] = self.goal(self.flow(1, 6)) | ({"priority": self.pick([1, 2])} if self.bent(0.3) else {})
        if self.chance(0.4):
            item["flood_flow"] = self.goal(self.flow(7, 18))
        self.tables["junction"].append(item | self.river(site))

    def river(self, site):
        if site == len(self.sites) - 1:
            return {}
        below = site + 1 if self.chance(0.6) else self.site_below(site)
        to = self.place(below)
        if self.chance(0.7):
            return {"to": to}
        head = f"Reach below {self.sites[site]}"
        self.tables["junction"].append({"name": head, "closed": True})
        self.add("link", "Reach", **{"from": head, "to": to, "loss": self.number(0, 0.2)}, **self.delay())
        return {"to": head}

    def delay(self):
        if self.alone:
            return {}
        if self.chance(0.5):
            keys = {"delay": {"steps": self.pick([1, 2])}, "initial_flow": self.number(0, 2, self.size)}
        else:
            keys = {"delay": self.number(2, 45), "initial_flow": {"value": self.number(0, 1), "unit": "m3/s"}}
        return keys if self.chance(0.5) else {"delay": keys["delay"]}

    def dam(self, name):
        full = self.number(20, 70, self.size)
        dam = {"capacity": full, "dead_storage": self.pick([0, 0.1]) * full, "final_storage": "free"}
        dam |= {"initial_storage": self.number(0.2, 0.7, full), "inflow": self.record(name, self.number(3, 8))}
        for share, key, value in (
            (0.6, "storage_value", self.cost(0.2, 3)),
            (0.3, "min_release", self.flow(0, 1.2)),
            (0.2, "benefit", self.cost(-0.5, 1)),
            (0.2, "max_storage", self.quantity(0.75, 1.1, full)),
            (0.3, "max_outflow", self.goal(self.flow(8, 15))),
            (0.3, "flood_curve", self.goal(self.quantity(0.55, 0.9, full))),
            (0.3, "reserve_curve", self.goal(self.quantity(0.15, 0.5, full))),
            (0.3 * self.memory, "release_change", self.goal(self.flow(0.5, 3))),
        ):
            dam |= {key: value} if self.chance(share) else {}
        if self.convex:
            return dam
        curve = {"storage": [0, 0.2 * full, 0.55 * full, full], "level": [100, 118, 131, 140], "area": [1, 2, 3, 3.5]}
        curve |= {"max_release": {"values": [1, 4, 7, 8], "unit": "m3/s"}} if self.chance(0.3) else {}
        curve |= {"min_release": {"values": [0, 0, 0.3, 1], "unit": "m3/s"}} if self.chance(0.3) else {}
        for share, key, value in (
            (0.6, "evaporation", {"monthly": self.rng.uniform(-30, 180, 12).tolist(), "unit": "mm/month"}),
            (0.6, "max_release", self.flow(5, 14)),
            (0.15, "min_storage", self.quantity(0.1, 0.3, full)),
            (0.25, "min_level", {"target": self.quantity(112, 128), "weight": self.weight(15, unit=3)}),
            (0.25, "max_level", {"target": self.quantity(130, 139), "weight": self.weight(15, unit=3)}),
        ):
            dam |= {key: value} if self.chance(share) else {}
        return dam | {"curve": curve}

    def intake(self, place):
        return {"min_level": self.number(112, 128)} if place.endswith(".lake") and self.bent(0.6) else {}

    def licence(self):
        return {"yearly_limit": self.number(8, 25, self.size)} if self.memory and self.chance(0.3) else {}

    def canal(self, site, to):
        origin = self.place(site)
        link = self.add("link", "Canal", **{"from": origin, "to": to}, max_flow=self.flow(1, 5))
        link |= self.intake(origin) | self.licence()
        link |= {"loss": self.number(0, 0.3)} if self.chance(0.5) else {}
        link |= {"cost": self.cost(-0.3, 1.5)} if self.chance(0.5) else {}
        link |= {"pumping": self.quantity(0.01, 0.1)} if self.chance(0.3) else {}
        return link

    def pumps(self):
        """A link back up to a lake, which closes a loop."""
        if self.chance(0.4):
            lake = self.pick([site for site in range(len(self.sites)) if self.is_dam(site)])
            self.pumped_from = self.site_below(lake)
            self.canal(self.pumped_from, self.sites[lake])["pumping"] = self.number(0.1, 0.3)

    def supply(self, into):
        supply = self.add("supply", "Well", into=into, max_flow=self.flow(1, 3), cost=self.cost(1, 6))
        supply |= self.licence()
        return supply

    def user(self):
        site = int(self.rng.integers(len(self.sites)))
        user = self.add("user", "User", demand=self.flow(1, 9), weight=self.weight())
        if self.chance(0.15):
            user["demand"] = {"monthly": [0, 0, 0, 2, 6, 9, 12, 9, 4, 0, 0, 0], "unit": "hm3/month"}
        if self.chance(0.4):
            user["shortage_cost"] = self.cost(1, 8)
            user |= {"weight": 0} if self.chance(0.4) else {}
        user |= {"priority": self.pick([1, 2, 3])} if self.bent(0.3) else {}
        if self.chance(0.8):
            user["source"] = self.place(site)
            user |= self.intake(user["source"])
        if "source" not in user or self.chance(0.3):
            self.canal(int(self.rng.integers(site + 1)), user["name"])
        if self.chance(0.25):
            self.supply(user["name"])
        # Returns stay below the pumps, where they cannot come back to their own user within the step.
        if (lowest := max(site, self.pumped_from)) < len(self.sites) - 1 and self.chance(0.5):
            user["returns"] = self.number(0.1, 0.8)
            if lowest > site or self.chance(0.5):
                user["return_to"] = self.place(self.site_below(lowest))

    def plants(self):
        """A unit of volume makes about 100 MWh, and they sell for about as much as a unit's shortage costs."""
        hydropower = {"price": self.quantity(-0.004 if self.chance(0.3) else 0.002, 0.02)}
        names = [*self.sites, *(item["name"] for table in ("link", "user", "supply") for item in self.tables[table])]
        for _ in range(self.rng.integers(0, 4)):
            plant = self.add("plant", "Plant", coefficient=self.quantity(7, 9))
            plant |= {"max_flow": self.flow(3, 12)} if self.chance(0.7) else {"max_power": self.number(0.4, 1.5)}
            plant |= {"price": self.quantity(-0.005, 0.03)} if self.chance(0.3) else {}
            plant |= self.energy_goal() if self.chance(0.3) else {}
            if self.bent(0.6):
                curve = {"flow": [0, 3, 1000], "unit": "m3/s", "level": [80, 84, 99]}
                plant["add"] = [self.pick(self.tables["reservoir"])["name"]]
                plant["tailwater"] = curve if self.chance(0.5) else self.quantity(80, 105)
                plant |= {"min_level": self.number(110, 125)} if self.chance(0.2) else {}
            else:
                added, other = map(str, self.rng.choice(names, 2, replace=False))
                plant |= {"head": self.quantity(25, 60), "add": [added]}
                plant |= (
                    {"subtract": [other]} if self.bent(0.4) else {"add": [added, other]} if self.chance(0.2) else {}
                )
        return hydropower | (self.energy_goal() if self.tables["plant"] and self.chance(0.4) else {})

    def energy_goal(self):
        return {"target": self.quantity(300, 900, self.share_of_month), "weight": self.weight(4, unit=150)}

    def rule(self, dam):
        user, full = self.pick(self.tables["user"])["name"], dam["capacity"]
        stages = [{"below": 0.5 * full, "cuts": {user: 0.2}}, {"below": 0.25 * full, "cuts": {user: 0.6}}]
        dam["rule"] = {"guide": self.number(0.6, 1, full), "stage": stages}
