"""The best stocks for a given interval and counts, and the runners-up that this gives next to a winner."""

import math
from dataclasses import replace

from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.cheapest import cheapest_believed
from kofn_opt.optimise.space import Point

_DEAREST = 1.3  # times the cost of the winner: a dearer runner-up is no use
_SHORT_RUNS = 12  # the work for one plan's stocks
_RAREST_VISITS = 10  # years apart


def is_too_rare(problem: Problem, interval: float) -> bool:
    """Whether a planner would take such visits for none."""
    return _RAREST_VISITS * problem.space.fleet.year < interval < math.inf


def best_stocks(problem: Problem, target: float, point: Point, most: float = math.inf) -> Point | None:
    """The cheapest plan that passes and differs from this one only in its stocks, if it costs at most `most`."""
    found, is_sampled = None, problem.evaluations.guide is not None
    with problem.budget.step(most=_SHORT_RUNS * problem.short_run if is_sampled else math.inf):
        found = cheapest_believed(replace(problem, space=problem.space.fixing(point)), target, most=most)
    return found


def runners_up(problem: Problem, target: float, winner: Point) -> list[Point]:
    """Dearer plans that are as available as the winner, at most one for each interval and number of channels."""
    space, found, cost = problem.space, [], problem.cost(winner)
    intervals = space.around(winner.interval, 1)
    if winner.interval == math.inf:
        intervals = tuple(interval for interval in intervals if not is_too_rare(problem, interval))
    others = [winner.at(interval) for interval in intervals]
    others += [space.moved(winner, space.rows["channels"].start, change) for change in (-1, 1)]
    if target and not problem.evaluations.estimates[winner].final:
        target = max(target, problem.evaluations.availability(winner))
    with problem.budget.step(0.5):
        for other in (other for other in dict.fromkeys(others) if other != winner):
            point = best_stocks(problem, target, other, _DEAREST * abs(cost))
            if point and problem.cost(point) > cost:
                found.append(point)
    return sorted(found, key=problem.cost)
