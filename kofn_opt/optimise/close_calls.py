"""Cheaper plans than a confirmed one, which lacked the margin for a usual confirmation.

Plans come in steps, so such a plan may save a lot. And the winner's long run may show that a smaller margin would
do. Each rival gets a longer look, the most promising first, and then a confirmation that fits what it would save.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist

from kofn_opt.optimise.confirm import Verdicts
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.moves import worth_a_try
from kofn_opt.optimise.problem import OPTIMAL_GAP, WORK_FOR_THE_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.surrogate import Surrogate

LOOK = 700_000
"""A run this long tells much more than the search's, and lets `auto` turn to an exact method."""
_MOST_CALLS = 8


class CloseCalls:
    def __init__(
        self, problem: Problem, target: float, verdicts: Verdicts, winner: Point, free_work: float
    ) -> None:
        """`verdicts` may grow meanwhile. `free_work` is for any saving, however small."""
        self._problem, self._target, self._verdicts = problem, target, verdicts
        self._free_until = problem.budget.spent + free_work
        self._winner = winner

    def __iter__(self) -> Iterator[tuple[Point, float]]:
        """Plans to confirm, each with the work that it may take."""
        problem, target, seen = self._problem, self._target, set(self._verdicts)
        self._look_around()
        for _ in range(_MOST_CALLS):
            untried = (p for p in problem.evaluations.estimates if p not in seen and p in problem.space)
            point = max(untried, key=self._promise, default=None)
            if point is None or self._promise(point) <= self._least_saving / 4:
                return
            seen.add(point)
            look = min(max(self._work(point) / 8, LOOK), 2 * LOOK)
            problem.evaluations.estimate(
                point, look, lambda e: e.meets(target, CLEAR) == e.meets(target, -CLEAR)
            )
            if self._slack(point) > -1:
                yield point, self._work(point)
            if (winner := self._verdicts.winner(problem.cost)) and winner != self._winner:
                self._winner = winner
                self._look_around()
            elif point in self._verdicts:
                self._mend(point)

    @property
    def _least_saving(self) -> float:
        return 1e-9 if self._problem.budget.spent + LOOK < self._free_until else OPTIMAL_GAP / 2

    def _saving(self, cost: float) -> float:
        """As a share."""
        return (self._problem.cost(self._winner) - cost) / (abs(self._problem.cost(self._winner)) or 1)

    def _work(self, point: Point) -> float:
        """It rises with the square of the saving."""
        budget, stake = self._problem.budget, self._saving(self._problem.cost(point, 1.0)) / OPTIMAL_GAP
        return min(max(WORK_FOR_THE_GAP * stake**2, self._free_until - budget.spent), 0.7 * budget.left)

    def _slack(self, point: Point) -> float:
        """By how many standard errors the plan would pass the confirmation that it is worth."""
        problem, target = self._problem, self._target
        if not problem.undercuts(point, self._winner, 0.0):
            return -math.inf
        if problem.belief(point).downtime > 1.2 * (1 - target):  # however great the doubt about it
            return -math.inf
        if any(point.get(d) > 1.25 * self._winner.get(d) + 1 for d in problem.free_decisions):
            return -math.inf
        if (work := self._work(point)) < max(LOOK, 8 * problem.evaluations.least_work):
            return -math.inf
        return problem.slack(
            point, Requirement(target, proof=(CLEAR - 0.5, work), rejected=self._verdicts.failed)
        )

    def _promise(self, point: Point) -> float:
        """The saving times the chance of it. Short runs are wrong more often than their errors say."""
        chance = NormalDist(0, 1.5).cdf(self._slack(point))
        return (chance > 0.01) and chance * self._saving(self._problem.cost(point))

    def _look_around(self) -> None:
        """A first run for the plans near the winner that the search may have passed over."""
        problem, winner = self._problem, self._winner
        if not problem.evaluations.guide:
            return
        hopeful, provable = Requirement(self._target, margin=-2.0), self._provable
        gain = 1.5 * OPTIMAL_GAP * abs(problem.cost(winner))
        rivals = list(worth_a_try(problem, hopeful, winner, gain))
        # One fewer of what is dear gets its run whatever the guide says, as that is the first thing a planner tries.
        dear = (d for d in problem.space.decisions if problem.price(d) > gain)
        rivals += [problem.space.clip(winner.with_value(d, winner.get(d) - 1)) for d in dear]
        for requirement in (hopeful, provable):
            proposal = Surrogate(problem, requirement, winner).stocked(winner)
            if not proposal.shortfall and self._saving(proposal.cost) > self._least_saving:
                rivals.append(proposal.point)
        for point in (*rivals, *self._stretched(provable)):
            self._glance_at(point)

    def _mend(self, failed: Point) -> None:
        """Its long run shows what a plan of its kind would need, and that may still be cheaper than the winner."""
        if self._problem.evaluations.guide and self._problem.undercuts(failed, self._winner):
            proposal = Surrogate(self._problem, self._provable, failed).nearby(failed)
            if not proposal.shortfall and self._saving(proposal.cost) > OPTIMAL_GAP:
                self._glance_at(proposal.point)

    @property
    def _provable(self) -> Requirement:
        return Requirement(self._target, proof=(CLEAR, max(self._problem.budget.left / 3, 1.0)))

    def _glance_at(self, point: Point) -> None:
        problem = self._problem
        problem.evaluations.estimate(point, problem.first_work, lambda e: not e.meets(self._target, -CLEAR))

    def _stretched(self, requirement: Requirement) -> list[Point]:
        """The winner with the longest interval that should still pass and be cheaper, and with one halfway there."""
        space, winner = self._problem.space, self._winner
        surrogate, first = Surrogate(self._problem, requirement, winner), space.index(winner.interval)
        at = [winner._replace(interval=t) for t in space.intervals[first:] if t <= 1.5 * winner.interval]
        low, high, cost = 0, len(at), surrogate.expects(winner)[1]
        while high - low > 1:
            middle = min((low + high) // 2, 2 * low + 1)
            downtime, their_cost = surrogate.expects(at[middle])
            if downtime <= surrogate.allowed and their_cost < cost:
                low, cost = middle, their_cost
            else:
                high = middle
        points = dict.fromkeys((at[low], at[(low + 1) // 2]))
        return [point for point in points if self._saving(surrogate.expects(point)[1]) > self._least_saving]
