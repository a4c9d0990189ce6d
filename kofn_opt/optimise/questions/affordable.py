"""The most available plan that a sum of money buys."""

import math

import numpy as np

from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.proposals import by_interval, first_guess
from kofn_opt.optimise.guided.search import Search
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.questions.cheapest import cheapest_believed
from kofn_opt.optimise.space import Point

_AIMS = 4  # searches
_NEGLIGIBLE = 0.003  # a share of the downtime


def within_budget(problem: Problem, most: float) -> list[Point]:
    """Plans that cost at most `most`, the one with the highest availability first."""
    return _aimed(problem, most) if problem.evaluations.guide else _bisected(problem, most)


def _bisected(problem: Problem, most: float) -> list[Point]:
    """Bisection on the logarithm of the downtime, and then one step at a time."""
    found, reached, beyond = list[Point](), 1.0, 1e-15
    target = 1e-9
    while reached > beyond:
        if point := cheapest_believed(problem, target, most=most):
            found.insert(0, point)
            reached = 1 - problem.evaluations.availability(point)
        elif not found or target == math.nextafter(1 - reached, 2):
            break
        else:
            beyond = 1 - target
        is_wide = reached > beyond * (1 + 1e-6)
        target = 1 - math.sqrt(reached * beyond) if is_wide else math.nextafter(1 - reached, 2)
    return found


def _aimed(problem: Problem, most: float) -> list[Point]:
    """The corrected guide says what availability the money buys, and a search for that corrects the guide."""
    evaluations, evidence, tried = problem.evaluations, Evidence(problem, SETTINGS), list[Point]()
    surrogate, point = Surrogate(evidence), first_guess(problem, 0.99).point
    for turn in range(_AIMS):
        point, downtime = _bought(surrogate, point, most)
        if point in tried or not evaluations.at_least_once(point):
            break
        tried.append(point)
        with problem.budget.step(1 / (1 + _AIMS - turn)):
            evaluations.estimate(point, 4 * problem.short_run)
            point = Search(problem, 1 - downtime).run([point]) or point
        tried = list(dict.fromkeys([*tried, point]))
        surrogate = Surrogate(evidence, evidence.beliefs(tried), tried.index(point))
    return _raced(evidence, [point for point in tried if problem.cost(point) <= most * TIE])


def _raced(evidence: Evidence, points: list[Point]) -> list[Point]:
    """The most available first. The first two run on for as long as their order is in doubt and matters."""
    with evidence.problem.budget.step(0.7):
        while len(points) > 1:
            beliefs = evidence.beliefs(points)
            order = np.argsort(beliefs.mean[:, 0])
            points, (best, rival) = [points[place] for place in order], beliefs.mean[order[:2], 0]
            doubt = math.hypot(*beliefs.deviation[order[:2], 0])
            if rival - best + _NEGLIGIBLE * best >= 2 * doubt:
                break
            vaguer = order[beliefs.deviation[order[:2], 0].argmax()]
            evidence.problem.evaluations.estimate(beliefs.points[vaguer], 2 * beliefs.work[vaguer])
    return points


def _bought(surrogate: Surrogate, start: Point, most: float) -> tuple[Point, float]:
    """The most available plan with these counts that the surrogate prices at `most` or less, and its downtime."""
    point, enough, too_dear = start, 1.0, 1e-12
    while enough > 1.002 * too_dear:
        downtime = math.sqrt(enough * too_dear)
        allowed = np.array([downtime, *(1 - level for level in surrogate.problem.further)])
        proposal = by_interval(surrogate, point, allowed, SETTINGS.rough_tries, most=most)[0]
        if not proposal.shortfall and proposal.cost <= most * TIE:
            point, enough = proposal.point, downtime
        else:
            too_dear = downtime
    return point, enough
