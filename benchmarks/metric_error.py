"""The `metric` solver against simulations. `benchmarks.accuracy` puts the table on its page.

python -m benchmarks.metric_error [first seed] [cases]
"""

import sys

import numpy as np

import kofn_opt as ko
from benchmarks.common import markdown
from benchmarks.random_fleets import random_case
from kofn_opt.solvers.metric import solve_metric
from tests.reference import network_rows, operations_rows

FIRST, COUNT = 15_000, 200
TEXT = """The table gives the ratio of its figure to the simulated one, the larger over the smaller. The random
cases are those of `benchmarks.random_fleets`, each at the plan that `minimise-cost` finds, and none of them was
used to shape the method. Call-outs count where there is at least one a year in the fleet. The worst errors
are in fleets of a few systems, and in those that leave short with hardly any spares or a full shop."""


def factors(pairs) -> list[str]:
    """The median, ninth decile and worst of the ratios."""
    ours, theirs = np.array(pairs).T
    return [f"{value:.2f}" for value in np.quantile(np.maximum(ours / theirs, theirs / ours), [0.5, 0.9, 1])]


def lines(name: str, simulated) -> list[list[str]]:
    """`simulated` has a fleet, a plan, its downtime and its call-outs a year for each case."""
    solved = [(solve_metric(fleet, plan), down, calls) for fleet, plan, down, calls in simulated]
    downtimes = [(ours.unavailability, down) for ours, down, _ in solved]
    call_outs = [(ours.call_outs_per_year, calls) for ours, _, calls in solved if calls >= 1]
    return [
        [f"Downtime on {len(downtimes)} {name}", *factors(downtimes)],
        [f"Call-outs on {len(call_outs)} of them", *factors(call_outs)],
    ]


def reference(rows):
    return [(r.fleet, r.plan, 1 - r.values["availability"], r.values["call_outs_per_year"]) for r in rows]


def best_plans(first: int, count: int):
    for seed in range(first, first + count):
        case = ko.Case.from_dict(random_case(seed))
        result = ko.minimise_cost(case, jobs=1)
        if result.status != "infeasible":
            yield case.fleet, result.plan, result.unavailability, result.call_outs_per_year or 0


def section(first: int = FIRST, count: int = COUNT) -> str:
    rows = lines("reference rows that mix the rules", reference(operations_rows()))
    rows += lines("reference rows with sites and kinds of service", reference(network_rows()))
    rows += lines("random cases", best_plans(first, count))
    return f"{TEXT}\n\n" + markdown(("", "Median", "Nine in ten", "Worst"), rows)


if __name__ == "__main__":
    print(section(*map(int, sys.argv[1:])))
