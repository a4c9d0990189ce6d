"""The runners-up: the cheapest plans next to the winner's interval and channels."""

from dataclasses import replace

from kofn_opt.optimise import descent
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.integer import IntegerSearch
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import Point

_DEAREST = 1.3  # times the cost of the winner: a dearer runner-up is no use


def best_stocks(
    problem: Problem, requirement: Requirement, point: Point, most: float = float("inf")
) -> Point | None:
    """The cheapest passing plan that differs from this one only in its stocks, and costs at most `most`."""
    cell = replace(problem, space=problem.space.cell(point))
    best = Incumbent(cell, requirement, most)
    if problem.evaluations.guide:
        descent.settle(best, descent.restocked(cell, requirement, point))
    else:
        IntegerSearch().improve(best)
    return best.point


def runners_up(problem: Problem, target: float, winner: Point) -> list[Point]:
    """Dearer plans that pass with room to spare, at most one for each interval and number of channels."""
    space, found = problem.space, []
    clear = Requirement(target, problem.first_work, margin=2.0)
    others = [winner._replace(interval=interval) for interval in space.around(winner.interval, 1)]
    others += [winner._replace(channels=winner.channels + change) for change in (-1, 1)]
    with problem.budget.step(0.5):
        for other in (other for other in others if other != winner and other in space):
            point = best_stocks(problem, clear, other, _DEAREST * abs(problem.cost(winner)))
            if point and problem.cost(point) > problem.cost(winner):
                found.append(point)
    return sorted(found, key=problem.cost)
