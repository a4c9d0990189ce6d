"""What comes out of a system at a visit.

A part type that starts each run as new needs only counts. Its failure time, wanted when a failure stops
all ageing, is an order statistic of the failures drawn. A part type whose components keep their age has,
for each system, a heap of failure times on that system's own clock.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.uptime import Floats

EXPONENTIAL, WEAR_OUT, WEIBULL, AGEING = range(4)


@step
def failed_chance(part: Any, time: float) -> float:
    if part.life == EXPONENTIAL:
        return -math.expm1(-part.rate * time)
    if part.life == WEAR_OUT:
        slow, fast = min(part.rate, part.second_rate) * time, max(part.rate, part.second_rate) * time
        relative = math.expm1(slow - fast) / (slow - fast) if slow != fast else 1.0
        return min(max(-math.expm1(-slow) - slow * math.exp(-slow) * relative, 0.0), 1.0)
    return -math.expm1(-math.pow(part.rate * time, part.shape))


@step
def draw_failures(rng: np.random.Generator, part: Any, run: float) -> None:
    """Set `failed` for a part type that started as new, as if nothing stopped its ageing."""
    if run != part.drawn_for:
        part.drawn_for, part.chance = run, failed_chance(part, run)
    part.failed = rng.binomial(part.installed, part.chance)


@step
def draw_stop(rng: np.random.Generator, part: Any, run: float) -> None:
    """Set `stop` to when the failures drawn failed the system, or to infinity."""
    fatal = part.installed - part.required + 1
    part.stop = math.inf
    if part.failed >= fatal:
        below, above = rng.standard_gamma(float(fatal)), rng.standard_gamma(float(part.failed - fatal + 1))
        level, early, late = part.chance * below / (below + above), 0.0, run
        for _ in range(48):
            middle = (early + late) / 2
            if failed_chance(part, middle) < level:
                early = middle
            else:
                late = middle
        part.stop = late


@step
def cut_failures(rng: np.random.Generator, part: Any, run: float, stop: float) -> None:
    """Keep only the failures that came by `stop`, when the system shut down."""
    fatal = part.installed - part.required + 1
    if part.stop == stop:
        part.failed = fatal
    elif part.failed:
        share = failed_chance(part, stop) / failed_chance(part, min(part.stop, run))
        part.failed = rng.binomial(min(part.failed, fatal - 1), min(share, 1.0))


@step
def draw_degraded(rng: np.random.Generator, part: Any, time: float) -> int:
    """How many of the components that have not failed by `time` come out too."""
    working: int = part.installed - part.failed
    if part.replace_all or not working:
        return working
    if part.life != WEAR_OUT:
        return 0
    failed = part.chance if time == part.drawn_for else failed_chance(part, time)
    sound = math.exp(-part.rate * time) / max(1 - failed, 1e-300)
    return int(rng.binomial(working, max(1 - sound, 0.0)))


@step
def take_failed(part: Any, heap: Floats, clock: float, run: float, stops: bool) -> None:
    """Move the failures of this run to the heap's end, and set `failed` and `stop`."""
    fatal = part.installed - part.required + 1
    size = part.installed
    part.stop = math.inf
    while size and heap[0] <= clock + run:
        size -= 1
        time = heap[0]
        _sift_down(heap, size, heap[size])
        heap[size] = time
        if part.installed - size == fatal:
            part.stop = time - clock
            if stops:
                break
    part.failed = part.installed - size


@step
def renew(rng: np.random.Generator, part: Any, heap: Floats, clock: float, aged: float) -> None:
    """Put new components in for those taken, but for any that a shutdown after `aged` has spared."""
    for place in range(part.installed - part.failed, part.installed):
        time = heap[place]
        if time - clock > aged:
            part.failed -= 1
        else:
            time = clock + aged + math.pow(rng.standard_exponential(), 1 / part.shape) / part.rate
        while place and heap[(place - 1) >> 1] > time:
            heap[place] = heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        heap[place] = time


@step
def _sift_down(heap: Floats, size: int, time: float) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= time:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = time
