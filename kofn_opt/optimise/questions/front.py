"""The front of cost against availability, as the cheapest plan for each of a rising series of targets.

On a small grid with a deterministic solver each target lies just above the last plan's availability,
which gives the whole front. Otherwise the targets are a ladder, evenly spaced in the logarithm of downtime.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.proposals import by_interval, first_guess
from kofn_opt.optimise.guided.search import Search
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.problem import TIE, Problem
from kofn_opt.optimise.questions.cheapest import cheapest_believed
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate

_APART = 1.5  # standard errors of each of two plans: at least 2.1 of their difference
_AIMS = 4  # searches for the plan that a sum of money buys


def ladder(lowest: float, highest: float, rungs: int) -> list[float]:
    ratio = (1 - highest) / (1 - lowest) if lowest < 1 else 1.0
    return [1 - (1 - lowest) * ratio ** (rung / (rungs - 1)) for rung in range(rungs)]


def climb(problem: Problem, targets: Sequence[float]) -> Iterator[Point | None]:
    """The cheapest plan for each target in turn. A last None stands for one that is out of reach."""
    point = None
    for done, target in enumerate(targets):
        if not (point and problem.meets(point, target)):
            point = _rung(problem, target, point, 1.3 / (len(targets) - done))
        yield point
        if point is None:
            return


def _rung(problem: Problem, target: float, below: Point | None, share: float) -> Point | None:
    """A search that runs out of work may end short of its target. Its plan may belong on the front all the same."""
    if not problem.evaluations.guide:
        return cheapest_believed(problem, target)
    with problem.budget.step(min(share, 1.0)):
        search = Search(problem, target)
        search.run([below] if below else [])
    if search.best or search.favourite not in problem.evaluations.estimates:
        return search.best
    return None if first_guess(problem, target).shortfall and search.favourite == below else search.favourite


def whole_front(problem: Problem, lowest: float, highest: float) -> Iterator[Point]:
    target = lowest
    while target <= highest and (point := cheapest_believed(problem, target)):
        yield point
        target = math.nextafter(problem.evaluations.availability(point), 2)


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
    evidence, tried = Evidence(problem, SETTINGS), list[Point]()
    surrogate, point = Surrogate(evidence), first_guess(problem, 0.99).point
    for turn in range(_AIMS):
        with problem.budget.step(1 / (_AIMS - turn)):
            point, downtime = _bought(surrogate, point, most)
            if point in tried:
                break
            problem.evaluations.estimate(point, problem.budget.left / 3)
            tried.append(point)
            point = Search(problem, 1 - downtime).run([point]) or point
            tried = [
                other for other in dict.fromkeys([*tried, point]) if other in problem.evaluations.estimates
            ]
            surrogate = (
                Surrogate(evidence, evidence.beliefs(tried), tried.index(point))
                if point in tried
                else surrogate
            )
    downtimes = evidence.beliefs(tried).mean[:, 0] if tried else np.zeros(0)
    return [tried[place] for place in np.argsort(downtimes) if problem.cost(tried[place]) <= most * TIE]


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


def sift(costs: dict[Point, float], estimates: dict[Point, Estimate], pinned: Point | None) -> list[Point]:
    """The plans, cheapest first, that are clearly more available than every cheaper one that is kept.

    `pinned` stays unless it is clearly worse than a cheaper plan; those that it cannot be told from go.
    """
    kept: list[Point] = []
    for point in sorted(costs, key=lambda p: (float(f"{costs[p]:.12g}"), -estimates[p].limit(0))):
        low, high = estimates[point].limit(-_APART), estimates[point].limit(_APART)
        if point == pinned and not (kept and estimates[kept[-1]].limit(-_APART) > high):
            while kept and estimates[kept[-1]].limit(_APART) >= low:
                kept.pop()
        if not kept or low > estimates[kept[-1]].limit(_APART):
            kept.append(point)
    return kept


def knee(costs: Sequence[float], availabilities: Sequence[float]) -> int | None:
    """The point farthest above the straight line between the front's ends."""
    if len(costs) < 3:
        return None
    slope = (availabilities[-1] - availabilities[0]) / (costs[-1] - costs[0])
    heights = [
        a - availabilities[0] - slope * (cost - costs[0])
        for cost, a in zip(costs, availabilities, strict=True)
    ]
    index = max(range(1, len(costs) - 1), key=heights.__getitem__)
    return index if heights[index] > 0 else None
