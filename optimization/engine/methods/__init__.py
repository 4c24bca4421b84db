"""The table of methods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from optimization.engine.basin import Basin
from optimization.engine.methods import awd, fitted_rule, ndp, nrl, nsdp, rule, standard
from optimization.engine.networks import ad_rl, decomposed, fp, omissions, optimum
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.policies.fitting import Fitted, Watcher
from timeseries.errors import InputError, suggest

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Method:
    """It either operates on steps that it is shown, or fits a policy on training years.

    A method for networks also runs on one reservoir, but is not offered for it.
    """

    name: str
    short_name: str
    label: str
    explanation: str
    options: tuple[str, ...]
    operate: Callable[[Basin, Options, Progress], Operation] | None = None
    fit: Callable[[Basin, Options, Progress, Watcher], Fitted] | None = None
    heeds_final_storage: bool = False
    made_for: Literal["one", "network", "both"] = "one"
    counterpart: str = ""  # what to use in its place on a network
    omits: Callable[[Basin], Iterable[str]] = lambda basin: ()

    @property
    def is_policy(self) -> bool:
        return self.fit is not None

    def is_offered(self, *, for_network: bool) -> bool:
        return self.made_for != ("one" if for_network else "network")

    def omissions(self, basin: Basin) -> list[str]:
        return [f"{self.short_name} {words}." for words in self.omits(basin)]


def _alone(work: Callable[..., Outcome]) -> Callable[..., Outcome]:
    def on_the_one_site(basin: Basin, *more: Any) -> Outcome:
        return work(basin.alone, *more)

    return on_the_one_site


_OF_DP = ("test", "train", "published", "levels")
_OF_POLICIES = (*_OF_DP, "classes", "equal_intervals", "gamma")
_OF_NETWORKS = (*_OF_DP, "classes", "seed")

METHODS = {
    method.name: method
    for method in (
        Method(
            "ndp",
            "nDP",
            "Best with hindsight (nDP)",
            "The operation of least cost, with every inflow known in advance. No real operator can do better.",
            _OF_DP,
            operate=_alone(ndp.operate),
            counterpart="optimum",
            heeds_final_storage=True,
        ),
        Method(
            "nsdp",
            "nSDP",
            "Policy from probabilities (nSDP)",
            "A rule that an operator could follow. It weighs what has followed such a season and such a wetness.",
            _OF_POLICIES,
            fit=_alone(nsdp.fit),
            counterpart="ad-dp",
        ),
        Method(
            "nrl",
            "nRL",
            "Policy from experience (nRL)",
            "A rule that an operator could follow, learned by playing the training years again and again.",
            (*_OF_POLICIES, "episodes", "state_parts", "stop_below", "seed"),
            fit=_alone(nrl.fit),
            counterpart="ad-rl",
        ),
        Method(
            "fitted-rule",
            "Fitted rule",
            "Fitted rule curves",
            "The guide curve and drought stages that cost least in the training years, for an operating manual.",
            ("test", "train", "stages"),
            fit=fitted_rule.fit,
            counterpart="ad-dp",
        ),
        Method(
            "optimum",
            "Optimum",
            "Best with hindsight (optimum)",
            "The operation of least cost, with every inflow known in advance. No real operator can do better.",
            ("test", "train"),
            operate=optimum.operate,
            heeds_final_storage=True,
            made_for="network",
        ),
        Method(
            "ad-rl",
            "AD-RL",
            "Policy from cooperating agents (AD-RL)",
            "A rule that operators could follow. Each reservoir learns what its water is worth, in synthetic years.",
            (*_OF_NETWORKS, "episodes", "gamma", "learning_rate", "final_epsilon", "softmax", "pessimistic", "trials"),
            fit=ad_rl.fit,
            made_for="network",
            omits=omissions.of_every_policy,
        ),
        Method(
            "ad-dp",
            "AD-DP",
            "Policy from totals above and below (AD-DP)",
            "Stochastic DP for each reservoir, which sees those above it as one total, and the rest as another.",
            _OF_NETWORKS,
            fit=decomposed.fit_ad_dp,
            made_for="network",
            omits=omissions.of_totals,
        ),
        Method(
            "mam-dp",
            "MAM-DP",
            "Policy from the top down (MAM-DP)",
            "Stochastic DP for each reservoir in turn, with all that lies below it as one total.",
            _OF_NETWORKS,
            fit=decomposed.fit_mam_dp,
            made_for="network",
            omits=omissions.of_totals,
        ),
        Method(
            "fp",
            "FP",
            "Linear rule (FP)",
            "Release the storage and a seasonal offset. Simple and quick, for benefits rather than for droughts.",
            ("test", "train", "moments"),
            fit=fp.fit,
            made_for="network",
            omits=omissions.of_fp,
        ),
        Method(
            "rule",
            "Today's rule",
            "Today's rule",
            "The guide curve and drought stages that you have entered.",
            ("test", "train"),
            operate=rule.operate,
            made_for="both",
        ),
        Method(
            "standard",
            "Standard",
            "Standard rule",
            "Release what users need while there is water, within the level goals. It saves nothing for later.",
            ("test", "train"),
            operate=standard.operate,
            made_for="both",
        ),
        Method(
            "awd-dp",
            "AWD-DP",
            "One summed demand (AWD-DP)",
            "A baseline with hindsight: it plans for all users as one, and shares the water out afterwards.",
            _OF_DP,
            operate=_alone(awd.operate),
            counterpart="optimum",
            heeds_final_storage=True,
        ),
    )
}
HINDSIGHT = ("ndp", "optimum")
# What other methods are measured against, each as a sentence names it. The first that a case has is its baseline.
BASELINES = {"rule": "today's rule", "standard": "the standard rule"}


def baselines_for(basin: Basin) -> list[Method]:
    return [METHODS[name] for name in BASELINES if name != "rule" or basin.has_a_rule]


def policy_for(basin: Basin) -> Method:
    """The one that is fitted unless another is asked for."""
    return METHODS["ad-rl" if basin.is_network else "nsdp"]


def hindsight_for(basin: Basin) -> Method:
    """The default method, and the yardstick of every other."""
    return METHODS["optimum" if basin.is_network else "ndp"]


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'there is no method "{name}". {suggest(str(name), METHODS)}')
    return METHODS[name]
