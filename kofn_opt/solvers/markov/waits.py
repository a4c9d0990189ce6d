"""The shop as a death process with rate min(jobs, c)·μ, and the wait that it gives a system.

A system that leaves n > S jobs in the shop waits for n - S repairs. Later visits add jobs behind it.
They matter only if c > S + 1, when they keep channels busy that would have stood idle; the wait then
follows the pair (repairs still needed, jobs behind) from one visit to the next.
"""

import math

import numpy as np

from kofn_opt.errors import SolverError
from kofn_opt.solvers.markov.setting import Setting
from kofn_opt.solvers.uptime import Floats

_MOST_WORK = 2e9


def product(first: Floats, second: Floats) -> Floats:
    """A product of stochastic matrices, without the drift of its row sums or slow subnormal numbers."""
    result = first @ second
    result[result < 1e-140] = 0.0
    result /= result.sum(axis=1, keepdims=True)
    return result


def repairs_matrix(p: Setting, size: int, time: float) -> Floats:
    """P(m jobs after `time` | n now), for n below `size`: a short uniformised step, squared."""
    rates = np.minimum(np.arange(size), p.c) * p.mu
    events = min(rates[-1] * time, 1e9)
    squarings = max(math.ceil(math.log2(events)) + 1, 0)
    events /= 2**squarings
    share = rates / rates[-1]
    terms = min(18, size)
    # Column d holds the chance of d repairs, so a term costs O(size).
    band = np.zeros((size, terms))
    band[:, 0] = math.exp(-events)
    total = band.copy()
    for n in range(1, 18):
        moved = share[1:, None] * band[:-1, :-1]
        band *= (1 - share)[:, None]
        band[1:, 1:] += moved
        band *= events / n
        total += band
    matrix = np.zeros((size, size))
    for done in range(terms):
        matrix[np.arange(done, size), np.arange(size - done)] = total[done:, done]
    for _ in range(squarings):
        matrix = product(matrix, matrix)
    return matrix


def later_visits_matter(p: Setting, size: int) -> bool:
    return p.M > 1 and min(p.c, size) > p.S + 1


def wait_survival(p: Setting, size: int, longest: float, batch: Floats | None) -> tuple[Floats, Floats]:
    """Evenly spaced times up to at most `longest`, and P(wait > time) for a need of 1, 2, ... repairs.

    `batch` is the distribution of a later visit's removals; None leaves later visits out.
    """
    needs = size - 1 - p.S
    if needs < 1:
        return np.linspace(0, longest, 3), np.zeros((0, 3))
    means = 1 / (np.minimum(np.arange(p.S + 1, size), p.c) * p.mu)
    horizon = min(longest, float(means.sum() + 6 * math.sqrt(means @ means) + 15 * means[0]))
    steps = 2 * int(np.clip(2 * horizon / means[0], 32, 256))
    times = np.linspace(0, horizon, steps + 1)
    if batch is None or horizon <= p.gap or not later_visits_matter(p, size):
        step = repairs_matrix(p, size, horizon / steps)[p.S + 1 :, p.S + 1 :].copy()
        survival = np.ones((steps + 1, needs))
        for i in range(steps):
            survival[i + 1] = step @ survival[i]
        return times, survival.T
    return times, _survival_across_visits(p, needs, times, batch)


def _survival_across_visits(p: Setting, needs: int, times: Floats, batch: Floats) -> Floats:
    behind = range(p.S, min(p.c, p.S + 2 * needs + len(batch)))  # with more, all channels are busy anyway
    within = math.ceil(p.gap / times[1])
    gaps = math.ceil(times[-1] / p.gap) + 1
    if gaps * len(behind) * needs * (needs + len(behind)) * within > _MOST_WORK:
        raise SolverError("the markov solver cannot afford so many channels with so few spares")

    def blocks(time: float) -> Floats:
        matrix = repairs_matrix(p, behind[-1] + needs + 1, time)
        return np.array([matrix[e + 1 : e + 1 + needs, e + 1 : e + 1 + needs] for e in behind])

    short, whole = blocks(p.gap / within), blocks(p.gap)
    arrival = np.zeros((len(behind), len(behind)))
    for e in range(len(behind)):
        arrival[e] = np.bincount(np.minimum(e + np.arange(len(batch)), len(behind) - 1), batch, len(behind))
    columns = [np.ones((len(behind), needs, 1))]
    for _ in range(within - 1):
        columns.append(short @ columns[-1])
    state = np.concatenate(columns, axis=2)
    pieces = []
    for _ in range(gaps):
        pieces.append(state[0])
        state = whole @ np.tensordot(arrival, state, 1)
    survival = np.concatenate(pieces, axis=1)
    # Between grid points a survival function is closer to an exponential than to a line.
    place = times * within / p.gap
    below = np.minimum(place.astype(int), survival.shape[1] - 2)
    share = np.clip(place - below, 0, 1)
    return np.asarray(survival[:, below] ** (1 - share) * survival[:, below + 1] ** share)
