"""For the help page: how each method works, and when to choose it."""

from typing import NamedTuple


class Guidance(NamedTuple):
    how: str
    when: str


GUIDANCE = {
    "ndp": Guidance(
        "Nested dynamic programming works back through the whole record to find the storage path of least cost. "
        "Inside each step, it shares the released water among the users by their weights. It knows every flood and "
        "drought in advance.",
        "to check a new model, to explore trade-offs, and to learn how much there is to gain. It is a bound, and no "
        "rule for an operator.",
    ),
    "nsdp": Guidance(
        "Nested stochastic dynamic programming sorts each season of the training years into classes of wetness, and "
        "counts what followed each. From that it works out what stored water is worth, by season, storage and "
        "wetness. It releases water until today's use is worth no more than that.",
        "first, when you want advice for one reservoir. It is quick, and gives the same answer every time.",
    ),
    "nrl": Guidance(
        "Nested reinforcement learning plays the training years again and again, from many storages, and learns what "
        "stored water is worth from what then happens. It builds no table of probabilities.",
        "as a second opinion beside nSDP. Compare the two on your own test years.",
    ),
    "fitted-rule": Guidance(
        "A search moves a guide curve, the curves of a few drought stages and each user's cuts, until they cost least "
        "in the training years. The result says how much more they cost than the full policy.",
        "when the outcome must fit on one page of an operating manual, and be followed without a computer.",
    ),
    "optimum": Guidance(
        "One large convex program finds the releases and transfers of least cost, for all reservoirs and all steps at "
        "once. It knows every inflow in advance. Where the model is not convex, the result says what is proven.",
        "to check the model of a network, and as the yardstick of its policies.",
    ),
    "ad-rl": Guidance(
        "Each reservoir is an agent that sees its own storage and the totals of the others. Together they play "
        "thousands of synthetic years, and each learns what its water is worth to the whole system.",
        "first, when you want advice for a network. Its time grows only in step with the number of reservoirs.",
    ),
    "ad-dp": Guidance(
        "Stochastic dynamic programming is solved for one reservoir at a time, with those above it added into one "
        "and all the rest into another. That keeps each problem small, however large the network.",
        "as a second opinion beside AD-RL. The two usually come close.",
    ),
    "mam-dp": Guidance(
        "Stochastic dynamic programming is solved from the top of the river down. Each reservoir sees all that lies "
        "below it as one, and hands its releases on to the next.",
        "for reservoirs in a chain, or when a policy is wanted quickly.",
    ),
    "fp": Guidance(
        "Each reservoir releases its storage plus an offset for the season. The offsets are fitted from the means and "
        "variances of the inflows, with no grid of storages. It cannot carry water through a drought of several years.",
        "to reproduce the literature, or where release earns a benefit and the reservoirs refill every year.",
    ),
    "rule": Guidance(
        "It follows the guide curve and the drought stages that you enter under Today's rule. Storage above the guide "
        "curve is released, and below a stage's curve each user is cut by that stage's share.",
        "to see how things are run now. Once you have entered it, new runs are measured against it.",
    ),
    "standard": Guidance(
        "It gives users all that they ask while there is water, and stores the rest. So it is seldom short, but when "
        "the reservoir runs empty the shortage is deep.",
        "as the baseline, until you have entered today's rule. It runs beside every other method by itself.",
    ),
    "awd-dp": Guidance(
        "Dynamic programming with hindsight plans for the sum of all demands, and shares the water out afterwards. It "
        "cannot hold water back from one user for the sake of another.",
        "only to show what nesting the allocation, as nDP does, is worth.",
    ),
}
