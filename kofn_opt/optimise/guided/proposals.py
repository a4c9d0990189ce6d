"""The best plans by a surrogate. Counts move one at a time, and each time the interval and the stocks are chosen afresh."""

import heapq
import itertools
import math

from kofn_opt.model.costs import visits_cost
from kofn_opt.optimise.guided.surrogate import Proposal, Surrogate
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

_SPANS = 8  # into which a search of all the intervals first cuts them, at most


def best_interval(
    surrogate: Surrogate,
    point: Point,
    allowed: Floats,
    tries: int,
    reach: float = math.inf,
    most: float = math.inf,
) -> Proposal:
    """The best plan with these counts and an interval within a factor `reach`. Only a cost below `most` matters.

    The cost is a saw: it falls with the visits, and jumps where another spare is needed. So this is branch and
    bound. Between two intervals the visits cost at least those of the longer, and the rest is taken to cost at
    least the lesser of its two values. The span where that leaves most to gain is halved, up to `tries` times.
    """
    problem, space = surrogate.problem, surrogate.problem.space
    found: dict[int, Proposal] = {}

    def visits(place: int) -> float:
        return visits_cost(problem.costs, space.fleet, space.intervals[place])

    def visit(place: int) -> None:
        found[place] = surrogate.stocked(point.at(space.intervals[place]), allowed)

    def span(short: int, long: int) -> tuple[float, float, int, int]:
        shortfall, rest = min((found[end].shortfall, found[end].cost - visits(end)) for end in (short, long))
        return shortfall, rest + visits(long), short, long

    for place in _first_places(surrogate, point, reach):
        visit(place)
        # No shorter interval can be cheaper than one whose visits alone cost too much.
        cheapest = min((other.cost for other in found.values() if not other.shortfall), default=math.inf)
        if visits(place) > min(most, cheapest) and space.intervals[place] < point.interval:
            break
    spans = sorted(span(short, long) for short, long in itertools.pairwise(sorted(found)) if long > short + 1)
    for _ in range(tries):
        shortfall, cost = min(other.merit for other in found.values())
        if not spans or spans[0][:2] >= (
            shortfall,
            min(cost, most) * (1 - 1e-4) if not shortfall else math.inf,
        ):
            break
        *_, short, long = heapq.heappop(spans)
        visit(middle := _roundest_between(short, long))
        for pair in ((short, middle), (middle, long)):
            if pair[1] > pair[0] + 1:
                heapq.heappush(spans, span(*pair))
    return min(found.values(), key=lambda other: other.merit)


def _first_places(surrogate: Surrogate, point: Point, reach: float) -> list[int]:
    """Longest first: the plan's own interval and its neighbours, and round places from end to end."""
    space, own = surrogate.problem.space, surrogate.problem.space.index(point.interval)
    last, never = len(space.planned) - 1, [len(space.planned)] * (space.intervals[-1] == math.inf)
    if reach == math.inf:
        stride = 2 ** max(math.ceil(math.log2(max(last, 1) / _SPANS)), 0)
        return sorted({*never, *range(0, last, stride), max(last, 0), own}, reverse=True)
    if own > last:
        return [own]
    low, high = (min(space.index(point.interval * factor), last) for factor in (1 / reach, reach))
    ends = (
        _roundest_between(low - 1, (low + own) // 2 + 1),
        _roundest_between((own + high) // 2 - 1, high + 1),
    )
    return sorted({*ends, own, max(own - 1, 0), min(own + 1, last)}, reverse=True)


def _roundest_between(short: int, long: int) -> int:
    """The place near the middle with the most factors of 2, so that searches come to the same ones and share them."""
    third = (long - short) // 3
    low, high = max(short + max(third, 1), 0), long - max(third, 1)
    dropped = max(((low - 1) ^ high).bit_length() - 1, 0) if low else 0
    return high >> dropped << dropped


def descend(surrogate: Surrogate, start: Point, allowed: Floats, tries: int, slack: float) -> list[Proposal]:
    """Coordinate descent from `start`, with steps that double. Return the best plan for all counts that it tried.

    They come best first, and include every single change of the best one's counts. A plan that is dearer than the
    best by the share `slack` gets only a rough search.
    """
    space, budget = surrogate.problem.space, surrogate.problem.budget
    found: dict[bytes, Proposal] = {}

    def best_for(point: Point, most: float) -> Proposal:
        if (counts := space.policy(point)[1]) not in found:
            found[counts] = best_interval(surrogate, point, allowed, tries, most=most)
        return found[counts]

    best, last = surrogate.stocked(start, allowed), None
    with budget.step(1 / 4):
        best = best_for(start, math.inf)
        while best != last:
            last = best
            for row, direction in itertools.product(space.counts, (-1, 1)):
                step = 1
                while step:
                    most = math.inf if best.shortfall else best.cost + slack * abs(best.cost)
                    other = best_for(space.moved(best.point, row, direction * step), most)
                    best, step = (other, 2 * step) if other.merit < best.merit else (best, step // 2)
    return sorted(found.values(), key=lambda proposal: proposal.merit) or [best]
