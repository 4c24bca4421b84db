"""Whether the outlook's chances come true on Folsom's test years: python -m benchmarks.calibration"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.reference import SPLITS, reference_case
from headpond import Case, solve
from optimization.engine.advice.inflow_table import flows_of
from optimization.engine.advice.outlook import DEEP_SHORTAGE, Outlook
from optimization.engine.advice.question import question_for
from optimization.engine.advice.situation import situation_for
from optimization.engine.advice.traces import historical
from optimization.engine.model.builder import build_basin

_BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
_MONTHS_AHEAD = (1, 3, 6, 12)


def hindcasts(case: Case, train: Any, test: Any, every: int) -> Iterator[tuple[Outlook, Outlook]]:
    """From every so many steps of the policy's own run: the outlook from the training years, and what then happened."""
    run, whole = solve(case, "nsdp", train=train, test=test), build_basin(case)
    assert run.policy
    name, pool, flows = whole.dams[0].name, whole.years(*train), flows_of(whole)
    offset = int(np.searchsorted(whole.steps.starts, np.datetime64(run.summary["start"])))
    for row in range(every, len(run.steps), every):
        state = {"storage": run.steps[f"{name}.storage"][row - 1], "inflow": whole.dams[0].inflow[offset + row]}
        situation = situation_for(whole, pool, question_for(whole, date=run.steps["date"][row], **state))
        traces = historical(situation).flows
        if row + traces.shape[1] <= len(run.steps):
            truth = flows[None, offset + row : offset + row + traces.shape[1]]
            yield Outlook.of(situation, traces, run.policy.operate), Outlook.of(situation, truth, run.policy.operate)


def scores(pairs: list[tuple[Outlook, Outlook]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each chance with its outcome; and for each band of the fan, whether it held the storage."""
    events, bands = [], []
    for outlook, truth in pairs:
        stated, happened = outlook.chances(), truth.chances()
        for kind in (key for key, names in stated.items() if isinstance(names, dict)):
            for name, chances in stated[kind].items():
                keys = [key for key in chances if key.endswith("chance")]
                events += [(f"{name}: {key}", chances[key], happened[kind][name][key]) for key in keys]
        table, dam = outlook.table(), outlook.year.dams[0]
        for months in _MONTHS_AHEAD:
            step = max(len(table) * months // 12 - 1, 1)
            low, lower, upper, high = (table[f"{dam.name}.storage_p{each}"][step] for each in (5, 25, 75, 95))
            storage, tie = truth.storages[0, 0, step], dam.noticeable
            held = (lower - tie <= storage <= upper + tie, low - tie <= storage <= high + tie, storage < low - tie)
            fan = outlook.storages[:, 0, step]
            bands.append((months, *held, np.abs(fan - storage).mean() - np.abs(fan[:, None] - fan).mean() / 2))
    return (
        pd.DataFrame(events, columns=["event", "stated", "happened"]),
        pd.DataFrame(bands, columns=["months ahead", "in the 50% band", "in the 90% band", "below it", "CRPS"]),
    )


def main() -> None:
    pairs = list(hindcasts(reference_case("folsom"), *SPLITS["folsom"], every=4))
    events, bands = scores(pairs)
    print(f"{len(pairs)} outlooks. A deep shortage is one of over {DEEP_SHORTAGE:.0%}.\n")
    events["miss"] = (events["stated"] - events["happened"]) ** 2
    by_event = events.groupby("event", sort=False).mean()
    by_event["skill"] = 1 - by_event.pop("miss") / (by_event["happened"] * (1 - by_event["happened"]))
    by_chance = events.groupby(pd.cut(events["stated"], _BINS, include_lowest=True), observed=True)
    reliability = by_chance[["stated", "happened"]].mean().assign(count=by_chance.size())
    for table in (by_event, reliability, bands.groupby("months ahead").mean()):
        print(table.round(2).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
