"""The front of cost against availability, as the cheapest plan for each of a rising series of targets.

On a small grid with a deterministic solver each target lies just above the last plan's availability,
which gives the whole front. Otherwise the targets are a ladder, evenly spaced in the logarithm of downtime.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kofn_opt.optimise.descent import CORRECTIONS, first_guess
from kofn_opt.optimise.incumbent import TIE, Incumbent
from kofn_opt.optimise.integer import Search
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.surrogate import Surrogate
from kofn_opt.solvers.protocol import Estimate

_APART = 1.5  # standard errors of each of two plans: at least 2.1 of their difference


def ladder(lowest: float, highest: float, rungs: int) -> list[float]:
    ratio = (1 - highest) / (1 - lowest) if lowest < 1 else 1.0
    return [1 - (1 - lowest) * ratio ** (rung / (rungs - 1)) for rung in range(rungs)]


def _cheapest(
    search: Search,
    problem: Problem,
    requirement: Requirement,
    start: Point | None,
    share: float,
    most: float = math.inf,
) -> Point | None:
    """On a `share` of the work that is left. A plan that is too dear still shows a guided search the way."""
    best = Incumbent(problem, requirement, math.inf if problem.evaluations.guide else most)
    with problem.budget.step(share):
        search.improve(best, best.point or start)
    return best.point if best.point and best.cost <= most * TIE else None


def climb(search: Search, problem: Problem, requirements: Sequence[Requirement]) -> Iterator[Point | None]:
    """The cheapest plan for each requirement in turn. A last None stands for one that is out of reach.

    A requirement is passed over if the work ran out on it though the guide has a plan for it.
    """
    point, guided = None, problem.evaluations.guide
    for done, requirement in enumerate(requirements):
        if point is None or not problem.passes(point, requirement):
            share = min(2 / (len(requirements) - done), 1) if guided else 1.0
            cuts = problem.budget.cut_short
            found = _cheapest(search, problem, requirement, point, share)
            if found is None:
                if guided and problem.budget.cut_short > cuts and _looks_in_reach(problem, requirement):
                    continue
                yield None
                return
            point = found
        yield point


def _looks_in_reach(problem: Problem, requirement: Requirement) -> bool:
    with problem.budget.step(0.2):
        guess = first_guess(problem, requirement)
        return not guess.shortfall
    return True


def whole_front(search: Search, problem: Problem, lowest: float, highest: float) -> Iterator[Point]:
    target = lowest
    while target <= highest and (point := _cheapest(search, problem, Requirement(target), None, 1.0)):
        yield point
        target = math.nextafter(problem.evaluations.availability(point), 2)


def within_budget(search: Search, problem: Problem, requirement: Requirement, most: float) -> list[Point]:
    """Plans that cost at most `most`, the one with the highest availability first, by bisection on the target."""
    evaluations = problem.evaluations
    share = 0.25 if evaluations.guide else 1.0
    if evaluations.guide:
        with problem.budget.step(share):
            start = first_guess(problem, requirement).point
            evaluations.estimate(_bought(problem, requirement, start, most, None) or start)
    known = [p for p in evaluations.estimates if p in problem.space and problem.cost(p) <= most]
    point = max(known, key=lambda p: evaluations.availability(p, -2), default=None)
    point = point or _cheapest(search, problem, replace(requirement, target=1e-9), None, share, most)
    if point is None:
        return []
    found = [point]
    # In downtime: what is reached, and what is out of reach.
    reached, beyond = 1 - evaluations.availability(point), 1e-9 if evaluations.sampled else 1e-15
    while reached > beyond * (1.03 if evaluations.sampled else 1 + 1e-6) and not evaluations.are_scarce:
        middle = max(math.sqrt(reached * beyond), reached / 4 * evaluations.sampled)
        if point := _cheapest(
            search, problem, replace(requirement, target=1 - middle), found[0], share, most
        ):
            found.insert(0, point)
            reached = min(middle, 1 - evaluations.availability(point))
        else:
            beyond = middle
    while not evaluations.sampled and 1 - (top := evaluations.availability(found[0])) >= 1e-15:
        if not (point := _cheapest(search, problem, Requirement(math.nextafter(top, 2)), None, share, most)):
            break
        found.insert(0, point)
    if evaluations.guide:
        found = (
            _spent_in_full(problem, replace(requirement, work=problem.budget.left / 8), found[0], most)
            + found
        )
    return list(dict.fromkeys(found))


def _spent_in_full(problem: Problem, requirement: Requirement, point: Point, most: float) -> list[Point]:
    """Long runs correct the surrogate, which then says what the money buys, until it says the same again."""
    tried: list[Point] = []
    with problem.budget.step(0.8):
        while point not in tried and len(tried) < CORRECTIONS:
            problem.evaluations.estimate(point, requirement.work)
            tried.append(point)
            point = _bought(problem, requirement, point, most, point) or point
    affordable = [point for point in tried if problem.cost(point) <= most * TIE]
    return sorted(affordable, key=lambda point: problem.belief(point).downtime)


def _bought(
    problem: Problem, requirement: Requirement, start: Point, most: float, anchor: Point | None
) -> Point | None:
    """The most available plan near `start` that the surrogate, corrected at `anchor`, prices at `most` or less."""
    reached = Surrogate(problem, requirement, anchor).expects(start)[0]
    enough, too_dear = (2 * reached, reached / 2) if anchor else (1.0, 1e-9)
    point = None
    with problem.budget.step(0.5):
        for _ in range(12):
            surrogate = Surrogate(problem, requirement, anchor)
            surrogate.allowed = math.sqrt(enough * too_dear)
            proposal = surrogate.timed(start, 1.2, 6)
            if not proposal.shortfall and surrogate.expects(proposal.point)[1] <= most * TIE:
                point, enough = proposal.point, surrogate.allowed
            else:
                too_dear = surrogate.allowed
    return point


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
