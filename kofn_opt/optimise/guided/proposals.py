"""The best plans by a surrogate.

Counts move one at a time, and each time the interval and the stocks are chosen afresh.
"""

import heapq
import itertools
import math
from collections.abc import Callable

from kofn_opt.model.costs import visits_cost
from kofn_opt.optimise.guided import settings as tuning
from kofn_opt.optimise.guided.appraisal import allowed_losses
from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.surrogate import Proposal, Surrogate
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

_RESOLUTION = 5e-4  # the share of the cost that is not worth another halving


def _merit(proposal: Proposal) -> tuple[float, float]:
    return proposal.merit


def nearby(surrogate: Surrogate, point: Point, allowed: Floats, most: float = math.inf) -> Proposal:
    """The best plan with these counts, among the intervals at which a correction made at this one is believed."""
    return by_interval(
        surrogate, point, allowed, surrogate.settings.fine_tries, surrogate.settings.reach, most
    )[0]


def by_interval(
    surrogate: Surrogate,
    point: Point,
    allowed: Floats,
    tries: int,
    reach: float = math.inf,
    most: float = math.inf,
) -> list[Proposal]:
    """Plans with these counts and an interval within a factor `reach`, best first. Only a cost below `most` matters.
    If none meets the targets, there is just the closest.

    The cost is a saw: it falls with the visits, and jumps where another spare is needed. So this is branch and
    bound. Between two intervals the visits cost at least those of the longer, and the rest is taken to cost at
    least the lesser of its two values. The span where that leaves most to gain is halved, up to `tries` times
    or until the work runs out.
    """
    problem, space = surrogate.problem, surrogate.problem.space
    found: dict[int, Proposal] = {}

    def visits(place: int) -> float:
        return visits_cost(problem.costs, space.fleet, space.intervals[place])

    def visit(place: int) -> None:
        nonlocal most
        moved = point.at(space.intervals[place])
        found[place] = other = surrogate.beyond_help(moved, allowed) or surrogate.stocked(
            moved, allowed, most
        )
        most = most if other.shortfall else min(most, other.cost)

    def span(short: int, long: int) -> tuple[float, float, int, int]:
        better = min(found[short], found[long], key=_merit)
        # An end that misses a target has the most stock, which says nothing of the intervals that do not.
        rest = min(
            other.cost
            - visits(end)
            - (other.stock_cost - better.stock_cost) * (other.shortfall > better.shortfall)
            for end, other in ((short, found[short]), (long, found[long]))
        )
        return better.shortfall, rest + visits(long), short, long

    hopeless, own = (0.0, most), space.index(point.interval)
    visit(own)
    for places in _first_places(surrogate, own, reach, is_rough=most < math.inf):
        for last, place in itertools.pairwise([own, *places]):
            if not problem.budget.left or (visits(last) > most and place < last):
                break
            visit(place)
            if found[place].merit > max(found[last].merit, hopeless):
                break
    spans = sorted(span(short, long) for short, long in itertools.pairwise(sorted(found)) if long > short + 1)
    for _ in range(tries):
        shortfall = min(other.shortfall for other in found.values())
        if not (spans and problem.budget.left) or spans[0][:2] >= (
            shortfall,
            math.inf if shortfall else most * (1 - math.copysign(_RESOLUTION, most)),
        ):
            break
        *_, short, long = heapq.heappop(spans)
        visit(middle := _roundest_between(short, long))
        for pair in ((short, middle), (middle, long)):
            if pair[1] > pair[0] + 1:
                heapq.heappush(spans, span(*pair))
    ranked = sorted(found.values(), key=_merit)
    return [other for other in ranked if not other.shortfall] or [surrogate.stocked(ranked[0].point, allowed)]


def _first_places(surrogate: Surrogate, own: int, reach: float, *, is_rough: bool) -> list[list[int]]:
    """Ways that lead from the place `own` of an interval: to shorter ones, to longer ones, and to "never"."""
    space, last = surrogate.problem.space, len(surrogate.problem.space.planned) - 1
    if reach < math.inf:
        if own > last:
            return []
        low, high = (min(space.index(space.intervals[own] * factor), last) for factor in (1 / reach, reach))
        places = {
            _roundest_between(low - 1, (low + own) // 2 + 1),
            _roundest_between((own + high) // 2 - 1, high + 1),
        }
    elif last > 0:
        spans = math.log(
            space.intervals[last] / space.intervals[0], surrogate.settings.reach ** (1 + is_rough)
        )
        places = {*range(0, last, 2 ** max(round(math.log2(last / spans)), 0)), last}
    else:
        places = set(range(last + 1))
    never = [last + 1] if reach == math.inf and own <= last < len(space.intervals) - 1 else []
    return [sorted((p for p in places if p < own), reverse=True), sorted(p for p in places if p > own), never]


def _roundest_between(short: int, long: int) -> int:
    """The place near the middle with the most factors of 2, so that searches come to the same ones and share them."""
    third = (long - short) // 3
    low, high = max(short + max(third, 1), 0), long - max(third, 1)
    dropped = max(((low - 1) ^ high).bit_length() - 1, 0) if low else 0
    return high >> dropped << dropped


def descend(surrogate: Surrogate, start: Point, allowed: Floats, slack: float) -> list[Proposal]:
    """Coordinate descent on the counts. Return all the plans that it tried, best first.

    They include every single change of the best one's counts. Counts that are dearer than the best by the share
    `slack` get only a rough search of the intervals.
    """
    space, budget, tries = surrogate.problem.space, surrogate.problem.budget, surrogate.settings.rough_tries
    found: dict[bytes, list[Proposal]] = {}

    def best_for(point: Point, rival: Proposal | None) -> Proposal:
        if (counts := space.policy(point)[1]) not in found:
            most = rival.cost + slack * abs(rival.cost) if rival and not rival.shortfall else math.inf
            found[counts] = by_interval(surrogate, point, allowed, tries, most=most)
        return found[counts][0]

    with budget.step(1 / 2):
        # Far moves are made at the start's interval, where a plan costs the guide a tenth as much.
        near = _line_searches(
            surrogate, best_for(start, None), lambda point, _: surrogate.stocked(point, allowed)
        )
        _line_searches(surrogate, best_for(near.point, near), best_for)
    return sorted(itertools.chain(*found.values()), key=_merit)


def _line_searches(
    surrogate: Surrogate, best: Proposal, tried: Callable[[Point, Proposal], Proposal]
) -> Proposal:
    """Along each count in turn, in steps that double while they gain, until none does."""
    space, last = surrogate.problem.space, None
    while best != last:
        last = best
        for row, direction in itertools.product(space.counts, (-1, 1)):
            step = 1
            while step and surrogate.problem.budget.left:
                moved = space.moved(best.point, row, direction * step)
                other = tried(moved, best) if moved != best.point else best
                best, step = (other, 2 * step) if other.merit < best.merit else (best, step // 2)
    return best


def _priced_counts(problem: Problem) -> list[int]:
    """Their rows. Another number of what is free is no alternative."""
    return [row for row in problem.space.counts if not problem.is_free[row]]


def contenders(surrogate: Surrogate, start: Point, allowed: Floats) -> list[Point]:
    """The best few plans that a descent comes upon, of which no two have the same counts and a like interval."""
    settings, counts = surrogate.settings, _priced_counts(surrogate.problem)
    found, kept = descend(surrogate, start, allowed, settings.contending_within), list[Point]()
    most = found[0].shortfall, found[0].cost + settings.contending_within * abs(found[0].cost)

    def are_alike(one: Point, other: Point) -> bool:
        is_near = one.interval / settings.reach <= other.interval <= one.interval * settings.reach
        return is_near and bool((one.values[counts] == other.values[counts]).all())

    for proposal in found:
        is_wanted = len(kept) < settings.contenders and (proposal.merit <= most or not kept)
        if is_wanted and not any(are_alike(proposal.point, other) for other in kept):
            kept.append(proposal.point)
    return kept


def single_moves(problem: Problem, point: Point, steps: tuple[int, ...]) -> list[Point]:
    """The plan with one count changed and no more. A guide that is wrong far from it cannot lead these astray."""
    moves = []
    with problem.budget.step(1 / 4):
        for row, step in itertools.product(_priced_counts(problem), steps):
            if problem.budget.left:
                moves.append(problem.space.moved(point, row, step))
                problem.evaluations.outlook(
                    moves[-1]
                )  # paid for here, so that the budget bounds their number
    return moves


def first_guess(problem: Problem, target: float) -> Proposal:
    """The best plan by the guide alone."""
    space = problem.space
    start = Point(space.intervals[len(space.intervals) * 3 // 4], space.high)
    if "installed" in space.rows:
        start = start.having(space.rows["installed"], [part.installed for part in space.fleet.parts])
    start = space.clip(start.having(space.rows["channels"], problem.bounds.guess(start.interval)[1]))
    return descend(
        Surrogate(Evidence(problem, tuning.SETTINGS)), start, allowed_losses(problem, target), 0.0
    )[0]
