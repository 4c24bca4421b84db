"""What each method for networks costs on test years, and its time: python -m benchmarks.networks"""

from typing import Any

from benchmarks import joint_sdp
from benchmarks.reference import NETWORK_SPLITS, reference_case
from headpond import solve
from optimization.engine.model.builder import build_basin
from optimization.engine.simulation.simulator import simulate
from optimization.engine.studies.comparison import gap_closed

FORMS: dict[str, dict[str, Any]] = {
    "optimum": {"method": "optimum"},
    "AD-RL": {"method": "ad-rl"},
    "AD-DP": {"method": "ad-dp"},
    "MAM-DP": {"method": "mam-dp"},
    "AD-RL, published": {"method": "ad-rl", "published": True},
    "AD-DP, published": {"method": "ad-dp", "published": True},
    "MAM-DP, published": {"method": "mam-dp", "published": True},
    "FP, mean and variance": {"method": "fp"},
    "FP, mean only": {"method": "fp", "moments": 1},
    "standard rule": {"method": "standard"},
}


def five_reservoirs() -> None:
    headings = [f"{name}: mean | deviation | gap closed | seconds" for name in NETWORK_SPLITS]
    print(f"| method | {' | '.join(headings)} |\n|{' --- |' * 9}")
    cells: dict[str, list[str]] = {label: [] for label in FORMS}
    for name, (train, test) in NETWORK_SPLITS.items():
        runs = {label: solve(reference_case(name), train=train, test=test, **form) for label, form in FORMS.items()}
        for label, run in runs.items():
            years, summary = run.targets.groupby(run.targets["date"].dt.year)["cost"].sum(), run.summary
            share = gap_closed(summary, runs["optimum"].summary, runs["standard rule"].summary)
            cells[label] += [f"{years.mean():,.0f}", f"{years.std():,.0f}", f"{share:.3f}"]
            cells[label].append(f"{summary['solve_seconds']:.2f}{'†' * (not summary['converged'])}")
    for label, row in cells.items():
        print(f"| {label} | {' | '.join(row)} |", flush=True)


def beside_the_joint_sdp() -> None:
    case, first_test = joint_sdp.two_reservoirs(), joint_sdp.FIRST_YEAR + joint_sdp.TRAINING_YEARS
    train, test = (joint_sdp.FIRST_YEAR, first_test - 1), (first_test, first_test + joint_sdp.TEST_YEARS - 1)
    basin = build_basin(case).years(*test)
    oracle = simulate(basin, joint_sdp.joint_operation(basin)).cost
    forms = FORMS | {"SDDP": {"method": "sddp"}}
    costs = {label: solve(case, train=train, test=test, **form).summary["cost"] for label, form in forms.items()}
    print("\n| method | mean yearly cost | above the joint SDP |\n| --- | --- | --- |")
    for label, cost in sorted((costs | {"joint SDP": oracle}).items(), key=lambda pair: pair[1]):
        print(f"| {label} | {cost / joint_sdp.TEST_YEARS:,.1f} | {cost / oracle - 1:+.1%} |")


if __name__ == "__main__":
    five_reservoirs()
    beside_the_joint_sdp()
