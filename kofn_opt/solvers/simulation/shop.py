"""The repair shop of the general kernel: which job a free channel starts, and how long it takes.

The `priority` order, for several part types:

1. If a waiting system lacks parts that no job in service will supply, serve the one that has waited
   longest, its slowest type first, which shortens the time until it has them all.
2. Else take the type with the highest chance of running short at the next visits per hour of repair.

Within a type, the slower kind (failed or degraded) starts only if the parts that waiting systems lack
outnumber the jobs in service plus the queued jobs of the faster kind (section 4.2.1 of the paper).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation.compiling import step

REPAIR_CODES = {"exponential": 0, "fixed": 1, "lognormal": 2, "gamma": 3}
_EXPONENTIAL, _FIXED, _LOGNORMAL, _GAMMA = REPAIR_CODES.values()

JOB = np.dtype([("finish", "f8"), ("part", "i8")], align=True)
# What one visit left of one part type, in the queue of the `fifo` order.
LOT = np.dtype([("part", "i8"), ("failed", "i8"), ("degraded", "i8")], align=True)


@step
def repair_time(rng: np.random.Generator, part: Any, mean: float) -> float:
    if part.repair == _EXPONENTIAL:
        return mean * rng.standard_exponential()
    if part.repair == _LOGNORMAL:
        return mean * math.exp(part.spread * (rng.standard_normal() - part.spread / 2))
    if part.repair == _GAMMA:
        return float(mean * rng.standard_gamma(part.spread) / part.spread)
    return mean


@step
def most_urgent(parts: Any, systems: Any, rings: NDArray[np.int64], lacking: NDArray[np.int64]) -> int:
    """The part type to repair next under the `priority` order."""
    choice, earliest, highest = 0, math.inf, -math.inf
    for index in range(len(parts)):
        part = parts[index]
        if part.queued_failed + part.queued_degraded == 0:
            continue
        position = part.stock + part.in_service
        if position < 0:
            place, covered = part.first_waiting, part.in_service
            while covered >= lacking[index, rings[index, place]]:
                covered -= lacking[index, rings[index, place]]
                place = (place + 1) % len(systems)
            since, urgency = float(systems[rings[index, place]].arrived), part.mean_time
        else:
            if position != part.risk_for:
                part.risk_for, part.risk = position, _log_shortage_chance(part, position) - part.log_time
            since, urgency = math.inf, part.risk
        if since < earliest or (since == earliest and urgency > highest):
            choice, earliest, highest = index, since, urgency
    return choice


@step
def _log_shortage_chance(part: Any, position: int) -> float:
    """Roughly, and cheaply, as it only ranks: the root of a Poisson count is normal with deviation 1/2."""
    z: float = 2 * (math.sqrt(position + 1.0) - part.root_demand)
    return -0.693 - z * (0.717 + 0.416 * z) if z > 0 else -0.693 / (1 - z * (1 + 2 * z * z))


@step
def failed_goes_first(part: Any) -> bool:
    """Which kind of this part type to start under the `priority` order."""
    if not part.queued_failed or not part.queued_degraded:
        return bool(part.queued_failed > 0)
    failed_is_slower: bool = part.failed_time >= part.degraded_time
    faster = part.queued_degraded if failed_is_slower else part.queued_failed
    return failed_is_slower == bool(-part.stock > part.in_service + faster)


@step
def add_job(jobs: Any, place: int, finish: float, part: int) -> None:
    """Add to the heap of jobs in service, whose size is `place`."""
    while place and jobs[(place - 1) >> 1].finish > finish:
        parent = jobs[(place - 1) >> 1]
        jobs[place].finish, jobs[place].part = parent.finish, parent.part
        place = (place - 1) >> 1
    jobs[place].finish, jobs[place].part = finish, part


@step
def drop_first_job(jobs: Any, size: int) -> None:
    """Take the earliest job from the heap, whose size becomes `size`."""
    finish, part, place = jobs[size].finish, jobs[size].part, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and jobs[child + 1].finish < jobs[child].finish:
            child += 1
        if jobs[child].finish >= finish:
            break
        jobs[place].finish, jobs[place].part = jobs[child].finish, jobs[child].part
        place = child
    jobs[place].finish, jobs[place].part = finish, part
