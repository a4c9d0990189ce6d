"""What the kernels share of the repair shop: how long a job takes, and what the `priority` order compares.

That order, for several part types:

1. If a waiting system lacks parts that no job under way will supply, serve the one that has waited
   longest, its slowest type first, which shortens the time until it has them all.
2. Else take the type with the highest chance of running short at the next visits per hour of repair.

Within a type, the slower kind (failed or degraded) starts only if the parts that waiting systems lack
outnumber the jobs under way plus the queued jobs of the faster kind (section 4.2.1 of the paper).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model import Part
from kofn_opt.model.traits import repair_times
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.setting import Setting

_CODES = {"exponential": 0, "fixed": 1, "lognormal": 2, "gamma": 3}
EXPONENTIAL, _FIXED, _LOGNORMAL, _GAMMA = _CODES.values()


def repair_fields(part: Part) -> dict[str, float]:
    """What the steps below read from a part type's record."""
    squared = max(part.repair_cv**2, 1e-30)
    return {
        "repair": _CODES[part.repair_distribution],
        "failed_time": repair_times(part)[0],
        "degraded_time": repair_times(part)[1],
        # A gamma distribution's shape, or the standard deviation of a lognormal's logarithm.
        "spread": 1 / squared if part.repair_distribution == "gamma" else math.sqrt(math.log1p(squared)),
    }


def set_urgencies(parts: NDArray[Any], setting: Setting) -> None:
    """The fields of the part types' records that depend on the plan."""
    asked = setting.demand
    parts["mean_time"], parts["log_time"] = asked.repair_time, np.log(np.maximum(asked.repair_time, 1e-300))
    # A job started now matters to the visits that come before a job started after it could be done.
    parts["root_demand"] = np.sqrt(asked.mean * (1 + asked.repair_time * setting.fleet.systems / asked.cycle))


@step
def draw_time(rng: np.random.Generator, part: Any, mean: float) -> float:
    if part.repair == EXPONENTIAL:
        return mean * rng.standard_exponential()
    if part.repair == _LOGNORMAL:
        return mean * math.exp(part.spread * (rng.standard_normal() - part.spread / 2))
    if part.repair == _GAMMA:
        return float(mean * rng.standard_gamma(part.spread) / part.spread)
    return mean


@step
def log_risk(part: Any, position: int) -> float:
    """The logarithm of the chance of running short from `position` spares, per unit of repair time.

    Roughly, and cheaply, as it only ranks: the root of a Poisson count is normal with deviation 1/2.
    """
    z: float = 2 * (math.sqrt(position + 1.0) - part.root_demand)
    log_chance = -0.693 - z * (0.717 + 0.416 * z) if z > 0 else -0.693 / (1 - z * (1 + 2 * z * z))
    return float(log_chance - part.log_time)


@step
def failed_goes_first(part: Any, stock: Any) -> bool:
    """Which kind of a part type to start under the `priority` order."""
    if not stock.queued_failed or not stock.queued_degraded:
        return bool(stock.queued_failed > 0)
    failed_is_slower: bool = part.failed_time >= part.degraded_time
    faster = stock.queued_degraded if failed_is_slower else stock.queued_failed
    return failed_is_slower == bool(-stock.stock > stock.on_the_way + faster)


@step
def take_from_lot(rng: np.random.Generator, lot: Any) -> bool:
    """Take a job from what one visit left of one type, in no order. Return whether it is a failed one."""
    failed: bool = lot.failed > 0
    if failed and lot.degraded:
        failed = rng.random() * (lot.failed + lot.degraded) < lot.failed
    lot.failed -= failed
    lot.degraded -= not failed
    return failed
