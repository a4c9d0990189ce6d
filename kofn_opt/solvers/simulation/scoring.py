"""The score sheet, which all kernels share."""

import math

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.uptime import Floats

# Columns of a tally, which has one row for each batch. Where paths split, each adds with its weight, but
# the columns that count what was SEEN take no weights. DOWN and FLEET_DOWN are sampled times. Of the places
# that were EMPTIED, those for which the shelf had no spare at once are UNFILLED.
VISITS, SERVED, WAITS, SHORTAGES_SEEN, FAILURES_SEEN, WORK, DOWN, FLEET_DOWN, EMPTIED, UNFILLED = range(10)
WAITING, SERVICE, FAILURE, REMOVALS, CALL_OUTS = range(10, 15)
# Control variates: what was drawn less what was expected, so that each has mean 0.
REMOVAL_CONTROL, SHORTAGE_CONTROL, AWAITED_REPAIR_CONTROL, REPAIR_CONTROL, COLUMNS = range(15, 20)
# Columns of the totals by part type. FAILED_SHORT and CALLED_SHORT would not have come about but for empty places.
REMOVED, WAITED_FOR, FAILED_BY, FAILED_SHORT, CALLED_SHORT, SHORT_SEEN, FAILED_SEEN = range(7)
# Not a total: the most components that a shelf with systems was owed at one time.
MOST_AWAY, PART_COLUMNS = range(7, 9)


class Columns:
    """Those that follow the first `COLUMNS`: downtime by unit, call-outs by kind, and loans by lender."""

    def __init__(self, units: int, kinds: int, lenders: int) -> None:
        self.units = slice(COLUMNS, COLUMNS + units)
        self.kinds = slice(self.units.stop, self.units.stop + kinds)
        self.lenders = slice(self.kinds.stop, self.kinds.stop + lenders)
        self.count: int = self.lenders.stop


@step
def mean_downtime(knots: Floats, run: float) -> float:
    """`DowntimeTable.__call__` for one run."""
    return downtime_and_chance(knots, run)[0]


@routine
def downtime_and_chance(knots: Floats, run: float) -> tuple[float, float]:
    """L(run), and its slope, the chance F(run) that the system has failed."""
    last = len(knots) - 1
    if last < 0 or run <= 0:
        return 0.0, 0.0
    x = math.log(run)
    if x <= knots[0, 0]:
        return 0.0, 0.0
    if x >= knots[last, 0]:
        return min(math.exp(knots[last, 1]) + run - math.exp(knots[last, 0]), run), 1.0
    i, above = 0, last
    while above - i > 1:
        middle = (i + above) >> 1
        if knots[middle, 0] < x:
            i = middle
        else:
            above = middle
    width, rise = knots[above, 0] - knots[i, 0], knots[above, 1] - knots[i, 1]
    s = (x - knots[i, 0]) / width
    early, late = knots[i, 2] * width - rise, knots[above, 2] * width - rise
    bend = (1 - s) * early - s * late
    downtime = min(math.exp(knots[i, 1] + s * rise + s * (1 - s) * bend), run)
    log_slope = (rise + (1 - 2 * s) * bend - s * (1 - s) * (early + late)) / width
    return downtime, min(log_slope * downtime / run, 1.0)
