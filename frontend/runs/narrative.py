"""Describes a result beside its baseline, in sentences and tables that a non-specialist can read."""

from collections.abc import Iterator
from typing import Any

from frontend.runs.key_figures import index_labels, key_figures, shortage_words, years_of
from optimization.engine.api.charts import colour_of
from optimization.engine.api.results import (
    ENDS,
    SUPPLIED_WITHIN,
    Summary,
    broken_words,
    objective_labels,
    overall_supply,
    threshold_of,
    why_hindsight_loses,
    without_noise,
)
from optimization.engine.api.runs import BASELINES, HINDSIGHT, METHODS
from optimization.engine.api.studies import END_VALUE_EXPLAINED, end_storage
from timeseries.errors import quoted, sentence
from timeseries.formatting import figure, figures_apart, percent, signed_percent
from timeseries.units import unit_label

_NO_DROUGHT = " These test years hold no shortage at all. Compare policies by cross-validation, which tests every year."


def narrative(summary: Summary, baseline: Summary | None) -> dict[str, Any]:
    """Gives the context of a result's page: its findings as sentences, and its tables beside any baseline."""
    summary, baseline = without_noise(summary), baseline and without_noise(baseline)
    both = [summary, baseline] if baseline else [summary]
    shares = ("volume_reliability", "time_reliability", "worst_shortage")
    return {
        "baseline": baseline,
        "total": summary["cost"],
        "notes": _notes(summary, baseline),
        "steps_supplied": index_labels(summary["step"], threshold_of(summary))["time_reliability"],
        "shortage_words": shortage_words(both),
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
        "dams": list(_dams(summary)) if len(summary["reservoirs"]) > 1 or summary["links"] else [],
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
        yearly = [dam[key] / years_of(summary) for key in ("inflow", "release", "spill")]
        yield name, [*yearly, *(dam[key] for key in ("initial_storage", "lowest_storage", "final_storage", "capacity"))]


def _notes(summary: Summary, baseline: Summary | None) -> list[str]:
    """Gives the sentences without which the verdict would mislead."""
    notes = list(summary.get("notes", ()))
    if baseline and summary["method"] in HINDSIGHT:
        notes.append(why_hindsight_loses(summary, baseline, _named(baseline)))
    for who, each in (("This run", summary), *([(sentence(_named(baseline)), baseline)] if baseline else ())):
        if (broken := broken_words(each)) and not any(broken in words for words in notes):
            notes.append(f"{who} breaks a limit, and that adds nothing to its cost: {broken}.")
    return list(filter(None, dict.fromkeys([*notes, _water_left(summary, baseline)])))


def _water_left(summary: Summary, baseline: Summary | None) -> str:
    if not baseline or "end_value" not in summary or "end_value" not in baseline:
        return ""
    more, credit = end_storage(summary) - end_storage(baseline), summary["end_value"] - baseline["end_value"]
    if abs(credit) <= 0.005 * max(abs(summary["cost"]), abs(baseline["cost"]), 1e-9):
        return ""
    ours, theirs = figures_apart(*(each["cost"] - each["end_value"] for each in (summary, baseline)))
    return (
        f"It ends with {figure(abs(more))} {unit_label(summary['volume_unit'])} {'more' if more > 0 else 'less'} in "
        f"store than {_named(baseline)}. With that water valued, it costs {ours} against {theirs}. "
        + END_VALUE_EXPLAINED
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
    alone, nearly = len(users) == 1, f", to within {percent(worst)}" if worst > 1e-9 else ""
    if all(user["time_reliability"] == 1 for user in users.values()):
        fully = "fully " * (worst <= SUPPLIED_WITHIN)
        return f"{worst_off if alone else 'Every user'} was {fully}supplied in every {step}{nearly}."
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
            + _NO_DROUGHT * (not theirs and "test" in summary["options"])
        )
    if ours > theirs:
        more = f"{signed_percent(ours / theirs - 1)} more" if theirs > 0 else f"{figure(ours - theirs)} more in all"
        goals = summary["objectives"]
        cause = objective_labels(summary)[
            max(goals, key=lambda name: goals[name]["cost"] - baseline["objectives"][name]["cost"])
        ]
        words = f"Counting every goal by its weight, this costs {more} than {_named(baseline)}"
        return (
            f"{words}{f', and loses most on {quoted(cause)}' * (len(goals) > 1)}. {_excuse(summary, baseline)}".strip()
        )
    gain = f"{percent(1 - ours / theirs)} less" if ours >= 0 else f"{figure(theirs - ours)} less in all"
    if summary["method"] in BASELINES:
        return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}."
    if summary["method"] == "myopic":
        knowledge = "It decides each step alone, and sees no flow to come, so an operator could follow it."
        return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}. {knowledge}"
    years = f"the years {summary['trained']}" if "trained" in summary else "other years than those that it ran"
    knowledge = (
        f"It learned from {years}, and sees no flow to come, so an operator could follow it."
        if METHODS[summary["method"]].is_policy
        else "It knows every inflow in advance, so it is not a rule that an operator could follow."
        + " It shows how much there is to gain." * is_best
    )
    return f"Counting every goal by its weight, this costs {gain} than {_named(baseline)}. {knowledge}"


def _excuse(summary: Summary, baseline: Summary) -> str:
    if summary["method"] in BASELINES:
        return ""
    if not summary["converged"]:
        return "It had not converged."
    if summary["options"].get("published"):
        limits = "a grid of storages" + " and a few classes of inflow" * METHODS[summary["method"]].is_policy
        return f"The published form must keep to {limits}: try the default form."
    if summary["method"] == "fp":
        return "Its rule is too simple for this case."
    if METHODS[summary["method"]].is_policy:
        words = "A policy holds water back against droughts, and loses by it in years that have none."
        return words + _NO_DROUGHT * (not baseline["cost"] and "test" in summary["options"])
    if summary["method"] == "myopic":
        return "It decides each step alone, and so spends water that a later step would need more."
    if summary["method"] == "awd-dp":
        return "It plans for all users as one, and so cannot weigh one against another."
    return ""


def _price_of_a_rule(summary: Summary, baseline: Summary | None) -> str:
    if (full := summary.get("full_policy_cost")) is None:
        return ""
    name = METHODS[summary.get("full_policy", "nsdp")].short_name
    ours, policy = summary["cost"], f"the full policy ({name}), which costs {figure(full)}"
    if ours <= full:
        return f"In these years, following these curves costs no more than following {policy}."
    more = signed_percent(ours / full - 1) if full > 0 else figure(ours - full)
    words = f"Following these curves costs {more} more than following {policy}."
    if baseline and baseline["cost"] > ours:
        kept = (baseline["cost"] - ours) / (baseline["cost"] - full)
        return f"{words} In these years they keep {percent(kept)} of its gain over {_named(baseline)}."
    return words
