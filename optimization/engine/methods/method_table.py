"""Lists the methods. A new method is a module and a row here; every command, form and page takes it from this."""

from optimization.engine.methods.method import Method
from optimization.engine.model.basin import Basin
from timeseries.errors import InputError, suggest
from timeseries.validation import keyword

_OF_DP = ("test", "train", "published", "levels")
_OF_POLICIES = (*_OF_DP, "classes", "equal_intervals", "gamma")
_OF_NETWORKS = (*_OF_DP, "classes", "seed")

METHODS = {
    method.name: method
    for method in (
        Method(
            "ndp",
            module="nested.ndp",
            short_name="nDP",
            label="Best with hindsight (nDP)",
            colour="#1c252c",
            explanation="The operation of least cost, with every inflow known in advance. No real operator can do "
            "better.",
            how="Nested dynamic programming works back through the whole record to find the storage path of least "
            "cost. Inside each step, it shares the released water among the users by their weights. It knows every "
            "flood and drought in advance.",
            when="to check a new model, to explore trade-offs, and to learn how much there is to gain. It is a bound,"
            " and no rule for an operator.",
            options=_OF_DP,
            counterpart="optimum",
            by_storage=True,
            heeds_final_storage=True,
        ),
        Method(
            "nsdp",
            module="nested.nsdp",
            short_name="nSDP",
            label="Policy from probabilities (nSDP)",
            colour="#0072b2",
            explanation="A rule that an operator could follow. It weighs what has followed such a season and such a "
            "wetness.",
            how="Nested stochastic dynamic programming sorts each season of the training years into classes of "
            "wetness, and counts what followed each. From that it works out what stored water is worth, by season, "
            "storage and wetness. It releases water until today's use is worth no more than that.",
            when="first, when you want advice for one reservoir. It is quick, and gives the same answer every time.",
            options=_OF_POLICIES,
            is_policy=True,
            counterpart="ad-dp",
            by_storage=True,
        ),
        Method(
            "nrl",
            module="nested.nrl",
            short_name="nRL",
            label="Policy from experience (nRL)",
            colour="#e69f00",
            explanation="A rule that an operator could follow, learned by playing the training years again and again.",
            how="Nested reinforcement learning plays the training years again and again, from many storages, and "
            "learns what stored water is worth from what then happens. It builds no table of probabilities.",
            when="as a second opinion beside nSDP. Compare the two on your own test years.",
            options=(*_OF_POLICIES, "episodes", "state_parts", "stop_below", "seed"),
            is_policy=True,
            counterpart="ad-rl",
            by_storage=True,
        ),
        Method(
            "fitted-rule",
            module="rules.fitted_rule",
            short_name="Fitted rule",
            label="Fitted rule curves",
            colour="#882255",
            explanation="The guide curve and drought stages that cost least in the training years, for an operating "
            "manual.",
            how="A search moves a guide curve, the curves of a few drought stages and each user's cuts, until they "
            "cost least in the training years. For several reservoirs, the curves take their shapes from a policy. The "
            "result says how much more they cost than the full policy.",
            when="when the outcome must fit on one page of an operating manual, and be followed without a computer.",
            options=("test", "train", "stages"),
            is_policy=True,
            made_for="both",
            draws_curves=True,
            by_storage=True,
        ),
        Method(
            "optimum",
            module="optimum.perfect_foresight",
            short_name="Optimum",
            label="Best with hindsight (optimum)",
            colour="#1c252c",
            explanation="The operation of least cost, with every inflow known in advance. No real operator can do "
            "better.",
            how="One large convex program finds the releases and transfers of least cost, for all reservoirs and all "
            "steps at once. It knows every inflow in advance. Where the model is not convex, it gives the best "
            "operation that it finds, and says whether a better one may exist.",
            when="to check the model of a network, and as the yardstick of its policies and rules.",
            options=("test", "train"),
            heeds_final_storage=True,
            made_for="network",
        ),
        Method(
            "sddp",
            module="sddp.sddp",
            short_name="SDDP",
            label="Policy from water values (SDDP)",
            colour="#332288",
            explanation="A rule that operators could follow, on any network. It learns what the water in each "
            "reservoir is worth.",
            how="Stochastic dual dynamic programming simulates many possible years, and works back through each to "
            "learn what stored water will save, by season, wetness and the storage of every reservoir. In each step it "
            "then sends the water where it is worth most. It needs no grid of storages.",
            when="for a river network with several reservoirs, travel times or licences, and when you want water "
            "values or a more cautious policy.",
            options=(
                "test",
                "train",
                "classes",
                "seed",
                "iterations",
                "risk_weight",
                "risk_share",
                "discount",
                "cores",
            ),
            is_policy=True,
            made_for="both",
            has_own_limits=True,
        ),
        Method(
            "ad-rl",
            module="aggregation.ad_rl",
            short_name="AD-RL",
            label="Policy from cooperating agents (AD-RL)",
            colour="#d55e00",
            explanation="A rule that operators could follow. Each reservoir learns what its water is worth, in "
            "synthetic years.",
            how="Each reservoir is an agent that sees its own storage and the totals of the others. Together they "
            "play thousands of synthetic years, and each learns what its water is worth to the whole system.",
            when="first, when you want advice for several reservoirs. Its time grows only in step with their number.",
            options=(
                *_OF_NETWORKS,
                "episodes",
                "gamma",
                "learning_rate",
                "final_epsilon",
                "softmax",
                "pessimistic",
                "trials",
            ),
            is_policy=True,
            made_for="network",
            pooled_only=True,
        ),
        Method(
            "ad-dp",
            module="aggregation.ad_dp",
            short_name="AD-DP",
            label="Policy from totals above and below (AD-DP)",
            colour="#56b4e9",
            explanation="Stochastic DP for each reservoir, which sees those above it as one total, and the rest as "
            "another.",
            how="Stochastic dynamic programming is solved for one reservoir at a time, with those above it added into"
            " one and all the rest into another. That keeps each problem small, however large the network.",
            when="as a second opinion beside AD-RL. The two usually come close.",
            options=_OF_NETWORKS,
            is_policy=True,
            made_for="network",
            pooled_only=True,
        ),
        Method(
            "mam-dp",
            module="aggregation.mam_dp",
            short_name="MAM-DP",
            label="Policy from the top down (MAM-DP)",
            colour="#117733",
            explanation="Stochastic DP for each reservoir in turn, with all that lies below it as one total.",
            how="Stochastic dynamic programming is solved from the top of the river down. Each reservoir sees all "
            "that lies below it as one, and hands its releases on to the next.",
            when="for reservoirs in a chain, or when a policy is wanted quickly.",
            options=_OF_NETWORKS,
            is_policy=True,
            made_for="network",
            pooled_only=True,
        ),
        Method(
            "fp",
            module="aggregation.fp",
            short_name="FP",
            label="Linear rule (FP)",
            colour="#cc79a7",
            explanation="Release the storage and a seasonal offset. Simple and quick, for benefits rather than for "
            "droughts.",
            how="Each reservoir releases its storage plus an offset for the season. The offsets are fitted from the "
            "means and variances of the inflows, with no grid of storages. It cannot carry water through a drought of"
            " several years.",
            when="to reproduce the literature, or where release earns a benefit and the reservoirs refill every year.",
            options=("test", "train", "moments"),
            is_policy=True,
            made_for="network",
            pooled_only=True,
        ),
        Method(
            "myopic",
            module="rules.myopic",
            short_name="Myopic",
            label="Each step alone (myopic)",
            colour="#44aa99",
            explanation="The least cost in each step alone, with a fixed value on stored water, as allocation models "
            "simulate.",
            how="It solves each step alone, for the least cost of that step less the value that you give to the water "
            "left in store. It obeys any drought stages. It puts no value on water in transit or on an unused licence.",
            when="to reproduce a model from WEAP, MODSIM or Pywr, and for very large networks or very long runs.",
            options=("test", "train"),
            made_for="both",
        ),
        Method(
            "rule",
            module="rules.rule_curves",
            short_name="Today's rule",
            label="Today's rule",
            colour="#8c6d31",
            explanation="The guide curve and drought stages that you have entered.",
            how="It follows the guide curve and the drought stages that you enter under Today's rule. Storage above "
            "the guide curve is released, and below a stage's curve each user is cut by that stage's share.",
            when="to see how things are run now. Once you have entered it, new runs are measured against it.",
            options=("test", "train"),
            made_for="both",
        ),
        Method(
            "standard",
            module="rules.standard",
            short_name="Standard",
            label="Standard rule",
            colour="#9aa4ad",
            explanation="Release what users need while there is water, within the level goals. It saves nothing for "
            "later.",
            how="It gives users all that they ask while there is water, and stores the rest. So it is seldom short, "
            "but when the reservoir runs empty the shortage is deep.",
            when="as the baseline, until you have entered today's rule. It runs beside every other method by itself.",
            options=("test", "train"),
            made_for="both",
        ),
        Method(
            "awd-dp",
            module="nested.awd_dp",
            short_name="AWD-DP",
            label="One summed demand (AWD-DP)",
            colour="#009e73",
            explanation="A baseline with hindsight: it plans for all users as one, and shares the water out "
            "afterwards.",
            how="Dynamic programming with hindsight plans for the sum of all demands, and shares the water out "
            "afterwards. It cannot hold water back from one user for the sake of another.",
            when="only to show what nesting the allocation, as nDP does, is worth.",
            options=_OF_DP,
            counterpart="optimum",
            by_storage=True,
            heeds_final_storage=True,
        ),
    )
}
HINDSIGHT = ("ndp", "optimum")
# What other methods are measured against, each as a sentence names it. The first that a case has is its baseline.
BASELINES = {"rule": "today's rule", "standard": "the standard rule"}


def baselines_for(basin: Basin) -> list[Method]:
    """Gives the methods that others are measured against: today's rule if there is one, and the standard rule."""
    return [METHODS[name] for name in BASELINES if name != "rule" or basin.has_a_rule]


def policy_for(basin: Basin) -> Method:
    """Gives the method that fits a policy unless another is asked for: AD-RL for several reservoirs, or else nSDP.

    Where that cannot represent the network, it is SDDP. For one that is too large even for that, myopic stands in.
    """
    policies = (METHODS["ad-rl" if basin.has_several_dams else "nsdp"], METHODS["sddp"])
    return next((method for method in policies if applies(method, basin)), METHODS["myopic"])


def applies(method: Method, basin: Basin) -> bool:
    """Says whether a method may be chosen by default. On a pooled basin, its own refusal of the size is left to it."""
    try:
        if not basin.is_pooled:
            method.check_suits(basin)
    except InputError:
        return False
    return method.is_offered(for_network=basin.has_several_dams)


def hindsight_for(basin: Basin) -> Method:
    """Gives the basin's method with perfect foresight, which is the default and the yardstick of every other."""
    return METHODS["optimum" if basin.has_several_dams or basin.remembers else "ndp"]


def method_named(name: str) -> Method:
    """Gives the method of this name. Raises InputError, with a suggestion, if there is none."""
    if (name := keyword(name, METHODS)) not in METHODS:
        raise InputError(f'there is no method "{name}". {suggest(str(name), METHODS)}')
    return METHODS[name]
