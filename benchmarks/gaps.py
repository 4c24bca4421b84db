"""The share of the gap that every method closes on the test years, and its time: python -m benchmarks.gaps"""

from statistics import mean
from typing import Any

from benchmarks.reference import SPLITS, reference_case
from headpond import solve
from optimization.engine.studies.comparison import gap_closed

SEEDS = 5
FORMS: dict[str, dict[str, Any]] = {
    "nDP": {"method": "ndp"},
    "nDP, published": {"method": "ndp", "published": True},
    "AWD-DP": {"method": "awd-dp"},
    "AWD-DP, published": {"method": "awd-dp", "published": True},
    "nSDP": {"method": "nsdp"},
    "nRL": {"method": "nrl"},
    "fitted rule": {"method": "fitted-rule"},
    "nSDP, published": {"method": "nsdp", "published": True},
    "nRL, published": {"method": "nrl", "published": True},
    "nRL, published, gamma 0.9": {"method": "nrl", "published": True, "gamma": 0.9},
    "standard rule": {"method": "standard"},
}


def cell(name: str, options: dict[str, Any]) -> str:
    case, (train, test) = reference_case(name), SPLITS[name]
    best, standard = (solve(case, method, train=train, test=test).summary for method in ("ndp", "standard"))
    seeds = range(SEEDS if options["method"] == "nrl" else 1)
    runs = [solve(case, train=train, test=test, seed=seed, **options).summary for seed in seeds]
    share, seconds = mean(gap_closed(run, best, standard) for run in runs), min(run["solve_seconds"] for run in runs)
    return f"{share:.3f}{'' if all(run['converged'] for run in runs) else '†'} ({seconds:.2f} s)"


def main() -> None:
    print(f"| method | {' | '.join(SPLITS)} |\n| --- | --- | --- | --- |")
    for label, options in FORMS.items():
        print(f"| {label} |", " | ".join(cell(name, options) for name in SPLITS), "|", flush=True)


if __name__ == "__main__":
    main()
