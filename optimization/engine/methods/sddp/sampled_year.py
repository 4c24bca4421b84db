"""Builds the convex model on which SDDP trains: a basin's usual year, with a program for each season and sample."""

from dataclasses import replace

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.cost_to_go import state_of
from optimization.engine.formulation.step_program import StepProgram
from optimization.engine.hydrology.inflow_chain import InflowChain
from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.kernels.network.sddp_passes import Stages
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.parts import UNLIMITED, SideInflow
from timeseries.arrays import Floats
from timeseries.steps import SEASONS, Steps, year_of

# Neither this year nor the three before it and after it are leap years.
_PLAIN_YEAR = 2100


def site_flows(basin: Basin) -> Floats:
    """Gives the natural flows by step and site: each lake's whole inflow, and then those that enter no lake."""
    others = [each.flow for each in basin.inflows if not basin.is_lake(each.into)]
    return basin.side_by_side([dam.inflow for dam in basin.dams] + others)


def usual_basin(training: Basin, steps: Steps) -> Basin:
    """Gives the basin on other steps, each with its season's mean flows, demands, limits and prices."""
    seasons = steps.seasons

    def usual(values: Floats) -> Floats:
        if values.min() == values.max():
            return np.full(len(seasons), values[0])
        # A limit that is lifted in some years holds in the usual one, and rounding must not turn no limit into one.
        limited = (values < UNLIMITED).astype(np.float64)
        sums, shares = (mean_by_season(each, training.steps) for each in (values * limited, limited))
        return np.asarray(np.divide(sums, shares, out=np.full(len(sums), UNLIMITED), where=shares > 0)[seasons])

    return training.remade(usual).changed(Steps, lambda _: steps)


def with_site_flows(basin: Basin, flows: Floats) -> Basin:
    """Gives the basin with flows as `site_flows` lays them out. A lake's named inflows keep their shares of its own."""
    sites = iter(flows.T.copy())
    dams = tuple(replace(dam, inflow=next(sites)) for dam in basin.dams)

    def changed(inflow: SideInflow) -> SideInflow:
        if not basin.is_lake(inflow.into):
            return replace(inflow, flow=next(sites))
        old, new = basin.dams[inflow.into // 2].inflow, dams[inflow.into // 2].inflow
        return replace(inflow, flow=inflow.flow * np.divide(new, old, out=np.ones(len(old)), where=old > 0))

    return replace(basin, dams=dams, inflows=tuple(map(changed, basin.inflows)))


class SampledYear:
    """The stages of SDDP, from the first step of a year on. There is one for each of the `discounts`.

    The step's program is built on as many years as there are samples, with one sample in each. Its schedule then has
    whatever depends on the inflows, however the program uses them.
    """

    def __init__(
        self, training: Basin, chain: InflowChain, discounts: Floats, risk_weight: float = 0, risk_share: float = 1
    ) -> None:
        name, self.parts, samples = training.steps.name, state_of(training), chain.flows.shape[1]
        margin = self.parts[-1].age // SEASONS[name] + 2
        steps = Steps.of_years(name, _PLAIN_YEAR - margin, _PLAIN_YEAR + samples + margin, training.steps.year_start)
        seasons, years = steps.seasons, year_of(steps.starts) - _PLAIN_YEAR
        basin = with_site_flows(usual_basin(training, steps), chain.flows[seasons, years.clip(0, samples - 1)])
        self.program = StepProgram(basin, Conduct(has_cost_to_go=True, breach_price=breach_price_of(basin)))

        first = int(np.searchsorted(steps.years, _PLAIN_YEAR))
        self.seasons = seasons[first : first + len(discounts)]
        rows = np.searchsorted(
            years * SEASONS[name] + seasons, np.arange(samples) * SEASONS[name] + self.seasons[:, None]
        )
        packed, plain = self.program.packed, first + np.arange(len(discounts))
        of_flows = [*packed.right, *(packed.upper[column] for _, column in self.program.breaches)]
        # All else comes from one year, so that a leap year's travel times make no sample differ from the others.
        by_step = np.where(
            np.isin(packed.schedule.changing, of_flows),
            packed.schedule.by_step[rows],
            packed.schedule.by_step[plain][:, None],
        )
        self.schedule = packed.schedule._replace(by_step=np.ascontiguousarray(by_step.reshape(rows.size, -1)))
        self.licences = np.zeros((len(discounts), len(self.parts)))
        for state, part in enumerate(self.parts):
            if part.word == "used":
                self.licences[:, state] = basin.links[part.number].licence(steps)[plain]

        numbers = {(column, age): state for state, (column, age) in enumerate(self.program.cut_rows.states.tolist())}
        # An array in another order would have the kernels compiled once more.
        self.stages = Stages(
            chances=np.ascontiguousarray(chain.chances[self.seasons]),
            classes=np.ascontiguousarray(chain.classes[self.seasons]),
            discounts=np.array(discounts, np.float64),
            risk_weight=float(risk_weight),
            risk_share=float(risk_share),
            terms=np.array([(row, numbers[column, lag - 1], slot) for lag, column, row, slot in packed.lagged]),
            earlier=np.array([numbers.get((column, age - 1), -1) for column, age in numbers]),
        )
        self.class_count, self.samples = chain.class_count, samples
        self.start = self._state_at_the_start(training)

    def _state_at_the_start(self, training: Basin) -> Floats:
        """Gives the case's initial state. A lake whose start is a cycle begins three quarters full."""
        state = np.zeros(len(self.parts))
        for number, part in enumerate(self.parts):
            if part.word == "storage":
                dam = training.dams[part.number]
                usual = dam.dead_storage + 0.75 * dam.live_storage
                state[number] = usual if dam.initial_storage is None else dam.initial_storage
            elif part.word == "link" and (flow := training.links[part.number].initial_flow) is not None:
                state[number] = flow[0]
            elif part.word == "outflow":
                state[number] = training.dams[part.number].inflow.clip(0).mean()
        return state

    def numbers(self, slots: list[int] | range) -> Floats:
        """Gives the numbers in these slots of the program, by stage, sample and slot."""
        positions = {slot: position for position, slot in enumerate(self.schedule.changing.tolist())}
        own, theirs = [at for at, slot in enumerate(slots) if slot in positions], self.schedule.by_step
        values = np.tile(self.program.packed.numbers[list(slots)], (len(theirs), 1))
        values[:, own] = theirs[:, [positions[slots[at]] for at in own]]
        return values.reshape(len(self.seasons), self.samples, len(slots))
