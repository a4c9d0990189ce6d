"""The simulator's time per visit against a plain SimPy model with a process for each repair."""

import kofn_opt as ko
from benchmarks.common import example, markdown, timed
from tests.reference.simpy_model import simulate

PLANS = {"sonar": (ko.Plan(780, 8, 2), 40_000), "radar": (ko.Plan(1040, 284, 3), 1_500)}
VISITS = 4_000_000


def main() -> None:
    rows = []
    for name, (plan, plain_visits) in PLANS.items():
        case = example(name)
        ko.evaluate(case, plan, visits=100)  # loads the kernel
        ours, result = timed(ko.evaluate, case, plan, visits=VISITS, jobs=1)
        theirs, (availability, error) = timed(simulate, case.fleet, plan, plain_visits, warm_up=0)
        ours, theirs = ours / VISITS, theirs / plain_visits
        agreement = f"{result.availability:.4f} and {availability:.4f} ± {error:.4f}"
        rows.append(
            (name, f"{1e9 * ours:.0f} ns", f"{1e6 * theirs:,.0f} µs", f"{theirs / ours:,.0f}", agreement)
        )
    print(markdown(("Case", "kofn-opt, one core", "SimPy", "Ratio", "Their availabilities"), rows))


if __name__ == "__main__":
    main()
