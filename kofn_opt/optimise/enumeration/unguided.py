"""The search for a solver that has no guide and does not sample: a greedy start, and then branch and bound."""

import itertools
from dataclasses import replace

import numpy as np

from kofn_opt.optimise.enumeration import greedy
from kofn_opt.optimise.enumeration.branching import BranchAndBound, can_close
from kofn_opt.optimise.enumeration.incumbent import Incumbent
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point


def search(best: Incumbent) -> float | None:
    """Return the least cost of a plan that is not ruled out, if any is known."""
    problem = best.problem
    with problem.budget.step(0.3):
        greedy.start(best)
        greedy.trim(best)
        if not can_close(problem):
            greedy.polish(best)
    if best.point and not can_close(problem):
        return None
    tree = BranchAndBound(best)
    with problem.budget.step(0.8):
        tree.run()
    if not problem.bounds.trusted and best.point is None:  # nothing but the largest stocks has been tried yet
        _probe(problem)
    if contradiction(problem):
        tree = BranchAndBound(best, ordered=False)
        with problem.budget.step(0.8):
            tree.run()
    if not tree.is_done:
        with problem.budget.step(0.5):
            greedy.polish(best)
    return tree.bound


def search_nearby(best: Incumbent) -> None:
    """The same in a window of intervals that follows the best plan, for a solver too slow to cover the grid."""
    problem, space, centre = best.problem, best.problem.space, None
    while best.point and best.point.interval != centre:
        centre = best.point.interval
        window = replace(space, intervals=space.around(centre, max(len(space.intervals) // 100, 3)))
        nearby = Incumbent(replace(problem, space=window), best.target, best.cost)
        search(nearby)
        best.offer(nearby.point or best.point)


def _probe(problem: Problem) -> None:
    """Evaluate a few smaller stocks, so that a solver which more spares can harm shows it."""
    space = problem.space
    with problem.budget.step(0.5):
        for interval, share in itertools.product(
            space.intervals[:: len(space.intervals) // 6 + 1], (0, 0.25, 0.5, 1)
        ):
            stocks = np.rint(space.low + share * (space.high - space.low))[space.stocks]
            problem.evaluations.estimate(space.clip(Point(interval, space.high).having(space.stocks, stocks)))


def contradiction(problem: Problem) -> tuple[Point, Point] | None:
    """Two evaluated plans of which the one with more gives less."""
    evaluations, space = problem.evaluations, problem.space
    if evaluations.sampled or evaluations.guide:
        return None
    # The built-in approximations wobble a little, most of all in hopelessly overloaded shops.
    wobble, hopeless = (1e-2, 0.7) if problem.bounds.trusted else (1e-6, 0.0)
    points = list(evaluations.estimates)
    table = np.array([(point.interval, *point.values) for point in points]).reshape(
        len(points), 1 + len(space.low)
    )
    availability = np.array([evaluations.availability(point) for point in points])
    for row in space.open_rows[space.helps[space.open_rows]]:
        others = np.delete(table, 1 + row, axis=1)
        order = np.lexsort((table[:, 1 + row], *others.T))
        less, more = order[:-1], order[1:]
        before, after = availability[less], availability[more]
        is_worse = (hopeless < before) & (after < before - 1e-12 - wobble * (1 - before))
        for pair in np.flatnonzero(is_worse & (others[less] == others[more]).all(axis=1)):
            return points[less[pair]], points[more[pair]]
    return None
