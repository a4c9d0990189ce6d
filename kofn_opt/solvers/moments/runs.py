"""One system between two visits: how long it runs, and what it then sends to the shop.

A system waits for spares with chance β, and then for a time D* with a gamma fit (eq. 11). Its run is
what the wait leaves of the `span`, the interval less the service time, and is 0 if the wait is longer.
Given the run t, the components in each state are binomial (eqs. 9-10 and 27-30), with chances

    sound       e^(-λ1 t)
    degraded    λ1 (e^(-λ2 t) - e^(-λ1 t)) / (λ1 - λ2)
    failed      the rest

so a count with chance p(t) has mean N E[p] and variance N E[p (1 - p)] + N² var p. The paper expands these
into Laplace transforms of D* (eq. 15), whose terms cancel for large N, small λt or λ1 near λ2. Here they
are integrated as they stand, by the tanh-sinh rule, which copes with a singular density and a steep p.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from kofn_opt.model import Part, WearOut
from kofn_opt.model.traits import repair_times
from kofn_opt.solvers.moments.continuous import log_kernel
from kofn_opt.solvers.moments.fits import Moments
from kofn_opt.solvers.uptime import Floats, downtime_table, failed_chance

_STEP = 1 / 16
_GRID = _STEP * np.arange(-52, 53)
_FROM_START = 1 / (1 + np.exp(-np.pi * np.sinh(_GRID)))
_FROM_END = _FROM_START[::-1].copy()
_WEIGHTS = _STEP * np.pi * np.cosh(_GRID) * _FROM_START * _FROM_END
# The equations are solved in logarithms, so no mean or variance may be 0.
_LEAST_COUNT = 1e-80
_LEAST_SHARE = 1e-14


class Wait(NamedTuple):
    """The wait for spares at a visit."""

    chance: float
    """β."""
    no_chance: float
    """1 - β, with its own digits."""
    length: Moments
    """D*, the wait of a system that does wait."""


NO_WAIT = Wait(0.0, 1.0, Moments(0.0))


class Runs(NamedTuple):
    """A quadrature rule for the wait and the run, which add up to the span. The last run is 0."""

    weights: Floats
    waits: Floats
    runs: Floats


def run_rule(wait: Wait, span: float, corner: float = 0.0) -> Runs:
    """The rule for one span. It is split at the run `corner`, where an integrand may bend sharply."""
    mean, variance = wait.length
    if not wait.chance or not span or mean == math.inf:
        return Runs(np.array([wait.no_chance, wait.chance]), np.array([0.0, span]), np.array([span, 0.0]))
    scale = variance / mean
    shape = mean / scale
    low = max(min(span, mean) * (1 - 9 / math.sqrt(shape)), 0.0)
    high = min(span, mean + 9 * math.sqrt(variance) + 30 * scale)
    edges = (low, span - corner, high) if corner and low < span - corner < high else (low, high)
    weights, waits, runs = rule = np.zeros((3, len(_GRID) * (len(edges) - 1) + 2))
    for piece, (start, end) in enumerate(pairwise(edges)):
        nodes, width = slice(1 + piece * len(_GRID), 1 + (piece + 1) * len(_GRID)), end - start
        waits[nodes] = start + width * _FROM_START
        runs[nodes] = span - end + width * _FROM_END
        ratio = waits[nodes] / mean
        density = np.exp(shape * (np.log(ratio) - (ratio - 1)) + log_kernel(shape, shape))
        weights[nodes] = density * _WEIGHTS * (width / waits[nodes])
    within, found = float(special.gammainc(shape, span / scale)), float(weights.sum())
    if shape < 1:
        # What the rule misses of a singular density lies next to a wait of 0.
        weights[0] = max(within - found, 0.0)
    elif found > 1e-200:
        weights *= within / found
    weights[-1] = special.gammaincc(shape, span / scale)
    weights *= wait.chance
    weights[0] += wait.no_chance
    runs[0] = waits[-1] = span
    return Runs(*rule)


def removal_rate(part: Part) -> float:
    """The rate at which a sound component becomes one that a visit removes."""
    return part.life.degradation_rate if isinstance(part.life, WearOut) else 1 / part.life.mean


def removals(part: Part, rule: Runs) -> Moments:
    """N - A0: the components that are degraded or failed at a visit."""
    exponent = -removal_rate(part) * rule.runs
    return _mixed_binomial(part.installed, rule.weights, -np.expm1(exponent), np.exp(exponent))


def removals_by_state(part: Part, life: WearOut, rule: Runs) -> tuple[Moments, Moments]:
    """A1 and A2: the degraded and the failed components at a visit."""
    slow, fast = sorted((life.degradation_rate, life.failure_rate))
    exponent = life.degradation_rate * rule.runs
    degraded = exponent * np.exp(-slow * rule.runs) * special.exprel((slow - fast) * rule.runs)
    sound, failed = np.exp(-exponent), failed_chance(life, rule.runs)
    failed_time, degraded_time = repair_times(part)
    least = _LEAST_SHARE * float(rule.weights @ failed) * min(failed_time / degraded_time, 1.0)
    return (
        _mixed_binomial(part.installed, rule.weights, degraded + least, sound + failed),
        _mixed_binomial(part.installed, rule.weights, failed, sound + degraded),
    )


def _mixed_binomial(trials: int, weights: Floats, chance: Floats, no_chance: Floats) -> Moments:
    share = float(weights @ chance)
    spread = float(weights @ (chance * no_chance + trials * (chance - share) ** 2))
    mean = trials * share + _LEAST_COUNT
    return Moments(mean, trials * spread + _LEAST_SHARE * mean * mean + _LEAST_COUNT)


def downtimes(part: Part, wait: Wait, span: float) -> tuple[float, float]:
    """The mean time in a cycle that a system waits for spares, and that it spends failed.

    The second is E[L(run)] from the exact table, in place of eq. 12's fit to the time to failure.
    """
    table = downtime_table((part,))
    log_time, log_down, slope = table.knots.T
    # L bends at the median time to failure, where its derivative passes 1/2: sharply so for large N.
    median = math.exp(log_time[np.argmax(slope * np.exp(log_down - log_time) >= 0.5)])
    rule = run_rule(wait, span, median)
    return float(rule.weights @ rule.waits), float(rule.weights @ table(rule.runs))
