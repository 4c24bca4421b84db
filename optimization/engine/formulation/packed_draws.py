"""Packs a network with one reservoir for the kernels of the nested methods, by boiling each step down to pieces."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from optimization.engine.formulation.draft import Level
from optimization.engine.formulation.draw_pieces import Pricer
from optimization.engine.formulation.draw_program import IMPOSSIBLE_DRAW, DrawProgram, Knots
from optimization.engine.formulation.nesting import bands_of
from optimization.engine.kernels.reservoir.cost_pieces import COST
from optimization.engine.kernels.reservoir.packed_reservoir import (
    PackedReservoir,
    energy_yields,
    pack_curve,
    pack_steps,
)
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.parts import UNLIMITED
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.arrays import Bools, Floats

_NUMBERS_AT_ONCE = 25_000


class DrawPacker:
    """The nested programs of a network, one or two for each band of storages. They are built once."""

    def __init__(self, basin: Basin) -> None:
        dam, price = basin.dams[0], breach_price_of(basin)
        self.basin, self.bands, self.curve = basin, bands_of(basin), pack_curve(dam)
        can_spill = dam.outlet_scale is not None or (dam.max_release < UNLIMITED).any()
        self.pricers = [
            [Pricer(DrawProgram(basin, low, high, spills=spills), price) for spills in (False, True)[: 1 + can_spill]]
            for low, high in pairwise([dam.dead_storage, *self.bands, dam.capacity])
        ]
        first = self.pricers[0][0]
        self.plants = np.array([energy_yields(plant) for plant in first.following] or [(0.0, 0.0, 0.0)])
        # What depends on the flows alone is in the pieces.
        self.steps = pack_steps(basin.pooled.alone)
        self.steps["benefit"] = self.steps["max_outflow_price"] = 0.0
        self.steps["energy_price"] *= bool(first.plants)
        self.steps["forced_scale"] = 0.0 if dam.forced_scale is None else dam.forced_scale

    def pack(self, progress: Progress = unwatched) -> PackedReservoir:
        """Gives every step in packed form."""
        count, width = len(self.steps), self.pricers[0][0].program.packed.width
        banded, tables = np.repeat(self.steps[:, None], len(self.pricers), axis=1), list[Floats]()
        at_once = max(_NUMBERS_AT_ONCE // width, 1)
        for first in range(0, count, at_once):
            progress(first / count)
            own = banded[first : first + at_once]
            missed = np.column_stack([self._fill(own[:, band], band, first, tables) for band in range(own.shape[1])])
            # A least flow that only another band can keep is still owed in this one.
            own["excused"] -= np.where((extra := missed - missed.min(axis=1, keepdims=True)) > self._near, extra, 0)
        return self._model(banded, self.bands, tables)

    def pack_step(self, step: int, start: float, before: Mapping[tuple[str, int], float]) -> PackedReservoir:
        """Gives one step in packed form, for this start alone. `before` has the columns of the step before it."""
        band, record, tables = int(np.searchsorted(self.bands, start, "right")), self.steps[[step]], list[Floats]()
        for pricer in self.pricers[band]:
            pricer.program.remember(before)
        self._fill(record, band, step, tables)
        return self._model(record.reshape(1, 1), np.empty(0), tables)

    @property
    def _near(self) -> float:
        return 1e-10 * self.basin.dams[0].capacity

    def _model(self, banded: Any, bands: Floats, tables: list[Floats]) -> PackedReservoir:
        dam, pieces, steps = self.basin.dams[0], np.vstack(tables), banded[:, -1]
        usual = np.abs(pieces[steps["first_piece"], COST]) + np.abs(pieces[steps["last_piece"], COST])
        negligible = 1e-20 * float((usual + steps["energy_price"] * steps["energy"] ** 2).mean())
        return PackedReservoir(
            banded, bands, self.curve, pieces, self.plants, dam.spillway, dam.slack, negligible, True
        )

    def _fill(self, records: Any, band: int, first: int, tables: list[Floats]) -> Floats:
        """Fills in a band's records from the step `first` on, and adds their pieces to `tables`.

        It gives the least flows that each step misses whatever is drawn.
        """
        records["spill_begin"] = UNLIMITED
        for pricer, name in zip(self.pricers[band], ("piece", "spill_piece"), strict=False):
            knots = pricer.program.trace(first, first + len(records))
            impossible = knots.of(pricer.program.amount(IMPOSSIBLE_DRAW))
            kept = self._at_least(knots, impossible, np.ones(len(impossible), np.bool_))
            knots, is_possible = knots.only(kept), impossible[kept] <= self._rounding(knots)[kept]
            if name == "piece":
                missed = self._limit_draws(records, pricer.program, knots)
            else:
                begin = np.where(is_possible, knots.draws, UNLIMITED)[knots.firsts]
                spills_freely = self.basin.dams[0].spillway
                records["spill_begin"] = begin if spills_freely else np.maximum(begin, records["max_release"])
            pieces, counts = pricer.pieces(knots)
            ends = sum(map(len, tables)) + np.cumsum(counts)
            records[f"first_{name}"], records[f"last_{name}"] = ends - counts, ends - 1
            tables.append(pieces)
        return missed

    def _limit_draws(self, records: Any, program: DrawProgram, knots: Knots) -> Floats:
        """Sets the least and the most draw, between which the network keeps its limits as well as it can."""
        order, firsts = np.arange(len(knots.steps)), knots.firsts
        stuck, cut, breach = (knots.of(program.amount(level)) for level in (Level.STUCK, Level.CUT, Level.BREACH))
        flowing = self._at_least(knots, stuck, order >= 0)
        owed = best = self._at_least(knots, breach, flowing)
        # In a network, as in its simulation, the lake feeds a loss downstream while it has water.
        if self.basin.beyond_pooled_water and cut.any():
            best = self._at_least(knots, breach, self._at_least(knots, cut, flowing))
        least, least_owed = (np.minimum.reduceat(np.where(each, order, len(order)), firsts) for each in (best, owed))
        most = np.maximum.reduceat(order * best, firsts)
        beside = knots.draws - knots.of(program.step.columns["release", 0])
        records["min_release"], records["max_release"] = knots.draws[least], knots.draws[most]
        records["excused"] = knots.draws[least] - knots.draws[least_owed]
        records["beside_forced"], records["beside_outlet"] = beside[least], beside[most]
        return np.asarray(breach[least_owed])

    def _rounding(self, knots: Knots) -> Floats:
        return np.asarray(self._near + 1e-11 * np.abs(self.steps["inflow"])[knots.steps])

    def _at_least(self, knots: Knots, values: Floats, among: Bools) -> Bools:
        """Marks the breakpoints whose value is the least of those in their step that are marked already."""
        if not values.any():
            return among
        return among & (values <= knots.least(np.where(among, values, np.inf)) + self._rounding(knots))
