"""The calendar and the score sheet, which both kernels share.

A cycle is scored at the visit that ends it. Times are kept relative to a visit, so a short wait keeps
its digits however long the run.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.uptime import Floats

# Columns of a tally, which has one row for each batch.
VISITS, SERVED, WAITS, SAMPLED_FAILURES, WAITING, SERVICE, FAILURE, WORK = range(8)
# Luck: what was drawn less what was expected. Each has mean 0, so it can serve as a control variate.
REMOVAL_LUCK, SHORTAGE_LUCK, WAITING_REPAIR_LUCK, OTHER_REPAIR_LUCK, BY_PART = range(8, 13)
# From BY_PART on, these columns repeat for each part type.
REMOVED, WAITED_FOR, FAILED_BY, PART_COLUMNS = range(4)

SYSTEM = np.dtype(
    [
        ("arrived", "i8"),  # the number of the visit at which its last maintenance began
        ("skipped", "i8"),  # its visits skipped since then
        ("wait", "f8"),  # for spares; infinite while it lacks any
        ("service", "f8"),
        ("lacks", "i8"),  # components, of all types
        ("clock", "f8"),  # its total time of ageing
    ],
    align=True,
)
SKIPPED = -1.0


@step
def close_cycle(system: Any, interval: float, tally: Floats) -> float:
    """Score the maintenance in the cycle that ends now. Return the run that followed it, or SKIPPED."""
    earlier = system.skipped * interval
    maintenance = system.wait + system.service - earlier
    waiting = min(max(system.wait - earlier, 0.0), interval)
    tally[VISITS] += 1
    tally[WAITING] += waiting
    tally[SERVICE] += min(maintenance, interval) - waiting
    if maintenance > interval:
        system.skipped += 1
        return SKIPPED
    system.skipped = 0
    tally[SERVED] += 1
    return float(interval - maintenance)


@step
def mean_downtime(knots: Floats, run: float) -> float:
    """`DowntimeTable.__call__` for one run."""
    last = len(knots) - 1
    if last < 0 or run <= 0:
        return 0.0
    x = math.log(run)
    if x <= knots[0, 0]:
        return 0.0
    if x >= knots[last, 0]:
        return min(math.exp(knots[last, 1]) + run - math.exp(knots[last, 0]), run)
    i, above = 0, last
    while above - i > 1:
        middle = (i + above) >> 1
        if knots[middle, 0] < x:
            i = middle
        else:
            above = middle
    width, rise = knots[above, 0] - knots[i, 0], knots[above, 1] - knots[i, 1]
    s = (x - knots[i, 0]) / width
    bend = (1 - s) * (knots[i, 2] * width - rise) - s * (knots[above, 2] * width - rise)
    return min(math.exp(knots[i, 1] + s * rise + s * (1 - s) * bend), run)
