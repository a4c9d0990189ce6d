"""Cheaper plans than a confirmed one, which lacked the margin for a usual confirmation.

Plans come in steps, so such a plan may save a lot. And the winner's long run may show that a smaller margin would
do. The most promising rival gets a longer look. If it still leads after that, it gets a confirmation that fits
what it would save.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist

from kofn_opt.optimise.confirm import Verdicts
from kofn_opt.optimise.evaluations import CLEAR, NEAR
from kofn_opt.optimise.moves import worth_a_try
from kofn_opt.optimise.problem import OPTIMAL_GAP, WORK_FOR_THE_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.surrogate import Surrogate

LOOK = 700_000
"""A run this long tells much more than the search's, and lets `auto` turn to an exact method."""


class CloseCalls:
    def __init__(
        self, problem: Problem, target: float, verdicts: Verdicts, winner: Point, free_work: float
    ) -> None:
        """`verdicts` may grow meanwhile. `free_work` is for any saving, however small."""
        self._problem, self._target, self._verdicts = problem, target, verdicts
        self._free_until = problem.budget.spent + free_work
        self._winner, self._looked_at = winner, set[Point]()

    def __iter__(self) -> Iterator[tuple[Point, float]]:
        """Plans to confirm, each with the work that it may take."""
        problem = self._problem
        self._look_around()
        while point := self._most_promising():
            if point not in self._looked_at:
                self._look_at(point)
                continue
            yield point, self._work(point)
            if (winner := self._verdicts.winner(problem.cost)) and winner != self._winner:
                self._winner = winner
                self._look_around()
            else:
                self._mend(point)

    def _most_promising(self) -> Point | None:
        problem = self._problem
        untried = (p for p in problem.evaluations.estimates if p not in self._verdicts and p in problem.space)
        point = max(untried, key=self._promise, default=None)
        return point if point and self._promise(point) > self._least_saving / 4 else None

    def _look_at(self, point: Point) -> None:
        target, work = self._target, min(max(self._work(point) / 8, LOOK), 2 * LOOK)
        self._looked_at.add(point)
        self._problem.evaluations.estimate(
            point, work, lambda e: e.meets(target, CLEAR) == e.meets(target, -CLEAR)
        )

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
        """The saving times the chance of it, and times that again, since a long shot takes the work of several.

        Short runs are wrong more often than their errors say.
        """
        slack = self._slack(point)
        if slack < (-1 if point in self._looked_at else -CLEAR):
            return 0.0
        return NormalDist(0, 1.5).cdf(slack) ** 2 * self._saving(self._problem.cost(point))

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
        for point in (*rivals, *self._stretched(hopeful)):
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
        """One rare outage can spoil a short run, so a plan that would save much gets a longer one."""
        problem, winner = self._problem, self._winner
        stake = (problem.fixed_cost(winner) - problem.fixed_cost(point)) / (abs(problem.cost(winner)) or 1)
        work = max(problem.first_work, LOOK * min(stake / OPTIMAL_GAP / 10, 1))
        problem.evaluations.estimate(point, work, lambda e: not e.meets(self._target, 1 - CLEAR))

    def _stretched(self, requirement: Requirement) -> list[Point]:
        """The winner with a few longer intervals, up to the longest that might pass and be cheaper."""
        space, winner = self._problem.space, self._winner
        surrogate, first = Surrogate(self._problem, requirement, winner), space.index(winner.interval)
        points, least, steps = [], surrogate.expects(winner)[1], 1
        while first + steps < len(space.intervals):
            point = winner._replace(interval=space.intervals[first + steps])
            downtime, cost = surrogate.expects(point)
            if downtime > surrogate.allowed or cost >= least or point.interval > NEAR * winner.interval:
                break
            points += [point] * (self._saving(cost) > self._least_saving)
            least, steps = cost, math.ceil(1.3 * steps)
        return points[-4:]
