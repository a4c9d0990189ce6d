"""Downtime from system failure in a run that starts with sound components.

With q(s) the chance that a new component has failed by s, a k-out-of-N group has failed by s with
chance I_q(N-k+1, k), the binomial tail, and the system has failed, F(s), once any group has or a
common cause has struck one. The mean
downtime in a run of length t is L(t) = ∫₀ᵗ F(s) ds = t - u(t). It depends on no decision, so one table
serves a whole search. The table holds log L against log t, which keeps the digits of rare downtime.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from kofn_opt.model import Exponential, Life, Part, WearOut, Weibull
from kofn_opt.model.lifetimes import faster
from kofn_opt.model.traits import failures_to_fail, keeps_age

Floats = NDArray[np.float64]

_NEGLIGIBLE_LOG_ODDS = -70.0
_CERTAIN_LOG_ODDS = 30.0
_ALMOST_ONE = 1 - 2**-53
_COLD = 1e-9  # a standby pace that counts as 0
_LOG_ODDS_STEP = 0.2
_LOG_TIME_STEP = 0.25
_GAUSS_POINTS = 0.5 + 0.5 * np.sqrt(0.6) * np.array([-1.0, 0.0, 1.0])
_GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


def failed_chance(life: Life, time: ArrayLike) -> Floats:
    """The chance that a new component has failed by `time`."""
    time = np.asarray(time, dtype=np.float64)
    if isinstance(life, Exponential):
        return np.asarray(-np.expm1(-life.failure_rate * time))
    if isinstance(life, WearOut):
        slow, fast = sorted((life.degradation_rate, life.failure_rate))
        a, b = slow * time, fast * time
        # Symmetric in the two rates, and smooth where they are equal.
        closed = -np.expm1(-a) - a * np.exp(-a) * special.exprel(a - b)
        small = np.minimum(a, 1e-4), np.minimum(b, 1e-4)
        series = small[0] * small[1] * (1 / 2 - sum(small) / 6 + (sum(small) ** 2 - small[0] * small[1]) / 24)
        return np.asarray(np.clip(np.where(b < 1e-4, series, closed), 0, 1))
    with np.errstate(over="ignore"):
        return np.asarray(-np.expm1(-((time / life.scale) ** life.shape)))


def removed_chance(part: Part, time: ArrayLike) -> Floats:
    """The chance that a component that was new comes out at a visit after a run of `time`."""
    if part.replace == "all":
        return np.ones_like(time, dtype=np.float64)
    life = Exponential(part.life.degradation_rate) if isinstance(part.life, WearOut) else part.life
    return failed_chance(life, time)


def group_failed_chance(
    failures: ArrayLike, installed: ArrayLike, required: ArrayLike, standby: ArrayLike, exposure: ArrayLike
) -> Floats:
    """The chance of that many `failures`, at most N - k + 1, by a component's cumulative hazard `exposure`.

    With standbys at the pace σ the rates of the failures, λ(k + σj), are those of a hot group of
    k/σ + N - k components that fail at σλ. That is exact for exponential lives.
    """
    failures, installed, required, standby = map(np.asarray, (failures, installed, required, standby))
    pace = np.maximum(standby, _COLD)
    size = required / pace + installed - required
    warm = special.betainc(failures, size - failures + 1, -np.expm1(-pace * exposure))
    if standby.min() > _COLD:
        return np.asarray(warm)
    return np.where(standby > _COLD, warm, special.gammainc(failures, required * exposure))


def is_tabled(part: Part) -> bool:
    """Whether the table gives this type's downtime exactly, for a run that starts with all its places filled."""
    return isinstance(part.life, Exponential) or (part.standby == 1 and not keeps_age(part))


def _hazards(parts: tuple[Part, ...], time: Floats) -> Floats:
    """Each part type's cumulative hazard, -log(1 - F), along a new first axis."""
    return np.array([part.groups * _group_hazard(part, time) for part in parts])


def _group_hazard(part: Part, time: Floats) -> Floats:
    life, to_fail = part.life, failures_to_fail(part)
    if not isinstance(life, Exponential):
        chance = special.betainc(to_fail, part.required, failed_chance(life, time))
        return np.asarray(-np.log1p(-np.minimum(chance, _ALMOST_ONE)))
    shocks = part.common_cause * life.failure_rate * time
    alone = (1 - part.common_cause) * life.failure_rate * time
    if to_fail == 1:
        return np.asarray(np.minimum(part.installed * alone + shocks, -np.log1p(-_ALMOST_ONE)))
    chance = group_failed_chance(to_fail, part.installed, part.required, part.standby, alone)
    return np.asarray(
        np.minimum(shocks - np.log1p(-np.minimum(chance, _ALMOST_ONE)), -np.log1p(-_ALMOST_ONE))
    )


def failure_chance(parts: tuple[Part, ...], time: ArrayLike) -> Floats:
    """F: the chance that a system that started sound has failed by `time`."""
    return np.asarray(-np.expm1(-_hazards(parts, np.asarray(time, dtype=np.float64)).sum(axis=0)))


@dataclass(frozen=True, eq=False)
class DowntimeTable:
    """L(t), by cubic Hermite interpolation between `knots`, whose rows are (log t, log L, slope)."""

    knots: Floats
    shares: Floats
    """For each part type and knot, the share of L for which that type failed the system first."""

    def __call__(self, run: ArrayLike) -> Floats:
        run = np.asarray(run, dtype=np.float64)
        if not len(self.knots):
            return np.zeros_like(run)
        log_time, log_down, slope = self.knots.T
        x = np.log(np.clip(run, np.exp(log_time[0]), np.exp(log_time[-1])))
        i = np.clip(np.searchsorted(log_time, x), 1, len(log_time) - 1) - 1
        width, rise = log_time[i + 1] - log_time[i], log_down[i + 1] - log_down[i]
        s = (x - log_time[i]) / width
        bend = (1 - s) * (slope[i] * width - rise) - s * (slope[i + 1] * width - rise)
        inside = np.exp(log_down[i] + s * rise + s * (1 - s) * bend)
        beyond = np.maximum(run - np.exp(log_time[-1]), 0)
        return np.where(run > np.exp(log_time[0]), np.minimum(inside + beyond, run), 0.0)

    def blame(self, run: float) -> Floats:
        """Each part type's share of L(run)."""
        return np.array([np.interp(np.log(max(run, 1e-300)), self.knots[:, 0], row) for row in self.shares])


@lru_cache(maxsize=512)
def downtime_table(parts: tuple[Part, ...]) -> DowntimeTable:
    """The table for a system made of `parts`; L is 0 for none."""
    if not parts:
        return DowntimeTable(np.empty((0, 3)), np.empty((0, 0)))
    # Systems that differ only in how fast they age share one table, in a time unit of their own.
    life = parts[0].life
    unit = life.scale if isinstance(life, Weibull) else 1 / life.failure_rate
    scaled = _tabulate(tuple(_bare(part, _rounded(faster(part.life, unit))) for part in parts))
    return DowntimeTable(scaled.knots + np.log([unit, unit, 1]), scaled.shares)


def _bare(part: Part, life: Life) -> Part:
    """A part type with nothing but what its failures depend on."""
    return Part(
        "",
        part.installed,
        part.required,
        life,
        1,
        groups=part.groups,
        standby=part.standby,
        common_cause=part.common_cause,
    )


def _rounded(life: Life) -> Life:
    return type(life)(*(float(f"{value:.14g}") for value in vars(life).values()))


@lru_cache(maxsize=128)
def _tabulate(parts: tuple[Part, ...]) -> DowntimeTable:
    log_time = _knots(parts)
    time, width = np.exp(log_time), np.diff(log_time)
    inner = np.exp(log_time[:-1, None] + width[:, None] * _GAUSS_POINTS)
    pieces = (failure_chance(parts, inner) * inner) @ _GAUSS_WEIGHTS * width
    hazards = _hazards(parts, time)
    chance = np.maximum(-np.expm1(-hazards.sum(axis=0)), 1e-100)
    # Before the first knot F grows as a power of t.
    power = max(np.log(chance[1] / chance[0]) / width[0], 0.0)
    down = np.cumsum(np.append(time[0] * chance[0] / (1 + power), pieces))
    steps = np.maximum(np.diff(hazards, prepend=0), 1e-300)
    first = np.cumsum(steps / steps.sum(axis=0) * np.maximum(np.diff(chance, prepend=0), 1e-300), axis=1)
    blamed = np.cumsum(first / first.sum(axis=0) * np.diff(down, prepend=0), axis=1)
    return DowntimeTable(np.column_stack([log_time, np.log(down), time * chance / down]), blamed / down)


def _knots(parts: tuple[Part, ...]) -> Floats:
    """Log times from where failure is negligible to where it is certain, closest where F changes fastest."""

    def log_odds(log_time: Floats) -> Floats:
        hazard = np.maximum(_hazards(parts, np.exp(log_time)).sum(axis=0), 1e-300)
        odds = hazard + np.log(-np.expm1(-hazard))
        # A little beyond both ends, so that a jump across an end counts as steep.
        return np.asarray(np.clip(odds, _NEGLIGIBLE_LOG_ODDS - 1, _CERTAIN_LOG_ODDS + 1))

    knots = np.linspace(-128.0, 128.0, 33)
    odds = log_odds(knots)
    for _ in range(40):
        start = min(max(int(np.count_nonzero(odds <= _NEGLIGIBLE_LOG_ODDS)) - 1, 0), len(knots) - 2)
        stop = max(int(np.count_nonzero(odds < _CERTAIN_LOG_ODDS)), start + 1) + 1
        knots, odds = knots[start:stop], odds[start:stop]
        split = np.flatnonzero((np.diff(odds) > _LOG_ODDS_STEP) | (np.diff(knots) > _LOG_TIME_STEP))
        if not len(split):
            break
        middles = (knots[split] + knots[split + 1]) / 2
        knots, odds = np.insert(knots, split + 1, middles), np.insert(odds, split + 1, log_odds(middles))
    return knots
