"""The best plan so far in one search."""

import math
from dataclasses import replace
from typing import Any

from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point

TIE = 1 + 1e-11
"""Costs within this factor differ only by rounding."""
_SCAN_WORK = 50  # for each plan in the cache


class Incumbent:
    """It starts from the plans that earlier searches evaluated, so a repeated search costs little.

    It holds a plan at once, without any work; `review` gives that plan the runs that the requirement asks for.
    """

    def __init__(self, problem: Problem, requirement: Requirement, most: float = math.inf) -> None:
        """No plan may cost more than `most`."""
        self.problem, self.requirement, self._most = problem, requirement, most
        self.point: Point | None = None
        self.cost = most
        self._hold(self._cheapest_known())

    def _hold(self, point: Point | None) -> None:
        self.point, self.cost = point, self.problem.cost(point) if point else self._most

    def _cheapest_known(self) -> Point | None:
        problem, best, target = self.problem, None, self.requirement.target
        estimates = problem.evaluations.estimates
        problem.budget.spend(_SCAN_WORK * len(estimates))
        hopeful = (point for point, estimate in estimates.items() if estimate.meets(target, -CLEAR))
        most = self._most
        for fixed, point in sorted((problem.fixed_cost(point), point) for point in hopeful):
            if fixed > most * TIE:
                break
            if fixed + sum(problem.running_costs(point, -CLEAR)) > most * TIE:
                continue
            if point in problem.space and self._beats(point, best):
                best, most = point, problem.cost(point, 1.0)
        return best

    def _beats(self, point: Point, rival: Point | None) -> bool:
        problem = self.problem
        if not problem.passes(point, self.requirement):
            return False
        theirs: Any = rival and problem.rank(rival)
        return bool(problem.rank(point) < theirs if rival else problem.cost(point) <= self._most * TIE)

    def review(self) -> None:
        """Sample the leader until it is a leader after a full run: luck may have put it ahead."""
        reviewed = None
        while self.point and self.point != reviewed:
            reviewed = self.point
            try:
                self._sample(reviewed, math.inf, self.requirement.work)
            finally:
                self._hold(self._cheapest_known())

    def offer(self, point: Point) -> bool:
        """Evaluate a plan and keep it if it passes and is the cheapest yet. Return whether it was kept."""
        problem, cost = self.problem, self.cost
        if point == self.point or problem.fixed_cost(point) > cost * TIE:
            return False
        if problem.known_to_fail(point, self.requirement.target):
            return False
        if not problem.evaluations.estimate(point, self.requirement.work, lambda _: True):
            return False
        stake = 1 - problem.cost(point, -1.0) / cost if 0 < cost < math.inf else 1.0
        self._sample(point, cost, self.requirement.work_for(stake))
        if self._beats(point, self.point):
            self._hold(point)
        return self.point == point

    def _sample(self, point: Point, rival: float, work: float) -> None:
        problem, clear = self.problem, CLEAR - 1
        bare = replace(self.requirement, proof=(self.requirement.proof[0] / 4, self.requirement.proof[1]))

        def enough(_: object) -> bool:
            # What a proof would need is itself uncertain, so the lack of only that is no reason to stop.
            if problem.slack(point, bare) < -clear:
                return True
            slack = problem.slack(point, self.requirement)
            least, most = problem.cost(point, -clear), problem.cost(point, clear)
            return least > rival * TIE or (slack > CLEAR and most - least <= OPTIMAL_GAP * abs(least))

        problem.evaluations.estimate(point, work, enough)
