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


def power(matrix: Floats, exponent: int) -> Floats:
    if exponent < 2:
        return matrix if exponent else np.eye(len(matrix))
    half = power(product(matrix, matrix), exponent // 2)
    return product(half, matrix) if exponent % 2 else half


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


def wait_survival(p: Setting, size: int, batch: Floats | None) -> tuple[Floats, Floats]:
    """An odd number of evenly spaced times, and P(wait > time) for a need of 1, 2, ... repairs.

    `batch` is the distribution of a later visit's removals; None leaves later visits out.
    """
    needs = size - 1 - p.S
    if needs < 1:
        return np.linspace(0, p.T, 3), np.zeros((0, 3))
    means = 1 / (np.minimum(np.arange(p.S + 1, size), p.c) * p.mu)
    horizon = float(means.sum() + 6 * math.sqrt(means @ means) + 15 * means[0])
    cell = horizon / np.clip(3 * horizon / means[0], 32, 256)
    if cell < p.T < horizon:  # so that no cell holds waits on both sides of a visit
        cell = p.T / math.ceil(p.T / cell)
    times = np.arange(2 * math.ceil(horizon / cell) + 1) * cell / 2
    if batch is not None and horizon > p.gap and later_visits_matter(p, size):
        return times, _survival_across_visits(p, needs, times, batch)
    step = repairs_matrix(p, size, times[1])[p.S + 1 :, p.S + 1 :].copy()
    survival = np.ones((len(times), needs))
    for i in range(1, len(times)):
        survival[i] = step @ survival[i - 1]
    return times, survival.T


def _survival_across_visits(p: Setting, needs: int, times: Floats, batch: Floats) -> Floats:
    behind = range(p.S, min(p.c, p.S + 2 * needs + len(batch)))  # with more, all channels are busy anyway
    # Visits that come much closer together than the times wanted are taken several at once.
    lumped = max(int(times[1] / p.gap / 2), 1)
    gap = lumped * p.gap
    within, gaps = math.ceil(gap / times[1]), math.ceil(times[-1] / gap) + 2
    if gaps * len(behind) * needs * (needs + len(behind)) * within > _MOST_WORK:
        raise SolverError("the markov solver cannot afford so many channels with so few spares")

    def blocks(time: float) -> Floats:
        matrix = repairs_matrix(p, behind[-1] + needs + 1, time)
        return np.array([matrix[e + 1 : e + 1 + needs, e + 1 : e + 1 + needs] for e in behind])

    short, whole = blocks(gap / within), blocks(gap)
    places = np.arange(len(batch))
    one_visit = [
        np.bincount(np.minimum(e + places, len(behind) - 1), batch, len(behind)) for e in range(len(behind))
    ]
    arrival = power(np.array(one_visit, dtype=np.float64), lumped)
    columns = [np.ones((len(behind), needs, 1))]
    for _ in range(within - 1):
        columns.append(short @ columns[-1])
    state = np.concatenate(columns, axis=2)
    survival = np.zeros((needs, gaps * within))
    for index in range(gaps):
        survival[:, index * within : (index + 1) * within] = state[0]
        if state[0, -1, 0] < 1e-12:
            break
        state = whole @ (arrival @ state.reshape(len(behind), -1)).reshape(state.shape)
    # Between grid points a survival function is closer to an exponential than to a line.
    below, share = np.divmod(times * within / gap, 1)
    return np.asarray(
        survival[:, below.astype(int)] ** (1 - share) * survival[:, below.astype(int) + 1] ** share
    )
