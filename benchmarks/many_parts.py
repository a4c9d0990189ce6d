"""Twenty systems with twenty part types: time, memory, and whether any single move would do better."""

import resource
import sys
from collections.abc import Iterator

import kofn_opt as ko
from benchmarks.common import many_parts, markdown, timed

CHECK_VISITS = 500_000


def cheaper_neighbours(case: ko.Case, plan: ko.Plan) -> Iterator[ko.Plan]:
    stocks = dict(plan.spares_by_part)
    yield ko.Plan(plan.interval + case.search.interval.step, stocks, plan.channels)
    if plan.channels > 1:
        yield ko.Plan(plan.interval, stocks, plan.channels - 1)
    for name, count in stocks.items():
        if count:
            yield ko.Plan(plan.interval, stocks | {name: count - 1}, plan.channels)


def main(fleets: int = 3) -> None:
    ko.evaluate(many_parts(2), ko.Plan(500, {"type 1": 1, "type 2": 1}, 5), visits=100)  # loads the kernel
    rows = []
    for seed in range(fleets):
        case = many_parts(20, seed=seed)
        seconds, best = timed(ko.minimise_cost, case)
        checks = [
            ko.evaluate(case, plan, visits=CHECK_VISITS, seed=7)
            for plan in cheaper_neighbours(case, best.plan)
        ]
        savings = [1 - check.cost_per_year / best.cost_per_year for check in checks if check.meets_target]
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        cells = (
            f"{seconds:.0f}",
            f"{megabytes:.0f}",
            best.evaluations,
            best.confirmed,
            f"{best.cost_per_year:,.0f}",
        )
        rows.append((seed + 1, *cells, f"{len(savings)} of {len(checks)}", f"{max(savings, default=0):.3%}"))
    header = (
        "Fleet",
        "Seconds",
        "Peak MB",
        "Plans evaluated",
        "Confirmed",
        "Cost",
        "Cheaper single moves that meet the target",
        "Most saved by one",
    )
    print(markdown(header, rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
