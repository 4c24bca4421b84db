"""Measure speed and memory, each against its yardstick in the same run: python -m benchmarks [NAME ...]"""

import os
import platform
import sys

import pytest

from benchmarks.agents import agents, growth, unequal_sizes
from benchmarks.crowd import crowd
from benchmarks.hindsight import daily, default, published
from benchmarks.large_layer import large_layer
from benchmarks.large_map import large_map
from benchmarks.learning import learning
from benchmarks.network_hindsight import nested_network, optimum, pooled
from benchmarks.reading import reading
from benchmarks.reference import REFERENCE_CASES
from benchmarks.river_network import river_network
from benchmarks.sddp import sddp, sddp_growth
from benchmarks.simulating import myopic, myopic_growth
from benchmarks.start_up import start_up
from benchmarks.sweeping import threads, workers


def main() -> None:
    every = (
        start_up,
        published,
        default,
        daily,
        learning,
        agents,
        growth,
        unequal_sizes,
        myopic,
        myopic_growth,
        optimum,
        nested_network,
        pooled,
        sddp,
        sddp_growth,
        threads,
        workers,
        reading,
        crowd,
        large_map,
        large_layer,
        river_network,
    )
    benchmarks = {benchmark.__name__: benchmark for benchmark in every}
    if not set(sys.argv[1:]) <= set(benchmarks):
        sys.exit(f"Name any of: {', '.join(benchmarks)}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| measure | found | target |\n| --- | --- | --- |")
    all_met = True
    for name in sys.argv[1:] or benchmarks:
        if name in ("default", "daily", "sddp") and not REFERENCE_CASES.exists():
            print(f"| {name} | skipped: its record is not beside the checkout | |")
            continue
        try:
            for row in benchmarks[name]():
                print(f"| {row.measure} | {row.found} | {row.target}{'' if row.met else ': MISSED'} |", flush=True)
                all_met &= row.met
        except pytest.skip.Exception as lack:
            print(f"| {name} | skipped: {lack} | |")
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
