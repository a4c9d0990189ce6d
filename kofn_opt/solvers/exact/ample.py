"""A proof that a stock is ample: Chernoff bounds on the components that are away at a visit.

No visit removes more than a run of the whole interval would leave bad, so independent batches of that
size, with generating function φ, dominate the true ones. A count X with E[y^X] ≤ B exceeds
log(B/ε)/log y with a chance below ε, for any y > 1.

Outside the shop, and in a shop with so many channels that none queues, each batch is thinned by the chance
p of still being away, so B is the product of φ(1 + p(y - 1)) over all earlier visits.

In a shop with a queue, all c channels have been busy since some visit, and the work that came since exceeds
what they did by the work in the queue. Weigh all work by θ, and sum over that visit as in Kingman's bound.
That holds for any order of repair. A lognormal time has no such moments, so it needs the many channels.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kofn_opt.model import Fleet, Part
from kofn_opt.model.traits import repair_times, uses_shop
from kofn_opt.solvers.uptime import Floats, failed_chance, removed_chance

_LOG_Y = np.geomspace(1e-4, 16, 48)
_LOG_EXTRA = np.append(0, np.geomspace(1e-3, 8, 20))[:, None]  # of y, beyond the weight of a job's work
_THETA = special.expit(np.linspace(-9, 6, 40))  # as a share of the largest
_FAR_TAIL = 1e-40


def is_plausible(fleet: Fleet, stocks: tuple[int, ...]) -> bool:
    """A quick test that turns down most stocks that are not ample, by a Poisson term of the least pipeline."""
    for part, stock in zip(fleet.parts, stocks, strict=True):
        away = part.scrap * part.lead_time + (1 - part.scrap) * (part.repair_time + part.turnaround)
        mean = fleet.systems * part.groups * part.required * fleet.duty_cycle * away / part.life.mean
        if mean and part.replace == "failed" and stock < fleet.systems * part.groups * part.installed + 50:
            log_term = (stock + 1) * math.log(mean) - mean - math.lgamma(stock + 2)
            if stock < mean / 2 or (stock > mean and log_term > -16):
                return False
    return True


def is_proven(fleet: Fleet, interval: float, stocks: tuple[int, ...], channels: int, share: float) -> bool:
    """Whether shortages cost a reduced fleet, whose runs start as new, less than that `share` of its time."""
    gap, batches = interval / fleet.systems, [_Batch.of(part, interval) for part in fleet.parts]
    # A shortage costs at most the run after it, and the time to bring back all that the fleet can hold.
    longest = sum(_longest_stay(part) * fleet.systems * part.groups * part.installed for part in fleet.parts)
    log_chance = math.log(share / (3 * len(batches)) / (2 + longest / interval))

    def most(log_moments: Floats) -> float:
        return float(np.floor(np.min((log_moments - log_chance) / _LOG_Y)))

    # A queue only adds to these counts.
    if any(most(batch.log_away(gap)) > stock for batch, stock in zip(batches, stocks, strict=True)):
        return False
    in_shop = [batch for batch in batches if uses_shop(batch.part)]
    if (
        not in_shop
        or most(np.sum([batch.log_away(gap, outside=False) for batch in in_shop], axis=0)) <= channels
    ):
        return True
    if any(batch.part.repair_distribution == "lognormal" for batch in in_shop):
        return False
    queues = _longest_queues(in_shop, gap, channels, log_chance)
    room = [
        stock
        - channels
        - most(batch.log_away(gap, in_shop=False)) * bool(batch.part.scrap or batch.part.transport_time)
        for batch, stock in zip(batches, stocks, strict=True)
        if uses_shop(batch.part)
    ]
    return all(queue <= places for queue, places in zip(queues, room, strict=True))


@dataclass(frozen=True)
class _Batch:
    """What one visit removes of one type, with each component's chances as if all were in use."""

    part: Part
    shock: float
    failed: float
    removed: float
    most_failures: float
    """The mean of a Poisson count that dominates a group's failures, which is sharper with standbys."""

    @classmethod
    def of(cls, part: Part, run: float) -> "_Batch":
        alone = (1 - part.common_cause) * run
        failed, removed = float(failed_chance(part.life, alone)), float(removed_chance(part, alone))
        in_use = part.required + part.standby * (part.installed - part.required)
        most = in_use * alone / part.life.mean if part.standby < 1 and part.replace != "all" else 0.0
        return cls(part, -math.expm1(-part.common_cause * run / part.life.mean), failed, removed, most)

    def log_moment(self, failed: Floats, others: Floats) -> Floats:
        """log φ, for y - 1 of a failed component and of any other."""
        installed = self.part.installed
        group = installed * np.log1p(self.failed * failed + (self.removed - self.failed) * others)
        if self.most_failures:
            group = np.minimum(group, self.most_failures * failed)
        if self.shock:
            spared = math.log(max(1 - self.shock, 1e-300))
            group = np.logaddexp(spared + group, math.log(self.shock) + installed * np.log1p(failed))
        return np.asarray(self.part.groups * np.maximum(group, 0))

    def log_away(self, gap: float, *, in_shop: bool = True, outside: bool = True) -> Floats:
        """log B at each y, if nothing queues. Visits are taken in blocks, at the chance of each block's latest."""
        part = self.part
        fixed = outside * np.array([part.lead_time, part.transport_time])
        means = [in_shop * (time or part.turnaround) for time in _bounding_times(part)]
        last = (fixed.max() + means[0] * _far_quantile(part)) / gap + 1
        ends = np.append(fixed, fixed[1] + np.array(means)) / gap
        visits = np.unique(np.ceil(np.concatenate([[0], np.geomspace(1, last, 64), ends])))
        ages = visits[:-1, None] * gap
        ordered = part.scrap * (ages < fixed[0])
        away = [ordered + (1 - part.scrap) * _survival(part, ages - fixed[1], mean) for mean in means]
        return np.asarray(np.diff(visits) @ self.log_moment(*(chance * np.expm1(_LOG_Y) for chance in away)))


def _longest_queues(batches: list[_Batch], gap: float, channels: int, log_chance: float) -> list[float]:
    """For each type, a number of queued jobs that is exceeded with less than that chance."""
    scale = max(_bounding_times(b.part)[0] * max(b.part.repair_cv**2, 0.1) for b in batches)
    theta = _THETA / scale
    logs = [[_log_job(batch.part, theta * mean) for mean in _bounding_times(batch.part)] for batch in batches]

    def log_work(batch: _Batch, jobs: list[Floats], extra: Floats | float) -> Floats:
        return batch.log_moment(*((1 - batch.part.scrap) * np.expm1(job + extra) for job in jobs))

    own = [log_work(batch, jobs, 0.0) for batch, jobs in zip(batches, logs, strict=True)]
    total, done = np.sum(own, axis=0), channels * theta * gap
    # What is left of a gamma time is at most a new one or, for a shape below 1, an exponential of its scale.
    under_way = channels * np.max(
        [*(jobs[0] for jobs in logs), -np.log1p(-_THETA) * _has_long_jobs(batches)], axis=0
    )
    queues = []
    for batch, jobs, work in zip(batches, logs, own, strict=True):
        arriving = total - work + log_work(batch, jobs, _LOG_EXTRA)
        drains = arriving < done
        bound = under_way + arriving - np.log(-np.expm1(np.where(drains, arriving - done, -1.0)))
        queues.append(
            float(np.min((bound - log_chance) / (jobs[1] + _LOG_EXTRA), where=drains, initial=np.inf))
        )
    return queues


def _has_long_jobs(batches: list[_Batch]) -> bool:
    return any(batch.part.repair_cv > 1 for batch in batches)


def _bounding_times(part: Part) -> tuple[float, float]:
    """Of a failed component and of another. With the first the longer, a longer run brings more work."""
    failed, degraded = repair_times(part)
    return max(failed, degraded), degraded


def _longest_stay(part: Part) -> float:
    mean = _bounding_times(part)[0] + part.turnaround
    return part.lead_time + part.transport_time + mean * (1 + part.repair_cv**2)


def _log_job(part: Part, weighted_mean: Floats) -> Floats:
    """log E[exp(θ · time)] of a fixed or gamma time, from θ times its mean."""
    squared = part.repair_cv**2
    return np.asarray(-np.log1p(-weighted_mean * squared) / squared) if squared else weighted_mean


def _survival(part: Part, times: Floats, mean: float) -> Floats:
    """The chance that a repair or a turnaround lasts longer than each of `times`."""
    squared = part.repair_cv**2
    if not squared or not mean:
        return (times < mean).astype(np.float64)
    ratios = np.maximum(times / mean, 1e-300)
    if part.repair_distribution == "lognormal":
        spread = math.sqrt(math.log1p(squared))
        return np.asarray(special.ndtr(-np.log(ratios) / spread - spread / 2))
    return np.asarray(special.gammaincc(1 / squared, ratios / squared))


def _far_quantile(part: Part) -> float:
    """The multiple of its mean that no repair or turnaround outlasts."""
    squared = part.repair_cv**2
    if part.repair_distribution == "lognormal":
        return math.exp(-special.ndtri(_FAR_TAIL) * math.sqrt(math.log1p(squared)))
    return float(special.gammainccinv(1 / squared, _FAR_TAIL)) * squared if squared else 1.0
