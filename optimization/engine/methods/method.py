"""Defines what a row of the table of methods holds."""

from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any, Literal

from optimization.engine.components.options import Options
from optimization.engine.components.size_limits import check_network_size, check_program_size, check_table_size
from optimization.engine.model.basin import Basin
from optimization.engine.policies.decision_rule import DecisionRule
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress
from timeseries.errors import InputError


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    A method either operates on the steps that it is shown, or fits a policy on training years. Its module has
    `operate`, or else `fit` and the `DECISION_RULES` that this can give. It may have `omissions` too. The module is
    imported when it is first needed, so that a run loads no other method's libraries.
    """

    name: str
    _: KW_ONLY
    module: str  # within this package
    short_name: str
    label: str
    colour: str  # on every chart
    explanation: str  # beside its name in a form
    how: str  # on the help page: how it works, and the words that follow "Choose it"
    when: str
    options: tuple[str, ...]
    is_policy: bool = False
    heeds_final_storage: bool = False
    made_for: Literal["one", "network", "both"] = "one"
    counterpart: str = ""  # what to use in its place on a network
    pooled_only: bool = False  # it knows only the networks of format 1
    by_storage: bool = False  # its whole state is the storage of one reservoir
    draws_curves: bool = False  # from a policy, wherever the storage of one reservoir is not the whole state
    has_own_limits: bool = False  # its module has `check_size`

    def load(self) -> Any:
        """Gives its module, which is imported on the first call."""
        return import_module(f".{self.module}", __package__)

    def operate(self, basin: Basin, options: Options, progress: Progress) -> Operation:
        """Gives the method's operation of the basin."""
        operation: Operation = self.load().operate(basin, options, progress)
        return operation

    def fit(self, training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
        """Gives the rule that the method learns from these whole years."""
        fitted: Fitted = self.load().fit(training, options, progress, watcher)
        return fitted

    @property
    def decision_rules(self) -> tuple[type[DecisionRule], ...]:
        """Gives the forms that its policies can take."""
        return tuple(self.load().DECISION_RULES) if self.is_policy else ()

    def is_offered(self, *, for_network: bool) -> bool:
        """Says whether forms offer it. A method for networks also runs on one reservoir, but is not offered there."""
        return self.made_for != ("one" if for_network else "network")

    def can_solve(self, basin: Basin) -> bool:
        """Says whether `check_suits` accepts the basin."""
        try:
            self.check_suits(basin)
        except InputError:
            return False
        return True

    def needs_a_policy(self, basin: Basin) -> bool:
        """Says whether it can fit its curves for this basin only by drawing them from a policy."""
        return self.draws_curves and (basin.has_several_dams or any(link.delay for link in basin.links))

    def omissions(self, basin: Basin) -> list[str]:
        """Gives a sentence for each part of the basin that the method cannot represent."""
        if self.needs_a_policy(basin):
            return []
        omitted = getattr(self.load(), "omissions", lambda basin: ())
        return [f"{self.short_name} {words}." for words in omitted(basin.pooled if self.pooled_only else basin)]

    def check_suits(self, basin: Basin) -> None:
        """Raises InputError if the method cannot represent the basin at all, or the basin is too large for it."""
        if self.needs_a_policy(basin):
            return
        if self.pooled_only and basin.beyond_pooled:
            raise InputError(
                f"{self.name} knows only the networks of format 1, and cannot represent {basin.beyond_pooled}. "
                "Use sddp, which takes any network."
            )
        if self.by_storage:
            # A policy is fitted without a licence or a ramping goal, and obeys them when it operates.
            unseen = [each for each in basin.remembers if "the delay of" in each or not self.is_policy]
            if unseen:
                raise InputError(
                    f"{self.name} knows only the storage from one step to the next, and so cannot follow {unseen[0]}. "
                    f"Use {'sddp' if self.is_policy else 'optimum'}."
                )
        if self.by_storage or self.pooled_only:
            others = len(basin.users) + len(basin.inflows) + len(basin.links) + 2 * (len(basin.dams) - 1)
            check_table_size(len(basin.steps), others, basin.plants)
        if self.has_own_limits:
            self.load().check_size(basin)
        if self.pooled_only or self.heeds_final_storage:
            check_network_size(len(basin.steps), len(basin.dams))
        if self.heeds_final_storage and not self.by_storage and not basin.is_pooled:
            parts = (basin.dams, basin.junctions, basin.users, basin.links, basin.plants)
            check_program_size(len(basin.steps), sum(map(len, parts)))
