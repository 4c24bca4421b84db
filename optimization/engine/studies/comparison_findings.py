"""Says in sentences what a comparison shows, for the command, the page and the report alike."""

from collections.abc import Sequence

from optimization.engine.methods.method_table import BASELINES, METHODS
from optimization.engine.results.solver_noise import without_noise
from optimization.engine.results.summary import Summary
from optimization.engine.studies.comparison import yardsticks
from optimization.engine.studies.gap_closed import BLOCK_YEARS, FEWEST_TEST_YEARS, interval_words
from timeseries.formatting import figure, percent, signed_percent
from timeseries.units import unit_label

END_VALUE_EXPLAINED = (
    "The water left at the end is valued by the cost that it would save the baseline in the years that follow, on "
    "average over the record."
)


def years_words(summary: Summary) -> str:
    """Gives how a run was tested, such as "trained on 1951:1995, tested on 1996:2005"."""
    if blocks := summary.get("blocks"):
        return f"{blocks[0][:4]} to {blocks[-1][-4:]}, cross-validated in {len(blocks)} blocks"
    return f"trained on {summary['options']['train']}, tested on {summary['options']['test']}"


def comparison_findings(summaries: Sequence[Summary]) -> list[str]:
    """Gives a comparison's findings, of which the first is its headline. They rank only what the years tell apart."""
    best, baseline = yardsticks({each["method"]: each for each in summaries})
    if not (best and baseline):
        return ["Without both hindsight and the baseline, the gap between them is not known."]
    rule = BASELINES[baseline["method"]]
    if best["gap_closed"] is None:
        return [f"In these years there is no gap between {rule} and hindsight for a policy to close."]
    policies = [each for each in summaries if METHODS[each["method"]].is_policy]
    if not policies:
        return ["These methods all know the future, or ignore it. Add a policy to see what an operator could gain."]
    leader = max(policies, key=lambda each: each["gap_closed"])
    level = [each for each in policies if each is leader or each["method"] in leader["tied_with"]]
    found = [_headline(level, rule), _doubt(leader, baseline, rule), _ranking(level, policies)]
    return list(filter(None, [*found, _one_year(best, baseline), _ends([*policies, baseline])]))


def _name(summary: Summary) -> str:
    return "the fitted rule" if summary["method"] == "fitted-rule" else METHODS[summary["method"]].short_name


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _headline(level: Sequence[Summary], rule: str) -> str:
    if max(each["gap_closed"] for each in level) <= 0:
        return f"In these years, no policy did better than {rule}."
    shares = _joined([signed_percent(each["gap_closed"]) for each in level])
    return (
        f"In years that {'they' if len(level) > 1 else 'it'} had never seen, {_joined(list(map(_name, level)))} won "
        f"{shares} of what perfect foresight would gain over {rule}."
    )


def _doubt(leader: Summary, baseline: Summary, rule: str) -> str:
    if interval := leader["gap_interval"]:
        words = (
            f"Other years could give another share: the 90% interval for {_name(leader)} is "
            f"{interval_words(interval)}, by blocks of {BLOCK_YEARS} years."
        )
        return words + f" So they do not show that it differs from {rule}." * (
            baseline["method"] in leader["tied_with"]
        )
    is_short = len(leader.get("yearly_costs", ())) < FEWEST_TEST_YEARS
    cause = f"that takes {FEWEST_TEST_YEARS} test years" if is_short else "too few of these years hold a gap"
    advice = "" if "blocks" in leader else " Cross-validate, so that every year is tested."
    return f"No interval can be given, because {cause}. So other years could give a very different share.{advice}"


def _ranking(level: Sequence[Summary], policies: Sequence[Summary]) -> str:
    behind = [_name(each) for each in policies if each not in level]
    tie = f"These years cannot tell {_joined(list(map(_name, level)))} apart." * (len(level) > 1)
    lead = f"They do show that {_joined(behind)} did less well." if behind else ""
    return f"{tie} {lead}".strip() if tie else lead.replace("They do", "These years")


def _one_year(best: Summary, baseline: Summary) -> str:
    """Gives a caution if one year holds a third or more of the gap, since one drought says little about the next."""
    gaps = {year: cost - best["yearly_costs"][year] for year, cost in baseline.get("yearly_costs", {}).items()}
    if len(gaps) < 2 or (share := max(gaps.values()) / sum(gaps.values())) < 1 / 3:
        return ""
    return f"The year {max(gaps, key=gaps.__getitem__)} alone holds {percent(min(share, 1))} of the gap."


def end_storage(summary: Summary) -> float:
    """Gives the water that a run leaves in all its reservoirs together."""
    return float(sum(dam["final_storage"] for dam in without_noise(summary)["reservoirs"].values()))


def _ends(summaries: Sequence[Summary]) -> str:
    """Gives a sentence if the run that costs least is another once the water that is left has been valued."""
    if not all("end_value" in each for each in summaries):
        return ""
    plain, valued = (min(summaries, key=lambda each: each[key]) for key in ("cost", "cost_with_end_valued"))
    if valued is plain or (more := end_storage(valued) - end_storage(plain)) <= 0:
        return ""
    ours, theirs = (BASELINES.get(each["method"]) or _name(each) for each in (valued, plain))
    return (
        f"The shares give no credit for water that is left. With it valued, {ours} costs less than {theirs}, because "
        f"it leaves {figure(more)} {unit_label(valued['volume_unit'])} more in store."
    )
