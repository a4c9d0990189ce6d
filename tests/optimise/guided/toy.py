"""A fleet whose true figures are a formula, so that every step of the search can be held against enumeration.

Part type i has a Poisson number away, and each backorder costs the same share of downtime. A further target counts the
backorders of the last type alone. The guide is the same formula with a bias.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

import kofn_opt as ko
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.confirm import Check
from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.space import Point
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options

PRICES, MOST = (900, 4_000, 9_000), 8
LEVELS = np.arange(MOST + 1)


def terms(plan, further):
    """By measure: the loss with ample spares, and what each type's stock levels add."""
    away = np.array([1.6, 1.0, 0.5]) * plan.interval / 1_000 * (1 + 1.5 / plan.channels)
    backorders = np.array(
        [np.cumsum(stats.poisson.sf(np.arange(60), mean)[::-1])[::-1][LEVELS] for mean in away]
    )
    rows = [backorders / 30, *[backorders * [[0], [0], [1]]] * further]
    return np.array([0.02 * (plan.interval / 1_000) ** 2, *[0.0] * further]), np.array(rows)


class Frontiers(NamedTuple):
    starts: np.ndarray
    part: np.ndarray
    spares: np.ndarray
    added: np.ndarray

    def stocks(self, points):
        return self.spares[points]


@dataclass
class Outlook:
    ample: np.ndarray
    by_level: np.ndarray
    removals, size = np.zeros(3), 3 * len(LEVELS)

    def added(self, stocks):
        return self.by_level[:, range(3), stocks]

    def frontiers(self, weights, low, high):
        return Frontiers(
            np.arange(3) * len(LEVELS),
            np.repeat(range(3), len(LEVELS)),
            np.tile(LEVELS, 3),
            self.by_level.reshape(len(self.ample), -1),
        )


@dataclass
class Guide:
    further: int
    bias: tuple

    def outlook(self, plan):
        ample, by_level = terms(plan, self.further)
        return Outlook(ample, by_level * np.array(self.bias)[:, None])


@dataclass
class Figure:
    value: float
    error: float

    def limit(self, z):
        return self.value + z * self.error

    def meets(self, target, z):
        return self.limit(-z) >= target


@dataclass
class Estimate(Figure):
    further: list
    shortages: np.ndarray
    work: float
    final, resolved, flow_errors = False, True, (0.0, 0.0)

    def performance(self, z):
        return ko.Performance(min(max(self.value, 0), 1))


@dataclass
class Sampler:
    """Each loss is seen with a relative standard error of `noise` over the root of the work."""

    further: int
    noise: float
    seed: int

    def truth(self, plan):
        outlook = Outlook(*terms(plan, self.further))
        added = outlook.added(list(plan.spares_by_part.values()))
        return (outlook.ample + added.sum(axis=1)), added[0]

    def __call__(self, fleet, plan, stream, work=0):
        rng, (losses, by_part) = np.random.default_rng([self.seed, *stream]), self.truth(plan)
        total, done, work = 0.0, 0.0, max(work, 10_000)
        while True:
            total, done = total + rng.normal(0, math.sqrt(work - done), len(losses)), work
            seen = 1 + self.noise * total / work
            first, *others = map(Figure, 1 - losses * seen, losses * self.noise / math.sqrt(work))
            yield Estimate(first.value, first.error, others, by_part * seen[0], work)
            work *= 2


def toy(further=(), bias=(1, 1, 1), noise=10.0, seed=0, work=20e6):
    """The problem, and the check that confirms its plans."""
    part = {"installed": 1, "required": 1, "mtbf": 1e4, "repair_time": 10}
    case = ko.Case.from_dict(
        {
            "fleet": {"systems": 5},
            "part": [
                part | {"name": f"p{i}", "holding_cost_per_year": price} for i, price in enumerate(PRICES)
            ],
            "costs": {"per_visit": 900, "channel_per_year": 7_000},
            "search": {
                "interval": {"min": 300, "max": 1_600, "step": 25},
                "spares": {"max": MOST},
                "channels": {"max": 4},
            },
            "target": {"availability": 0.95},
        }
    )
    budget, sampler = Budget(work), Sampler(len(further), noise, seed)
    problem = methods.problem_of(case, Options(), budget)
    evaluations = Evaluations(problem.space, sampler, Guide(len(further), bias), budget)
    return replace(problem, evaluations=evaluations, further=further), Check(
        sampler, case.fleet, 0.95, budget, further
    )


def true_losses(problem, point):
    return problem.evaluations.sampler.truth(problem.space.plan(point))[0]


def cheapest(problem, allowed, channels=range(1, 5)):
    """By enumeration of the true figures."""
    stocks, found = np.array(list(itertools.product(LEVELS, repeat=3))), []
    for interval, count in itertools.product(problem.space.intervals, channels):
        ample, by_level = terms(ko.Plan(interval, 0, count), len(problem.further))
        losses = ample[:, None] + by_level[:, range(3), stocks].sum(axis=2)
        if len(passing := stocks[(losses <= np.array(allowed)[:, None]).all(axis=0)]):
            found.append(Point(interval, [*passing[(passing @ PRICES).argmin()], count]))
    return min(found, key=problem.fixed_cost)
