"""Enumeration: the check on the other searches. It assumes nothing about the solver."""

import itertools
import math
from collections.abc import Iterator

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.incumbent import TIE, Incumbent
from kofn_opt.optimise.integer import IntegerSearch
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Decision, Point


class ExhaustiveSearch:
    """Every plan of a small grid; of a larger one, all whose fixed cost alone is not too high."""

    def improve(self, best: Incumbent, start: Point | None = None) -> None:
        problem = best.problem
        if not problem.space.is_small:  # any plan that passes caps the enumeration
            IntegerSearch().improve(best, start)
        most = math.inf if problem.space.is_small else best.cost
        counts = itertools.accumulate(
            last - point.get(d) + 1 if d else 1 for point, d, last in _lines(problem, most)
        )
        if any(count > limits.MAX_ENUMERATED_PLANS for count in counts):
            raise InputError(
                f"an exhaustive search would evaluate more than {limits.MAX_ENUMERATED_PLANS:,} plans; "
                "narrow the ranges in [search], or use --search integer"
            )
        with problem.budget.as_asked():
            for point in _plans(problem, most):
                if problem.space.is_small or problem.fixed_cost(point) <= best.cost * TIE:
                    problem.evaluations.estimate(point)
                    best.offer(point)

    def bound(self, best: Incumbent) -> float | None:
        problem, evaluations, bound = best.problem, best.problem.evaluations, best.cost
        for point in _plans(problem, bound):
            if point not in evaluations.estimates:
                return IntegerSearch().bound(best)
            if not problem.known_to_fail(point, best.requirement.target):
                bound = min(bound, problem.cost(point, 1 - CLEAR))
        return bound


def _plans(problem: Problem, most: float) -> Iterator[Point]:
    """Every plan whose fixed cost is at most `most`."""
    for point, decision, last in _lines(problem, most):
        line = (
            (point.with_value(decision, n) for n in range(point.get(decision), last + 1))
            if decision
            else [point]
        )
        yield from dict.fromkeys(map(problem.space.clip, line))


def _lines(problem: Problem, most: float) -> Iterator[tuple[Point, Decision | None, int]]:
    """Each choice of all decisions but the first, with that decision and its highest affordable value."""
    space = problem.space

    def choose(
        point: Point, decisions: tuple[Decision, ...], money: float
    ) -> Iterator[tuple[Point, Decision | None, int]]:
        if not decisions:
            yield point, None, 0
            return
        decision, price = decisions[-1], problem.price(decisions[-1])
        least, width = point.get(decision), space.high.get(decision) - point.get(decision)
        last = least + (int(min(money / price, width)) if price else width)
        if len(decisions) == 1:
            yield point, decision, last
            return
        for count in range(least, last + 1):
            left = max(money - (count - least) * price, 0)
            yield from choose(point.with_value(decision, count), decisions[:-1], left)

    for interval in reversed(space.intervals):
        bare = space.low._replace(interval=interval)
        if (money := most * TIE - problem.fixed_cost(bare)) >= 0:
            yield from choose(bare, space.decisions, money)
