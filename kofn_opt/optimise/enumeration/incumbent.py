"""The cheapest plan that an exact answer shows to meet the targets, and the plans that clearly miss."""

import math
from collections import defaultdict

import numpy as np

from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Ints

_SCAN_WORK = 50  # for each plan in the cache
_LATEST = 100  # misses at an interval that are searched for one that makes a run needless


class Incumbent:
    """It starts from the plans that earlier searches evaluated, so a repeated search costs little."""

    def __init__(self, problem: Problem, target: float, most: float = math.inf) -> None:
        """No plan may cost more than `most`."""
        self.problem, self.target, self.cost = problem, target, most
        self.point: Point | None = None
        self._misses: dict[float, list[Ints]] = defaultdict(list)
        problem.budget.spend(_SCAN_WORK * len(problem.evaluations.estimates))
        for point in problem.evaluations.estimates:
            self.note(point)

    def note(self, point: Point) -> None:
        """Take account of a plan that has been evaluated."""
        problem = self.problem
        if not problem.meets(point, self.target, -CLEAR):
            self._misses[point.interval].append(point.values)
        elif problem.fixed_cost(point) <= self.cost * TIE and self.passes(point):
            cost = problem.cost(point)
            is_better = not self.point or problem.rank(cost, point) < problem.rank(self.cost, self.point)
            if cost <= self.cost * TIE and is_better and point in problem.space:
                self.point, self.cost = point, cost

    def passes(self, point: Point) -> bool:
        problem = self.problem
        return problem.meets(point, self.target, CLEAR) and problem.evaluations.estimates[point].final

    def offer(self, point: Point) -> bool:
        """Evaluate a plan and keep it if it passes and is the cheapest yet. Return whether it was kept."""
        if point == self.point or self.problem.fixed_cost(point) > self.cost * TIE or self.must_miss(point):
            return False
        if self.problem.evaluations.estimate(point):
            self.note(point)
        return self.point == point

    def must_miss(self, point: Point) -> bool:
        """Whether a plan has clearly missed that has at least as much of all that helps, and is otherwise the same."""
        if not (misses := self._misses.get(point.interval)):
            return False
        more = np.array(misses[-_LATEST:]) - point.values
        return bool(((more == 0) | (more > 0) & self.problem.space.helps).all(axis=1).any())
