"""Describes a result beside its baseline, in sentences and tables that a non-specialist can read."""

from collections.abc import Iterator
from typing import Any

from frontend.runs.key_figures import key_figures, without_noise, years_of
from optimization.engine.api.charts import colour_of
from optimization.engine.api.results import ENDS, Summary, objective_labels, overall_supply
from optimization.engine.api.runs import BASELINES, HINDSIGHT
from timeseries.errors import quoted, sentence
from timeseries.formatting import figure, percent, signed_percent
from timeseries.units import unit_label


def narrative(summary: Summary, baseline: Summary | None) -> dict[str, Any]:
    """Gives the context of a result's page: its findings as sentences, and its tables beside any baseline."""
    both = [summary, baseline] if baseline else [summary]
    shares = ("volume_reliability", "time_reliability", "worst_shortage")
    return {
        "baseline": baseline,
        "headline": _headline(summary, baseline),
        "burden": _burden(summary, baseline),
        "verdict": _verdict(summary, baseline),
        "ending": _ending(summary, baseline),
        "price_of_a_rule": _price_of_a_rule(summary, baseline),
        "figures": key_figures(both),
        "users": [
            (name, colour_of(position), [[each["users"][name][share] for each in both] for share in shares])
            for position, name in enumerate(summary["users"])
        ],
        "dams": list(_dams(summary)) if len(summary["reservoirs"]) > 1 else [],
        "links": [
            (name, link, link["flow"] / years_of(summary), link["loss"] / years_of(summary))
            for name, link in summary["links"].items()
        ],
        "objectives": [
            (label, [each["objectives"][name] for each in both]) for name, label in objective_labels(summary).items()
        ],
    }


def _dams(summary: Summary) -> Iterator[tuple[str, list[float]]]:
    for name, dam in summary["reservoirs"].items():
        yearly = [without_noise(dam[key], dam) / years_of(summary) for key in ("inflow", "release", "spill")]
        yield (
            name,
            [
                *yearly,
                *(
                    without_noise(dam[key], dam)
                    for key in ("initial_storage", "lowest_storage", "final_storage", "capacity")
                ),
            ],
        )


def _named(baseline: Summary) -> str:
    return BASELINES[baseline["method"]]


def _worst(summary: Summary) -> tuple[float, str]:
    return max(((user["worst_shortage"], name) for name, user in summary["users"].items()), key=lambda pair: pair[0])


def _headline(summary: Summary, baseline: Summary | None) -> str:
    users, step = summary["users"], summary["step"]
    if not users:
        if summary["cost"] < 0:
            return f"This operation earns a net benefit of {figure(-summary['cost'] / years_of(summary))} a year."
        return f"With no users to supply, this operation costs {figure(summary['cost'])}."
    worst, worst_off = _worst(summary)
    alone, nearly = len(users) == 1, ", to within 0.1%" if worst > 1e-9 else ""
    if all(user["time_reliability"] == 1 for user in users.values()):
        return f"{worst_off if alone else 'Every user'} was fully supplied in every {step}{nearly}."
    against = ""
    if baseline:
        theirs = baseline["users"][worst_off]["worst_shortage"]
        against = f", against {percent(theirs)} under {_named(baseline)}"
    if alone:
        return (
            f"{worst_off} got {percent(overall_supply(users))} of the water it asked for. "
            f"In its worst {step} it was {percent(worst)} short{against}."
        )
    best = max(users, key=lambda name: users[name]["volume_reliability"] if users[name]["demand"] else -1)
    ours = users[best]["worst_shortage"]
    first = f"Users got {percent(overall_supply(users))} of the water they asked for."
    if baseline and (theirs := baseline["users"][best]["worst_shortage"]) > ours + 0.001:
        protected = f"was never more than {percent(ours)} short" if ours > 0.001 else "was always fully supplied"
        return f"{first} {best} {protected}, where {_named(baseline)} leaves it up to {percent(theirs)} short."
    return f"{first} The deepest shortage in any {step} was {percent(worst)}, for {worst_off}{against}."


def _burden(summary: Summary, baseline: Summary | None) -> str:
    """Gives a sentence that names the water user who gets the least of its demand, if one of several is short."""
    shares = {name: user["volume_reliability"] for name, user in summary["users"].items()}
    if len(shares) < 2 or min(shares.values()) > 0.999:
        return ""
    name = min(shares, key=shares.__getitem__)
    against = (
        f", against {percent(baseline['users'][name]['volume_reliability'])} under {_named(baseline)}"
        if baseline
        else ""
    )
    return f"Shortage falls hardest on {name}, which gets {percent(shares[name])} of its demand{against}."


def _ending(summary: Summary, baseline: Summary | None) -> str:
    dams, theirs = (each["reservoirs"].values() for each in (summary, baseline or summary))
    drawn = [sum(dam["initial_storage"] - dam["final_storage"] for dam in each) for each in (dams, theirs)]
    ends = {dam["end"] for dam in dams}
    words = f"{sentence(ENDS[min(ends)])}." if len(ends) == 1 else "Each reservoir must end as its final storage says."
    if baseline and ends != {"free"} and drawn[1] - drawn[0] > 0.1 * sum(dam["capacity"] for dam in dams):
        more = f"{figure(drawn[1] - drawn[0])} {unit_label(summary['volume_unit'])}"
        return f"{words} {sentence(_named(baseline))} is not held to that, and draws {more} more from storage."
    return words


def _verdict(summary: Summary, baseline: Summary | None) -> str:
    if baseline is None:
        return "This is the standard rule. Run the best operation with hindsight to see how much better can be done."
    ours, theirs, is_best = summary["cost"], baseline["cost"], summary["method"] in HINDSIGHT
    if abs(ours - theirs) <= 1e-6 * max(abs(ours), abs(theirs)) + 1e-12:
        return (
            f"{sentence(_named(baseline))} does as well here"
            + ", so there is nothing to gain by optimising" * is_best
            + "."
        )
    if ours > theirs:
        more = f"{signed_percent(ours / theirs - 1)} more" if theirs > 0 else f"{figure(ours - theirs)} more in all"
        goals = summary["objectives"]
        cause = objective_labels(summary)[
            max(goals, key=lambda name: goals[name]["cost"] - baseline["objectives"][name]["cost"])
        ]
        words = f"Counting every goal by its weight, this costs {more} than {_named(baseline)}"
        return f"{words}{f', and loses most on {quoted(cause)}' * (len(goals) > 1)}. {_excuse(summary)}".strip()
    gain = f"{percent(1 - ours / theirs)} less" if ours >= 0 else f"{figure(theirs - ours)} less in all"
    if summary["method"] in BASELINES:
        return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}."
    if summary["method"] == "myopic":
        knowledge = "It decides each step alone, and sees no flow to come, so an operator could follow it."
        return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}. {knowledge}"
    knowledge = (
        f"It learned from the years {summary['trained']}, and sees no flow to come, so an operator could follow it."
        if "trained" in summary
        else "It knows every inflow in advance, so it is not a rule that an operator could follow."
        + " It shows how much there is to gain." * is_best
    )
    return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}. {knowledge}"


def _excuse(summary: Summary) -> str:
    if summary["method"] in BASELINES:
        return ""
    if not summary["converged"]:
        return "It had not converged."
    if summary["options"].get("published"):
        limits = "a grid of storages" + " and a few classes of inflow" * ("trained" in summary)
        return f"The published form must keep to {limits}: try the default form."
    if summary["method"] == "fp":
        return "Its rule is too simple for this case."
    if "trained" in summary:
        return "A policy holds water back against droughts, and loses by it in years that have none."
    if summary["method"] == "myopic":
        return "It decides each step alone, and so spends water that a later step would need more."
    if summary["method"] == "awd-dp":
        return "It plans for all users as one, and so cannot weigh one against another."
    return "It is held to the final storage and to later minimum releases, which that rule ignores."


def _price_of_a_rule(summary: Summary, baseline: Summary | None) -> str:
    if (full := summary.get("full_policy_cost")) is None:
        return ""
    ours, policy = summary["cost"], f"the full policy (nSDP), which costs {figure(full)}"
    if ours <= full:
        return f"In these years, following these curves costs no more than following {policy}."
    more = signed_percent(ours / full - 1) if full > 0 else figure(ours - full)
    words = f"Following these curves costs {more} more than following {policy}."
    if baseline and baseline["cost"] > ours:
        kept = (baseline["cost"] - ours) / (baseline["cost"] - full)
        return f"{words} They keep {percent(kept)} of its gain over {_named(baseline)}."
    return words
