"""Makes the tables that compare the inputs and the results of runs."""

from collections.abc import Iterator, Sequence

from frontend.common.grids import Grid, Row, text_rows
from frontend.runs.key_figures import index_labels, key_figures, shortage_words
from frontend.studies.side_by_side.entries import Entry
from optimization.engine.api.cases import OPTIONS, Inputs, differences
from optimization.engine.api.results import objective_labels, threshold_of, without_noise
from optimization.engine.api.runs import METHODS
from optimization.engine.api.studies import END_VALUE_EXPLAINED
from timeseries.units import unit_label


def indices_explained(entries: Sequence[Entry]) -> str:
    """Gives the sentences that say how the supply of these runs was measured."""
    return (
        f"{shortage_words([entry.summary for entry in entries])} Resilience is the chance that a step of shortage is "
        "followed by one without. Vulnerability is the deepest shortage of a spell, averaged over the spells."
    )


def _names(entries: Sequence[Entry]) -> list[str]:
    return [entry.name for entry in entries]


def figures_grid(entries: Sequence[Entry]) -> Grid:
    """Gives the table of key figures, with a note if different weights make the costs incomparable."""
    changed = " ".join(differences(_inputs(entries))).lower()
    note = "These runs weigh their goals differently, so their costs cannot be compared." * (
        "weight" in changed or _reweighs(entries)
    )
    valued = END_VALUE_EXPLAINED * any(entry.summary.get("end_value") for entry in entries)
    rows = key_figures([entry.summary for entry in entries])
    return Grid("Key figures", _names(entries), rows, f"{note} {valued}".strip())


def _reweighs(entries: Sequence[Entry]) -> bool:
    changes = [{text for text in entry.run.inputs().values() if text.startswith("Weight of")} for entry in entries]
    return any(each != changes[0] for each in changes)


def supply_grids(entries: Sequence[Entry]) -> Iterator[Grid]:
    """Yields a table of reliability, resilience and vulnerability for each water user that is in any of the runs."""
    steps = {entry.summary["step"] for entry in entries}
    labels = index_labels(
        min(steps) if len(steps) == 1 else "step", max(threshold_of(each.summary) for each in entries)
    )
    for user in dict.fromkeys(name for entry in entries for name in entry.summary["users"]):
        found = [entry.summary["users"].get(user, {}) for entry in entries]
        rows = [Row(label, [each.get(index) for each in found], "share") for index, label in labels.items()]
        yield Grid(f"Supply of {user}", _names(entries), rows)


def objectives_grid(entries: Sequence[Entry]) -> Grid:
    """Gives the table of each objective's cost in each run, with None where a run lacks the objective."""
    labels = {name: label for entry in entries for name, label in objective_labels(entry.summary).items()}
    objectives = [without_noise(entry.summary)["objectives"] for entry in entries]
    rows = [Row(label, [each.get(name, {}).get("cost") for each in objectives]) for name, label in labels.items()]
    note = "In each step, a goal that is missed costs its weight times the square of the miss."
    return Grid("Cost by objective", _names(entries), rows, note)


def differences_grid(entries: Sequence[Entry]) -> Grid:
    """Gives the table of the inputs and options that are not the same in all runs."""
    lines = differences(_inputs(entries))
    return Grid("How their inputs differ", _names(entries), text_rows(lines.items()))


def shared_grid(entries: Sequence[Entry]) -> Grid:
    """Gives the table of assumptions: the inputs and options that are the same in all runs."""
    inputs = _inputs(entries)
    differing = differences(inputs)
    lines = [(label, [text]) for label, text in inputs[0].items() if label not in differing]
    unit = unit_label(entries[0].summary["volume_unit"])
    return Grid(
        "Assumptions", ["Value"], text_rows(lines), f"A volume with no unit is in {unit}, and a flow in {unit} a step."
    )


def _inputs(entries: Sequence[Entry]) -> list[Inputs]:
    """Gives each entry's settings and inputs. An object whose name differs between the runs has its latest name."""
    keys = [run.snapshot.keys for run in sorted((entry.run for entry in entries), key=lambda run: run.pk)]
    found = [_settings(entry) | entry.run.inputs(*keys) for entry in entries]
    for entry, inputs in zip(entries, found, strict=True):
        if all(dam["end"] == "free" for dam in entry.summary["reservoirs"].values()):
            inputs |= {label: "free" for label in inputs if label.endswith(": final storage")}
    return found


def _settings(entry: Entry) -> Inputs:
    summary = entry.summary
    options = {
        OPTIONS[name].label: "yes" if value is True else str(value) for name, value in summary["options"].items()
    }
    weights = {f"Weight of {name}": f"{weight:.6g}" for name, weight in summary["options"].get("weights", {}).items()}
    for told_otherwise in ("weights", "test"):
        options.pop(OPTIONS[told_otherwise].label, None)
    own = {"Method": METHODS[summary["method"]].label, "Period": f"{summary['start']} to {summary['end']}"}
    trained = {OPTIONS["train"].label: summary["trained"]} if "trained" in summary else {}
    return own | options | trained | weights
