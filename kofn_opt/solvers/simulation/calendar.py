"""The calendar of the kernels that go from visit to visit.

A cycle is scored at the visit that ends it. Times are kept relative to a visit, so a short wait keeps
its digits however long the run.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation.compiling import LONGEST_CALL, step
from kofn_opt.solvers.simulation.scoring import SERVED, SERVICE, VISITS, WAITING
from kofn_opt.solvers.uptime import Floats

SYSTEM = np.dtype(
    [
        ("arrived", "i8"),  # the number of the visit at which its last maintenance began
        ("skipped", "i8"),  # its visits skipped since then
        ("wait", "f8"),  # for spares; infinite while it lacks any
        ("service", "f8"),
        ("lacks", "i8"),
        ("clock", "f8"),  # its total time of ageing
    ],
    align=True,
)
SKIPPED = -1.0


def pieces(visits: NDArray[np.int64], visit_work: float) -> Iterator[NDArray[np.int64]]:
    """The visits of each batch, shared out over calls of a kernel."""
    before, most = np.cumsum(visits) - visits, max(int(LONGEST_CALL / visit_work), 1)
    for start in range(0, int(visits.sum()), most):
        yield np.maximum(np.minimum(before + visits, start + most) - np.maximum(before, start), 0)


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
