"""What one run says of each term of the guide."""

from typing import NamedTuple

import numpy as np

from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.noise import Noise
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

# The terms. The first three have a column for each part type. The last two, those of ample spares, only their first.
LOSS, CALLS, REMOVALS, DOWNTIME, CALL_OUTS = range(5)
LOST, CALLED, SHORTAGES = [LOSS, DOWNTIME], [CALLS, CALL_OUTS], [LOSS, CALLS]


class Evidence(NamedTuple):
    work: float
    noise: Noise
    terms: Floats
    """As seen, as expected, and the variance of the first. That of a term of downtime is its share of the whole."""
    doubt: Floats
    """The share of each part type's shortages in the allowance for unseen events."""


def evidence_of(evaluations: Evaluations, point: Point) -> Evidence:
    estimate, performance = evaluations.estimates[point], evaluations.performance(point)
    curves, fleet = evaluations.curves(point), evaluations.fleet
    seen, expected, variance = terms = np.zeros((3, 5, len(point.spares)))
    expected[LOSS], expected[CALLS] = (
        curves.at(values, point.spares) for values in (curves.loss, curves.calls)
    )
    expected[REMOVALS] = curves.removals
    expected[DOWNTIME, 0], expected[CALL_OUTS, 0] = curves.downtime, curves.call_outs
    expected += 1e-30

    if shortages := estimate.shortages:
        seen[LOSS], seen[CALLS] = shortages.downtime, shortages.call_outs
    else:
        seen[LOSS] = expected[LOSS] * (performance.downtime_waiting or 0.0) / expected[LOSS].sum()
    for counts in (performance.repairs_by_part, performance.purchases_by_part):
        seen[REMOVALS] += np.array(list(counts.values())) / fleet.year if counts else 0.0
    calls = (performance.call_outs_per_year or 0.0) / (fleet.systems * fleet.year)
    seen[DOWNTIME, 0] = max(1 - estimate.limit(0) - seen[LOSS].sum(), 0)
    seen[CALL_OUTS, 0] = max(calls - seen[CALLS].sum(), 0)

    removal_error, call_error = estimate.flow_errors
    # An error is shared out as that of Poisson counts would be.
    for rows, error in (
        ([LOSS], 0.9),
        ([DOWNTIME], 0.45),
        (CALLED, call_error * calls),
        ([REMOVALS], removal_error * seen[REMOVALS].sum()),
    ):
        size = seen[rows] + expected[rows] * ((seen[rows].sum() + 1e-30) / expected[rows].sum())
        variance[rows] = error**2 * size / size.sum()
    doubt = shortages.doubt if shortages else np.zeros(len(point.spares))
    return Evidence(estimate.work, Noise.of(estimate), terms, doubt)
