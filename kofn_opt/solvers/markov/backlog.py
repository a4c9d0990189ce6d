"""A chain on the shop's backlog at visits that keeps the feedback between a system's cycles.

The backlog b gains the arriving batch and then falls for T/M at the true rate min(b, c)·μ. The batch
depends on b: the chain's own M-step kernel gives, for each b, the distribution of the shop's content just
after this system's last visit; that gives its wait, its run and so its binomial batch. A damped iteration
makes kernel and batches agree. A system with nothing to replace never waits. A wait is counted whole
when it begins; the visits that it makes a system skip are laid on the backlogs at which most parts lack.

Without feedback every batch is that of a full run. Such batches are larger than the true ones, so the
backlog, the waits and the downtime are too: that chain gives a proven lower bound on availability.

The backlog is cut off at a size that grows until the jobs lost at the edge, times the delay that each
could cause, are a negligible share of the downtime.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import SolverError
from kofn_opt.solvers.markov import waits
from kofn_opt.solvers.markov.outlook import Outlook
from kofn_opt.solvers.markov.setting import Cycle, Setting
from kofn_opt.solvers.markov.waits import power, product
from kofn_opt.solvers.uptime import Floats

MOST_STATES = 1_500
_TRUNCATION = 1e-5  # of the downtime
_TOLERANCE = 1e-7
_FLOW_CHANGE = 2e-3  # at which the waits are worked out again, the costliest step
_MOST_ITERATIONS = 300


def solve(p: Setting, *, feedback: bool = True) -> Cycle:
    physical = _whole_size(p)
    size = first_size(p)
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
    return int(min(batch + 7 * math.sqrt(batch) + 8 + busy + min(queue, held_back), _whole_size(p)))


def _whole_size(p: Setting) -> int:
    """With room for every component that there is."""
    return p.S + p.M * p.N + 1


def _flow(p: Setting) -> tuple[float, float, float]:
    """For one visit: the mean batch, the repairs that the shop can do, and the variance of their difference."""
    batch = max(-p.N * math.expm1(-p.lam * p.T), 1e-100)
    capacity = p.c * p.mu * p.gap
    return batch, capacity, batch + min(capacity, 2 * batch + 1)


def _fixed_point(p: Setting, size: int, feedback: bool) -> Cycle:
    repairs = waits.repairs_matrix(p, size, p.gap)
    outlook = Outlook(p, size, p.visit_duration, None)
    # For each backlog: the distribution of a served visit's removals, and the chance of a skipped visit.
    served, skips = np.tile(outlook.full_batch, (size, 1)), np.zeros(size)
    need = np.maximum(np.arange(size) - p.S, 0)
    backlog, outlook_flow = np.eye(size)[0], 0.0
    damping, last_change, before = 0.85, math.inf, (math.inf, math.inf)
    for _ in range(_MOST_ITERATIONS):
        batches = served * (1 - skips)[:, None]
        added, lost = _added(batches)
        kernel = product(added + np.diag(batches[:, 0] + skips), repairs)
        others = power(kernel, p.M - 1)
        backlog = _stationary(product(others, kernel), backlog)
        usual, served_share = backlog @ batches, max(float(backlog @ (1 - skips)), 1e-300)
        removals = float(usual @ np.arange(len(usual))) / served_share
        flow = removals * served_share
        stale = waits.later_visits_matter(p, size) and abs(flow - outlook_flow) > _FLOW_CHANGE * flow
        if feedback and (p.swap_time or stale):
            usual[0], outlook_flow = usual[0] + backlog @ skips, flow
            outlook = Outlook(p, size, p.visit_duration + p.swap_time * removals / p.c, usual)
        brought = backlog @ added  # the joint chance of each content just after a visit and of a batch
        needs = np.bincount(need, brought, outlook.needs + 1)[1:] / served_share
        cycle = outlook.cycle(needs, removals)
        now = (cycle.downtime, float(backlog @ np.arange(size)))
        settled = all(abs(a - b) <= _TOLERANCE * damping * a for a, b in zip(now, before, strict=True))
        if settled or not feedback:
            return replace(cycle, truncation_error=float(backlog @ lost) * _delay_per_job(p, size))
        # The same, with each of the batches that the system will bring next time.
        skipping = _skip_chances(backlog, need, cycle.skips / (1 + cycle.skips))
        joint = brought[:, None] * outlook.next_batch[need] + np.outer(
            backlog * batches[:, 0], outlook.full_batch
        )
        joint += np.outer(backlog * skips, outlook.batch_after_skipping(needs) / max(cycle.skips, 1e-300))
        joint[joint < 1e-140] = 0.0
        implied = others.T @ (repairs.T @ joint)
        seen = implied.sum(axis=1, keepdims=True)
        move = np.where(seen > 1e-100, implied / np.maximum(seen, 1e-100) - served, 0.0)
        change = float(backlog @ (np.abs(move).sum(axis=1) + np.abs(skipping - skips)))
        damping = max(damping * 0.6, 0.05) if change > last_change else min(damping * 1.05, 0.85)
        served, skips = served + damping * move, skips + damping * (skipping - skips)
        last_change, before = change, now
    raise SolverError("the markov solver did not converge for this plan")


def _skip_chances(backlog: Floats, lacking: NDArray[np.int64], share: float) -> Floats:
    """1 - exp(-κ · parts lacking) for each backlog, with the κ at which that `share` of visits is skipped."""
    share, kappa = min(share, 0.999 * float(backlog @ (lacking > 0))), 0.0
    for _ in range(50):  # Newton's method cannot overshoot on a concave function
        short = share + float(backlog @ np.expm1(-kappa * lacking))
        if short <= 1e-10 * share + 1e-100:
            break
        kappa += short / float(backlog @ (lacking * np.exp(-kappa * lacking)))
    return np.asarray(np.minimum(-np.expm1(-kappa * lacking), 1 - 1e-9))


def _added(batches: Floats) -> tuple[Floats, Floats]:
    """P(content after a visit, and a batch of at least 1 | backlog), and the mean jobs lost at the edge."""
    size, width = batches.shape
    # Rows one longer than the matrix's shift by one place each.
    flat = np.zeros(size * (size + width + 1))
    flat.reshape(size, -1)[:, 1:width] = batches[:, 1:]
    wide = flat[: size * (size + width)].reshape(size, -1)
    added = wide[:, :size].copy()
    added[:, -1] += wide[:, size:].sum(axis=1)
    return added, wide[:, size:] @ np.arange(1, width + 1)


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


def _delay_per_job(p: Setting, size: int) -> float:
    """The most waiting that one more job in a full shop adds: its repair, for each visit until it is gone."""
    batch, capacity, variance = _flow(p)
    queued = size / max(capacity - batch, variance / size)
    in_service = (1 + math.log(min(p.c, size))) / (p.mu * p.gap)
    return (queued + in_service + p.M) / (min(p.c, p.S + 1) * p.mu)
