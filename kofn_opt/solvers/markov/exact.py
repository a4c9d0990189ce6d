"""The full periodic Markov chain of a tiny fleet.

A state holds each system's count of bad components (or, while it waits, of missing ones), the order of
the waiting systems, and the jobs in the shop. Systems are numbered by how soon their visit comes, so one
gap between visits, followed by the visit, maps the chain onto itself. The gap is solved by
uniformisation, which only adds positive terms and so keeps the digits of rare downtime.

With G(t) the chance that a system still waits a time t into its cycle, and F and L as in `uptime`,
the mean wait is ∫₀ᵀ G(t) dt and the mean downtime from failure is L(T) - ∫₀ᵀ G(t) F(T - t) dt.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from kofn_opt.solvers.markov.setting import Cycle, Setting
from kofn_opt.solvers.uptime import Floats, downtime_table, failure_chance

_MOST_STATES = 6_000
_MOST_WORK = 25_000_000  # state updates, about a tenth of a second
_TOLERANCE = 1e-10

_State = tuple[tuple[int, ...], tuple[int, ...], int]  # counts, waiting systems in order, jobs


@dataclass(frozen=True, eq=False)
class _Structure:
    """The chain without its rates. Every array is indexed by state."""

    failures: tuple[NDArray[np.int64], ...]  # from, to, and the number of sound components
    jobs: NDArray[np.int64]
    after_repair: NDArray[np.int64]
    after_visit: NDArray[np.int64]
    removed: Floats  # at that visit
    waiting: Floats  # 1 where a system (the column) waits


def solve(p: Setting) -> Cycle | None:
    """The exact answer, or None if the chain is too large, too stiff or too slow to settle."""
    if p.visit_duration or p.swap_time or p.M > 6 or _count_states(p.M, p.N, p.S) > _MOST_STATES:
        return None
    rate = p.M * p.N * p.lam + min(p.c, p.S + p.M * p.N) * p.mu
    events = rate * p.gap
    terms = int(events + 9 * math.sqrt(events) + 14)
    rounds = min(_MOST_WORK // (terms * (_count_states(p.M, p.N, p.S) + 500)), 2000)
    if rounds < 12:
        return None
    chain = _structure(p.M, p.N, p.S)
    step, size = _uniformised(chain, p, rate), len(chain.jobs)
    weights = _poisson(terms, np.array([events]))[0]
    path = np.zeros((terms, size))
    path[0, 0] = 1.0
    any_waiting, before = chain.waiting.sum(axis=1), math.inf
    for _ in range(rounds):
        for n in range(1, terms):
            path[n] = step @ path[n - 1]
        arriving = weights @ path
        start = np.bincount(chain.after_visit, arriving / arriving.sum(), size).astype(np.float64)
        now = float(start @ any_waiting)
        if abs(now - before) <= _TOLERANCE * now + 1e-24 and np.abs(start - path[0]).sum() < 10 * _TOLERANCE:
            return _cycle(p, chain, rate, path, arriving)
        # A little of the old state damps the swing between long and short runs.
        path[0], before = 0.9 * start + 0.1 * path[0], now
    return None


def _cycle(p: Setting, chain: _Structure, rate: float, path: Floats, arriving: Floats) -> Cycle:
    panels = max(32 // p.M, int(rate * p.gap / 4))
    points, weights = np.polynomial.legendre.leggauss(8)
    times = ((np.arange(panels)[:, None] + (points + 1) / 2) * p.gap / panels).ravel()
    weights = np.tile(weights, panels) * p.gap / (2 * panels)
    still_waiting = _poisson(len(path), rate * times) @ (path @ chain.waiting)
    run_left = (np.arange(p.M) + 1) * p.gap - times[:, None]
    spared = weights @ (still_waiting * failure_chance((p.part,), run_left)).sum(axis=1)
    served = arriving * (1 - chain.waiting[:, 0])
    return Cycle(
        waiting=float(weights @ still_waiting.sum(axis=1)),
        service=0.0,
        failure=float(downtime_table((p.part,))(p.T) - spared),
        wait_probability=float(served @ chain.waiting[chain.after_visit, -1] / max(served.sum(), 1e-300)),
        removals=float(arriving @ chain.removed),
    )


def _poisson(terms: int, means: Floats) -> Floats:
    n = np.arange(terms)
    return np.asarray(np.exp(special.xlogy(n, means[:, None]) - means[:, None] - special.gammaln(n + 1)))


def _uniformised(chain: _Structure, p: Setting, rate: float) -> "sparse.csr_array[np.float64]":
    """The transposed matrix of one step at `rate`."""
    source, target, sound = chain.failures
    states = np.arange(len(chain.jobs))
    fail, repair = sound * p.lam / rate, np.minimum(chain.jobs, p.c) * p.mu / rate
    stay = np.maximum(1 - repair - np.bincount(source, fail, len(states)), 0)
    rows, columns = (
        np.concatenate([target, chain.after_repair, states]),
        np.concatenate([source, states, states]),
    )
    return sparse.csr_array((np.concatenate([fail, repair, stay]), (rows, columns)))


def _count_states(M: int, N: int, S: int) -> int:
    return int(S * (N + 1) ** M + sum(math.perm(M, w) * N**w * (N + 1) ** (M - w) for w in range(M + 1)))


@lru_cache(maxsize=32)
def _structure(M: int, N: int, S: int) -> _Structure:
    states: list[_State] = [((0,) * M, (), 0)]
    numbers = {states[0]: 0}

    def number(state: _State) -> int:
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    failures, rows = [], []
    for index, (counts, queue, jobs) in enumerate(states):  # the list grows as states are found
        for system, count in enumerate(counts):
            if count < N and system not in queue:
                failures.append((index, number((_add(counts, system, 1), queue, jobs)), N - count))
        if queue:
            repaired = (_add(counts, queue[0], -1), queue[1:] if counts[queue[0]] == 1 else queue, jobs - 1)
        else:
            repaired = (counts, queue, max(jobs - 1, 0))
        removed = 0 if 0 in queue else counts[0]
        lacks = counts[0] if 0 in queue else max(min(removed, jobs + removed - S), 0)
        order = (*queue, 0) if lacks and 0 not in queue else queue
        visited = ((*counts[1:], lacks), tuple((system - 1) % M for system in order), jobs + removed)
        rows.append((jobs, number(repaired), number(visited), removed, *(j in queue for j in range(M))))
    table = np.array(rows, dtype=np.int64)
    in_shop, after_repair, after_visit = table[:, :3].T.copy()
    return _Structure(
        tuple(np.array(failures).T),
        in_shop,
        after_repair,
        after_visit,
        table[:, 3].astype(float),
        table[:, 4:].astype(float),
    )


def _add(counts: tuple[int, ...], system: int, change: int) -> tuple[int, ...]:
    return (*counts[:system], counts[system] + change, *counts[system + 1 :])
