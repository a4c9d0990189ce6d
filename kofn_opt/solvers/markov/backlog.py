"""A chain on the shop's backlog at visits that keeps the feedback between a system's cycles.

The backlog b gains the arriving batch and then falls for T/M at the true rate min(b, c)·μ. The batch
depends on b: the chain's own M-step kernel gives, for each b, the distribution of the shop's content just
after this system's last visit; that gives its wait, its run and so its binomial batch. A damped iteration
makes kernel and batches agree. A system with nothing to replace never waits. A system that skips a visit
is given a place in the line at random.

Without feedback every batch is that of a full run. Such batches are larger than the true ones, so the
backlog, the waits and the downtime are too: that chain gives a proven lower bound on availability.

The backlog is cut off at a size that grows until the jobs lost at the edge, times the delay that each
could cause, are a negligible share of the downtime.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from kofn_opt.errors import SolverError
from kofn_opt.solvers.markov import waits
from kofn_opt.solvers.markov.setting import Cycle, Setting
from kofn_opt.solvers.markov.waits import product
from kofn_opt.solvers.uptime import Floats, downtime_table

MOST_STATES = 1_500
_TRUNCATION = 1e-5  # of the downtime
_TOLERANCE = 1e-7
_MOST_ITERATIONS = 300


def solve(p: Setting, *, feedback: bool = True) -> Cycle:
    physical = p.S + p.M * p.N + 1
    size = min(first_size(p), physical)
    while size <= MOST_STATES:
        cycle = _fixed_point(p, size, feedback)
        if size == physical:
            return replace(cycle, truncation_error=0.0)
        if cycle.truncation_error <= _TRUNCATION * cycle.downtime + 1e-17 * p.T:
            return cycle
        size = min(size * 3 // 2, physical, max(MOST_STATES, size + 1))
    raise SolverError(f"the markov solver would need more than its {MOST_STATES:,} states for this plan")


def first_size(p: Setting) -> int:
    """A backlog that is likely to be enough."""
    batch, capacity, variance = _flow(p)
    load = batch / (p.mu * p.gap)
    queue = 11 * variance / (capacity - batch) if capacity > batch else math.inf
    overload = p.M * capacity * max(1 - capacity / batch, 0)
    held_back = p.S + overload + 5 * math.sqrt(p.M * variance)
    busy = min(load + 6 * math.sqrt(load), p.c)
    return int(min(batch + 7 * math.sqrt(batch) + 8 + busy + min(queue, held_back), 1e9))


def _flow(p: Setting) -> tuple[float, float, float]:
    """For one visit: the mean batch, the repairs that the shop can do, and the variance of their difference."""
    batch = max(-p.N * math.expm1(-p.lam * p.T), 1e-100)
    capacity = p.c * p.mu * p.gap
    return batch, capacity, batch + min(capacity, 2 * batch + 1)


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What follows a need of 0, 1, 2, ... repairs (the rows)."""

    service: float
    times: Floats
    survival: Floats
    batches: Floats
    """The distribution of the next visit's removals; a last column holds the chance that it is skipped."""


def _outlook(p: Setting, size: int, service: float, later_batch: Floats | None) -> _Outlook:
    longest = p.T - service
    if longest <= 0:
        raise SolverError("the markov solver does not model visits that outlast the interval")
    times, survival = waits.wait_survival(p, size, longest, later_batch)
    mean = _flow(p)[0]
    a = np.arange(min(p.N, int(mean + 10 * math.sqrt(mean) + 20)) + 1)
    exposure = p.lam * (longest - np.append(0, times[1::2]))[:, None]
    ways = special.gammaln(p.N + 1) - special.gammaln(a + 1) - special.gammaln(p.N - a + 1)
    binomial = np.exp(ways + special.xlogy(a, -np.expm1(-exposure)) - (p.N - a) * exposure)
    binomial /= binomial.sum(axis=1, keepdims=True)
    batches = np.zeros((len(survival) + 1, len(a) + 1))
    batches[0, :-1] = binomial[0]
    batches[1:, :-1] = np.maximum(-np.diff(survival[:, ::2]), 0) @ binomial[1:]
    batches[1:, -1] = survival[:, -1]
    batches[batches < 1e-140] = 0.0
    return _Outlook(service, times, survival, batches)


def _fixed_point(p: Setting, size: int, feedback: bool) -> Cycle:
    repairs = waits.repairs_matrix(p, size, p.gap)
    outlook = _outlook(p, size, p.visit_duration, None)
    batches = np.tile(outlook.batches[0], (size, 1))  # one row for each backlog
    need = np.maximum(np.arange(size) - p.S, 0)
    backlog = np.eye(size)[0]
    damping, last_change, before = 0.85, math.inf, (math.inf, math.inf)
    for _ in range(_MOST_ITERATIONS):
        added, lost = _added(batches)
        idle = batches[:, 0] + batches[:, -1]
        kernel = product(added + np.diag(idle), repairs)
        others = _power(kernel, p.M - 1)
        backlog = _stationary(product(others, kernel), backlog)
        usual = backlog @ batches
        removals = float(usual[:-1] @ np.arange(len(usual) - 1))
        if feedback and (p.swap_time or waits.later_visits_matter(p, size)):
            later = np.append(usual[0] + usual[-1], usual[1:-1])
            outlook = _outlook(p, size, p.visit_duration + p.swap_time * removals / p.c, later)
        # Joint chances of each content just after a visit and of what the visiting system did.
        brought, empty, skipped = backlog @ added, backlog * batches[:, 0], backlog * batches[:, -1]
        cycle = _cycle(p, outlook, need, brought, skipped, removals)
        now = (cycle.downtime, float(backlog @ np.arange(size)))
        if not feedback or all(
            abs(a - b) <= _TOLERANCE * damping * a for a, b in zip(now, before, strict=True)
        ):
            return replace(cycle, truncation_error=float(backlog @ lost) * _delay_per_job(p, size))
        in_line = np.cumsum(outlook.batches[1:], axis=0) / np.arange(1, len(outlook.batches))[:, None]
        joint = brought[:, None] * outlook.batches[need] + empty[:, None] * outlook.batches[0]
        joint += skipped[:, None] * np.vstack([outlook.batches[:1], in_line])[need]
        joint[joint < 1e-140] = 0.0
        implied = others.T @ (repairs.T @ joint)
        seen = implied.sum(axis=1, keepdims=True)
        move = np.where(seen > 1e-100, implied / np.maximum(seen, 1e-100) - batches, 0.0)
        change = float(backlog @ np.abs(move).sum(axis=1))
        damping = max(damping * 0.6, 0.05) if change > last_change else min(damping * 1.05, 0.85)
        batches, last_change, before = batches + damping * move, change, now
    raise SolverError("the markov solver did not converge for this plan")


def _added(batches: Floats) -> tuple[Floats, Floats]:
    """P(content after a visit, and a batch of at least 1 | backlog), and the mean jobs lost at the edge."""
    size, width = len(batches), batches.shape[1] - 1
    # Rows one longer than the matrix's shift by one place each.
    flat = np.zeros(size * (size + width + 1))
    flat.reshape(size, -1)[:, 1:width] = batches[:, 1:-1]
    wide = flat[: size * (size + width)].reshape(size, -1)
    added = wide[:, :size].copy()
    added[:, -1] += wide[:, size:].sum(axis=1)
    return added, wide[:, size:] @ np.arange(1, width + 1)


def _power(matrix: Floats, exponent: int) -> Floats:
    if exponent < 2:
        return matrix if exponent else np.eye(len(matrix))
    half = _power(product(matrix, matrix), exponent // 2)
    return product(half, matrix) if exponent % 2 else half


def _stationary(kernel: Floats, guess: Floats) -> Floats:
    """By powers of the kernel, which unlike a linear solve keep the digits of tiny probabilities."""
    for _ in range(60):
        for _ in range(4 + len(guess) // 20):
            guess, before = guess @ kernel, guess
        if np.all(np.abs(guess - before) <= 1e-10 * guess + 1e-30):
            break
        kernel = product(kernel, kernel)
    guess[guess < 1e-140] = 0.0
    return guess / float(guess.sum())


def _cycle(
    p: Setting, outlook: _Outlook, need: Floats, brought: Floats, skipped: Floats, removals: float
) -> Cycle:
    rows = len(outlook.batches)
    fresh = np.bincount(need.astype(int), brought, rows)[1:]
    in_line = np.cumsum((np.bincount(need.astype(int), skipped, rows)[1:] / np.arange(1, rows))[::-1])[::-1]
    survival = (fresh + in_line) @ outlook.survival
    start, middle, end = survival[:-1:2], survival[1::2], survival[2::2]
    width, longest = outlook.times[2], p.T - outlook.service
    area, mass = (start + 4 * middle + end) * width / 6, np.maximum(start - end, 0)
    # Each cell's mass stands at its own mean, which Simpson's rule gives.
    centre = outlook.times[:-1:2] + np.clip((area - end * width) / np.maximum(mass, 1e-300), 0, width)
    downtime = downtime_table((p.part,))
    beyond = float(survival[-1])
    # A wait that outlasts the cycle has at most its own need left, and a failed run may follow it.
    afresh = np.cumsum(1 / (np.minimum(p.S + np.arange(1, rows), p.c) * p.mu)) + float(downtime(p.T))
    return Cycle(
        waiting=float(area.sum() + beyond * (p.T - outlook.times[-1])),
        service=outlook.service * (1 - beyond),
        failure=float((1 - survival[0]) * downtime(longest) + mass @ downtime(longest - centre)),
        wait_probability=float(fresh.sum() / max(1 - skipped.sum(), 1e-300)),
        removals=removals,
        skip_probability=beyond,
        overrun=float((fresh * outlook.survival[:, -1]) @ (afresh + outlook.service)),
    )


def _delay_per_job(p: Setting, size: int) -> float:
    """The most waiting that one more job in a full shop adds: its repair, for each visit until it is gone."""
    batch, capacity, variance = _flow(p)
    queued = size / max(capacity - batch, variance / size)
    in_service = (1 + math.log(min(p.c, size))) / (p.mu * p.gap)
    return (queued + in_service + p.M) / (min(p.c, p.S + 1) * p.mu)
