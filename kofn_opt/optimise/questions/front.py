"""The front of cost against availability, as the cheapest plan for each of a rising series of targets.

On a small grid with a deterministic solver each target lies just above the last plan's availability,
which gives the whole front. Otherwise the targets are a ladder, evenly spaced in the logarithm of the
downtime that can be avoided: visits and call-outs take their time under any plan.
"""

import math
from collections.abc import Iterator, Sequence

from kofn_opt.optimise.evaluations import SIFTING
from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.proposals import first_guess
from kofn_opt.optimise.guided.search import Search
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.alternatives import is_too_rare
from kofn_opt.optimise.questions.cheapest import cheapest_believed
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate

_APART = 1.5  # standard errors of each of two plans: at least 2.1 of their difference
# A ladder ends above the unavoidable downtime by this share of it, as closer plans cannot be told apart; but it
# spans at least this factor in the avoidable downtime.
_ABOVE_FLOOR, _LEAST_SPAN = 0.1, 8
_LONGER = 2  # steps of the interval
_CEILING = 1 << 16  # the number of a run's stream, beyond those of a front's points


def ladder(lowest: float, highest: float, rungs: int, floor: float = 0.0) -> list[float]:
    """`floor` is the downtime that no plan avoids."""
    most = 1 - lowest - floor
    least = max(1 - highest - floor, min(_ABOVE_FLOOR * floor, most / _LEAST_SPAN))
    ratio = least / most if most > 0 else 1.0
    return [1 - floor - most * ratio ** (rung / (rungs - 1)) for rung in range(rungs)]


def least_downtime(problem: Problem, lowest: float, highest: float) -> float:
    """That of the most available plan that the guide leads to, if it lies between these availabilities; or else 0.

    The plan's run is not kept, or a rung that is short of work would settle for that plan.
    """
    evaluations, guess = problem.evaluations, None
    with problem.budget.step(0.15):
        guess = first_guess(problem, highest) if evaluations.guide else None
    if not (guess and guess.shortfall):
        return 0.0
    top = evaluations.fresh(guess.point, (SIFTING, _CEILING), 2 * problem.short_run).limit(0)
    known = (evaluations.availability(point, -1) for point in evaluations.estimates if point in problem.space)
    floor = 1 - max([top, *known])
    return floor if 1 - highest < floor < 1 - lowest else 0.0


def climb(
    problem: Problem, lowest: float, highest: float, rungs: int, floor: float
) -> Iterator[Point | None]:
    """The cheapest plan for each target in turn. A last None stands for one that is out of reach."""
    point, targets = None, ladder(lowest, highest, rungs, floor)
    for done in range(rungs):
        if not (point and problem.meets(point, targets[done])):
            point = _rung(problem, targets[done], point, 1.3 / (rungs - done))
        yield point and _in_practice(problem, point)
        if point is None:
            return
        # The cheapest plan of all may be far above the first rungs, as where downtime has a price.
        if done == 0 and targets[1] < (reached := problem.evaluations.availability(point)) < targets[-1]:
            targets = ladder(reached, highest, rungs, floor)


def _in_practice(problem: Problem, point: Point) -> Point:
    """The plan with no visits, in place of one whose visits are too rare for anyone to keep to."""
    never = point.at(math.inf)
    if problem.evaluations.guide and is_too_rare(problem, point.interval) and never in problem.space:
        with problem.budget.step(0.2):
            problem.evaluations.estimate(never, problem.short_run)
        return never if never in problem.evaluations.estimates else point
    return point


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


def polished(problem: Problem, points: Sequence[Point]) -> list[Point]:
    """Each plan gives way to a known one that costs no more and is clearly more available.

    Where a shop is overloaded the guide can miss that the next rung's stock at a longer interval is the cheaper
    plan, so those get a run first.
    """
    evaluations, space = problem.evaluations, problem.space
    with problem.budget.step(0.3):
        for point in points:
            for interval in space.around(point.interval, _LONGER):
                if interval > point.interval and not is_too_rare(problem, interval):
                    evaluations.estimate(point.at(interval), problem.short_run)
    costs = {
        point: problem.cost(point, _APART)
        for point in evaluations.estimates
        if point in space and problem.meets(point, 0.0) and not is_too_rare(problem, point.interval)
    }

    def best_for(point: Point) -> Point:
        most = problem.cost(point)
        cheaper = (other for other, cost in costs.items() if cost <= most)
        rival = max(cheaper, key=lambda other: evaluations.availability(other, -_APART), default=point)
        is_better = evaluations.availability(rival, -_APART) > evaluations.availability(point, _APART)
        return rival if is_better else point

    return list(map(best_for, points))


def whole_front(problem: Problem, lowest: float, highest: float) -> Iterator[Point]:
    target = lowest
    while target <= highest and (point := cheapest_believed(problem, target)):
        yield point
        target = math.nextafter(problem.evaluations.availability(point), 2)


def believed_costs(problem: Problem, points: Sequence[Point]) -> dict[Point, float]:
    """By all the runs together. One short run's luck with repairs can outweigh what a spare costs to hold."""
    if not (problem.evaluations.guide and problem.evaluations.sampled and points):
        return {point: problem.cost(point) for point in points}
    return dict(zip(points, Evidence(problem, SETTINGS).beliefs(points).cost.tolist(), strict=True))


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
