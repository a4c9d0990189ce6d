"""The best plan so far in one search."""

import math
from typing import Any

from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point

TIE = 1 + 1e-11
"""Costs within this factor differ only by rounding."""


class Incumbent:
    """It starts from the plans that earlier searches evaluated, so a repeated search costs little.

    It holds a plan at once, without any work; `review` gives that plan the runs that the requirement asks for.
    """

    def __init__(self, problem: Problem, requirement: Requirement, most: float = math.inf) -> None:
        """No plan may cost more than `most`."""
        self.problem, self.requirement, self._most = problem, requirement, most
        self.point = self._cheapest_known()

    @property
    def cost(self) -> float:
        return self.problem.cost(self.point) if self.point else self._most

    def _cheapest_known(self) -> Point | None:
        problem = self.problem
        passing = (
            point for point in problem.evaluations.estimates if problem.passes(point, self.requirement)
        )
        ranked: list[Any] = sorted((problem.rank(point), point) for point in passing)
        return next(
            (p for _, p in ranked if p in problem.space and problem.cost(p) <= self._most * TIE), None
        )

    def review(self) -> None:
        """Sample the leader until it is a leader after a full run: luck may have put it ahead."""
        reviewed = None
        while self.point and self.point != reviewed:
            reviewed = self.point
            try:
                self._sample(reviewed, math.inf, self.requirement.work)
            finally:
                self.point = self._cheapest_known()

    def offer(self, point: Point) -> bool:
        """Evaluate a plan and keep it if it passes and is the cheapest yet. Return whether it was kept."""
        problem, cost = self.problem, self.cost
        if point == self.point or problem.fixed_cost(point) > cost * TIE:
            return False
        if problem.known_to_fail(point, self.requirement.target) or not problem.evaluations.estimate(point):
            return False
        stake = 1 - problem.cost(point, -1.0) / cost if 0 < cost < math.inf else 1.0
        self._sample(point, cost, self.requirement.work_for(stake))
        rival: Any = self.point and problem.rank(self.point)
        better = problem.rank(point) < rival if rival else problem.cost(point) <= self._most * TIE
        if better and problem.passes(point, self.requirement):
            self.point = point
        return self.point == point

    def _sample(self, point: Point, rival: float, work: float) -> None:
        problem, requirement = self.problem, self.requirement

        def enough(_: object) -> bool:
            least, most = problem.cost(point, 1 - CLEAR), problem.cost(point, CLEAR - 1)
            decided = requirement.is_decided(problem.evaluations.estimates[point])
            if least > rival * TIE or (decided and not problem.passes(point, requirement)):
                return True
            return decided and most - least <= OPTIMAL_GAP / 2 * abs(least)

        problem.evaluations.estimate(point, work, enough)
