"""The repair shop: what a job waits for, and what that adds to each part type's number away.

A job waits for the backlog that its service finds, and then for the jobs ahead of it from the same service.
The backlog is a random walk held at 0. Its tail is exponential, at Cramér and Lundberg's rate; its mean is
Spitzer's sum for visits on a calendar, and Pollaczek and Khinchine's for call-outs; and several channels lower
the chance of it as in Erlang's formula. By the distributional form of Little's law, a type's share of the queue
is what it sends during such a delay.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import special

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.demand import Demand
from kofn_opt.solvers.metric.tables import Table, ratio

MOST_LOAD = 0.98
"""Beyond this, the systems that wait and send nothing are what keeps the queue finite."""

_LONG_BACKLOG = (
    6  # the time that one takes to build up, in the queue's memories; over it batches partly even out
)
_STEPS = np.array([1, 2, 3, 4, 6, 9, 14, 22, 35, 60, 110, 220, 500, 1_500, 5_000, 20_000], np.float64)
_STEP_WEIGHTS = np.diff(np.append(0.5, np.append(np.sqrt(_STEPS[1:] * _STEPS[:-1]), 40_000))) / _STEPS


@dataclass(frozen=True, eq=False)
class Jobs(Table):
    """By part type."""

    share: Floats
    """Of the removals, that go to the shop."""
    time: Floats
    """In a channel."""
    squared_cv: Floats


@dataclass(frozen=True, eq=False)
class Backlog(Table):
    """Components that are held up behind others: none, or with `chance` a count with these moments."""

    chance: Floats
    mean: Floats
    variance: Floats
    memory: Floats
    """The time for which it stays high."""
    response: Floats
    """The relative rise of its mean for a relative rise in demand."""
    pause: Floats
    """The mean time until the next component comes out of it."""
    turn: Floats
    """The shop's time for each of the type's own removals, with every channel busy."""

    @classmethod
    def none(cls, rows: int) -> Self:
        return cls(*np.zeros((len(fields(cls)), rows)))

    @property
    def spread(self) -> Floats:
        """The variance of the number held up, none included."""
        return self.chance * (self.variance + (1 - self.chance) * self.mean**2)


def load_of(demand: Demand, jobs: Jobs, channels: int) -> float:
    return float(demand.flow @ (jobs.share * jobs.time)) / max(channels, 1)


def behind_own_batch(demand: Demand, jobs: Jobs, channels: int) -> tuple[Floats, Floats]:
    """The mean wait of a job for the types that go before it at its service, and for the rest of its own."""
    streams = demand.planned, demand.called
    flow = sum(stream.flow for stream in streams) + demand.shocks.flow
    own = jobs.share * ratio(sum(stream.pairs for stream in streams) + demand.shocks.pairs, 2 * flow)
    count, work = own, own * jobs.time
    for stream in (demand.planned, demand.along):
        sent, weight = (
            stream.mean * jobs.share,
            ratio(stream.flow + (stream is demand.along) * demand.ordered.flow, flow),
        )
        count = count + weight * (np.cumsum(sent) - sent)
        work = work + weight * (np.cumsum(sent * jobs.time) - sent * jobs.time)
    # It starts once all but channels - 1 of those are done.
    done = count * _poisson_from(channels - 1, count) - (channels - 1) * _poisson_from(channels, count)
    pace = ratio(np.maximum(done, 0), count * channels)
    return pace * (work - own * jobs.time), pace * own * jobs.time


def _poisson_from(count: int, mean: Floats) -> Floats:
    return np.asarray(special.gammainc(count, mean)) if count else np.ones_like(mean)


def backlog_of(demand: Demand, jobs: Jobs, channels: int) -> tuple[Backlog, Floats, Floats]:
    """The backlog, the mean of the brief waits that it leaves out, and the part of a repair's time that it covers."""
    flow, load = demand.flow * jobs.share, load_of(demand, jobs, channels)
    if load < 1e-9:
        return Backlog.none(len(flow)), 0 * flow, 0 * flow
    time, idle = jobs.time / channels, 1 - load
    memory = float(flow @ (time**2 * (1 + jobs.squared_cv))) / idle**2
    windows = (memory + 0 * flow, _LONG_BACKLOG * memory + 0 * flow)
    usually, dispersion = (np.maximum(1 + jobs.share * (demand.dispersion(w) - 1), 1e-6) for w in windows)
    noise, slow_noise = (float(flow @ (time**2 * (each + jobs.squared_cv))) for each in (usually, dispersion))
    squared_cv = np.maximum(jobs.squared_cv, 1e-6)
    decay = _decay(flow, time, squared_cv, dispersion, 2 * idle / slow_noise)
    planned = float((demand.systems * demand.planned.flow * jobs.share) @ time) / load
    on_calendar = _between_visits(load, noise, float(demand.gap.min())) if planned else 0.0
    smooth = 1 - planned + planned * on_calendar * 2 * idle / noise
    delay = smooth * noise / (2 * idle)
    # The channels count for less the more jobs a service brings at once.
    batch = float((flow * time**2) @ (flow / (demand.systems * demand.services))) / float(flow @ time**2)
    servers = 1 + (channels - 1) / (1 + batch)
    delay *= (crowded := min(_erlang(servers, load) / load, 1.0))
    # A long backlog has every channel on a slow job, which is the rarer the more the types' times differ.
    usual = flow * time / load
    tilted = flow * np.expm1(-np.log1p(-np.minimum(decay * time * squared_cv, 1 - 1e-12)) / squared_cv)
    tilted /= tilted.sum()
    lasting = math.exp(-(servers - 1) * float(special.rel_entr(tilted, usual).sum()))
    pause = float(usual @ (time * (1 + jobs.squared_cv))) / 2
    first_free = 1 / float(usual @ ratio(2, time * (1 + jobs.squared_cv)))
    passing = delay * max((idle * min(first_free / pause, 1) + load) - lasting, 0)
    chance = min(max(delay * lasting * decay, 0.0), 1.0)
    # Jobs that come one by one pile up behind a long repair, so its time counts as backlog. For M/M/1 that is exact.
    services = demand.planned | demand.called
    singly = smooth / (1 + ratio(services.pairs, services.flow))
    covered = np.minimum(time * np.minimum(jobs.squared_cv, 1) * singly * crowded, (1 - chance) / decay)
    mean, ones = flow / decay, (flow > 0).astype(np.float64)
    chances, variance = (chance + decay * covered) * ones, mean * dispersion + mean**2
    backlog = Backlog(chances, mean, variance, memory * ones, ones / idle, pause * ones, jobs.share * time)
    return backlog, passing * ones, covered * ones


def by_priority(backlog: Backlog, flow: Floats, times: Floats, slack: Floats) -> Backlog:
    """The same work in the queue, moved to the types whose stock can bear it, as a shop with priorities does.

    `slack` is the stock beyond the mean number that is away in any case. No type fares better than it would
    with the first claim on the shop.
    """
    loads = flow * times
    busy = loads > 0
    reach, mean = np.maximum(slack, 0) + 1, backlog.mean
    least = np.maximum(mean * (1 - loads.sum()) / (1 - loads), flow * backlog.pause)
    # Geometric queues that give every type the same chance e^-θ of running short, for a range of θ.
    risks = float(np.max(reach * np.log1p(ratio(1, mean)))) * _RISKS
    means = np.maximum(1 / np.expm1(np.minimum(risks[:, None] / reach, 300)), least) * busy
    work = means @ ratio(loads, mean)
    risk = np.interp(-np.log(loads.sum()), -np.log(work), risks)
    least = np.minimum(least, mean)
    mean = np.maximum(1 / np.expm1(np.minimum(risk / reach, 300)), least) * busy
    dispersion = ratio(backlog.variance - backlog.mean**2, backlog.mean)
    return replace(backlog, mean=mean, variance=mean**2 + mean * np.maximum(dispersion, 0))


_RISKS = np.geomspace(1e-3, 1, 40)


def _decay(flow: Floats, time: Floats, squared_cv: Floats, dispersion: Floats, most: float) -> float:
    """The γ at which the cumulant of the work that arrives in a unit of time is γ. It is below `most`."""
    most = min(most, 1 / float((time * squared_cv)[flow > 0].max()))
    trials = most * _TRIALS
    logs = -np.log1p(-np.minimum(trials[:, None] * time * squared_cv, 1 - 1e-12)) * (dispersion / squared_cv)
    cumulant = np.expm1(np.minimum(logs, 200)) @ (flow / dispersion)
    return float(np.interp(0.0, np.log(cumulant / trials), trials))


_TRIALS = 1 - np.linspace(0.995, 0.003, 24) ** 2


def _between_visits(load: float, noise: float, gap: float) -> float:
    """The mean backlog before a visit: Σ E(Sₙ)⁺/n, where Sₙ is the work of n visits, as a gamma, less n gaps."""
    scale = noise / load
    shape, time = _STEPS * gap * load / scale, _STEPS * gap / scale
    excess = shape * special.gammaincc(shape + 1, time) - time * special.gammaincc(shape, time)
    continuous = noise / (2 * (1 - load))
    # Where visits are so close that the sum's terms run out first, they are as good as continuous.
    if _STEPS[-1] * gap * (1 - load) ** 2 < 10 * noise:
        return max(continuous - 0.5826 * math.sqrt(noise * gap), 0.0)
    return min(scale * float(np.maximum(excess, 0) @ _STEP_WEIGHTS), continuous)


def _erlang(servers: float, load: float) -> float:
    """The chance of a wait in an M/M/c queue."""
    offered = servers * load
    blocked = math.exp(servers * math.log(offered) - offered - math.lgamma(servers + 1))
    blocked /= float(special.gammaincc(servers + 1, offered))
    return blocked / (1 - load * (1 - blocked))
