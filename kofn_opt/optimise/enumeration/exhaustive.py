"""Enumeration: the check on the other searches. It assumes nothing about the solver."""

import itertools
import math
from collections.abc import Iterator

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.space import Point


def evaluate_all(problem: Problem, target: float, most: float = math.inf) -> bool:
    """Evaluate every plan whose fixed cost is at most `most`. Return whether there was the time for that."""
    counts = itertools.accumulate(len(values) for _, _, values in _lines(problem, most))
    if any(count > limits.MAX_ENUMERATED_PLANS for count in counts):
        raise InputError(
            f"an exhaustive search would evaluate more than {limits.MAX_ENUMERATED_PLANS:,} plans; "
            "narrow the ranges in [search], or use --search integer"
        )
    with problem.budget.as_asked():
        for start, row, values in _lines(problem, most):
            for point in (problem.space.possible(start.having(row, value)) for value in values):
                if point not in problem.space:
                    continue
                problem.evaluations.estimate(point)
                problem.evaluations.estimate(
                    point, problem.short_run, lambda e: e.meets(target, CLEAR) == e.meets(target, -CLEAR)
                )
        return True
    return False


def least_cost(problem: Problem, target: float) -> float:
    """Of the evaluated plans that might meet the target. After `evaluate_all` it is a bound on all plans."""
    hopeful = (point for point in problem.evaluations.estimates if problem.meets(point, target, -CLEAR))
    return min(
        (problem.cost(point, 1 - CLEAR) for point in hopeful if point in problem.space), default=math.inf
    )


def _lines(problem: Problem, most: float) -> Iterator[tuple[Point, int, range]]:
    """Each choice of all rows but the first that is open, with that row and its affordable values."""
    space = problem.space

    def choose(point: Point, rows: list[int], money: float) -> Iterator[tuple[Point, int, range]]:
        row = rows[-1]
        least, price = int(space.low[row]), problem.prices[row]
        width = int(space.high[row]) - least
        values = range(least, least + 1 + (int(min(money / price, width)) if price else width))
        if len(rows) == 1:
            yield point, row, values
            return
        for value in values:
            yield from choose(point.having(row, value), rows[:-1], max(money - (value - least) * price, 0))

    for interval in reversed(space.intervals):
        bare = Point(interval, space.low)
        if (money := most * TIE - problem.fixed_cost(bare)) >= 0:
            yield from choose(bare, list(map(int, space.open_rows)) or [0], money)
