"""Local search by the solver alone: it finishes a guided descent, and stands in for one where there is no guide."""

import heapq
import math
from collections.abc import Iterator

from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.problem import OPTIMAL_GAP, WORK_FOR_THE_GAP, Problem, Requirement
from kofn_opt.optimise.space import Decision, Point
from kofn_opt.optimise.surrogate import Surrogate

_MOST_EXCHANGED = 8  # of the dearest decisions
_STRIDE = 1.08
_UNSEEN = 1e-3  # of the downtime: a loss that makes no difference


def trim(best: Incumbent) -> None:
    """Marginal analysis downwards: take away what saves most for the downtime that it adds, in halving steps."""
    problem = best.problem
    priced = [d for d in problem.space.decisions if problem.price(d) and d.name != "installed"]
    # A stale ratio is too high, if anything, so only the leader needs a fresh one.
    queue = [(-math.inf, decision, math.inf, best.point) for decision in priced]
    while queue and (point := best.point):
        _, decision, step, measured_at = heapq.heappop(queue)
        step = min(step, (point.get(decision) - problem.space.low.get(decision) + 1) // 2)
        if step < 1:
            continue
        fewer = point.with_value(decision, point.get(decision) - int(step))
        if not problem.evaluations.estimate(fewer) or not problem.passes(fewer, best.requirement):
            heapq.heappush(queue, (-math.inf, decision, step // 2, point))
            continue
        added = max(problem.evaluations.availability(point) - problem.evaluations.availability(fewer), 1e-300)
        ratio = (problem.cost(point) - problem.cost(fewer)) / added
        if (measured_at == point or not queue or -ratio <= queue[0][0]) and not best.offer(fewer):
            step //= 2
        heapq.heappush(queue, (-ratio, decision, step, point))


def polish(best: Incumbent) -> None:
    """Move to a cheaper passing neighbour until there is none. A move that works is tried again at twice the size."""
    problem = best.problem
    while (point := best.point) and not problem.evaluations.are_scarce:
        for other in worth_a_try(problem, best.requirement, point, _least_gain(best, point)):
            if best.offer(other):
                break
        else:
            return
        while (further := _beyond(problem, point, other)) != other and best.offer(further):
            other = further


def _beyond(problem: Problem, start: Point, end: Point) -> Point:
    space = problem.space
    index = min(max(2 * space.index(end.interval) - space.index(start.interval), 0), len(space.intervals) - 1)
    spares = tuple(2 * b - a for a, b in zip(start.spares, end.spares, strict=True))
    further = end._replace(
        interval=space.intervals[index], spares=spares, channels=2 * end.channels - start.channels
    )
    return space.clip(further)


def worth_a_try(
    problem: Problem, requirement: Requirement, point: Point, least_gain: float
) -> Iterator[Point]:
    """Single moves. A guide spares the solver one that looks hopeless, unless a lot is at stake."""
    others = (other for other in _neighbours(problem, point) if other != point and other in problem.space)
    if not problem.evaluations.guide:
        yield from others
        return
    surrogate = Surrogate(problem, requirement, point)
    (downtime, cost), fixed = surrogate.expects(point), problem.fixed_cost(point)
    for other in others:
        their_downtime, their_cost = surrogate.expects(other)
        saved, added = fixed - problem.fixed_cost(other), their_downtime - downtime
        dearer = their_cost - cost + saved
        # The guide may have the size of a change wrong: by a little, or by a lot if a lot is at stake.
        doubt = 0.75 if max(saved, -dearer) > OPTIMAL_GAP * cost else 0.2
        may_pass = downtime + added - doubt * abs(added) <= surrogate.allowed
        if may_pass and saved - dearer + doubt * abs(dearer) > least_gain:
            yield other


def _least_gain(best: Incumbent, point: Point) -> float:
    """A smaller gain could not be told from luck, or would not be worth the work of its run."""
    problem, cost = best.problem, abs(best.cost)
    estimate, belief = problem.evaluations.estimates[point], problem.belief(point)
    if estimate.final:
        return 1e-5 * cost
    # Downtime costs a tenth or so of its relative change, where the target binds.
    blur = belief.cost_error / 2 + 0.02 * cost * belief.luck / (1 - best.requirement.target)
    work = max(best.requirement.work, estimate.work)
    return min(blur, OPTIMAL_GAP * cost / 2) + OPTIMAL_GAP * cost * work / WORK_FOR_THE_GAP


def _neighbours(problem: Problem, point: Point) -> Iterator[Point]:
    space = problem.space
    by_price = sorted(space.decisions, key=lambda d: -problem.price(d))
    shorter, *_, longer = (point.interval, *space.around(point.interval, 1))[
        1 - (len(space.intervals) == 1) :
    ]

    def moved(start: Point, decision: Decision, change: int) -> Point:
        return start.with_value(decision, start.get(decision) + change)

    yield from (space.clip(point._replace(interval=point.interval * f)) for f in (_STRIDE, 1 / _STRIDE))
    yield point._replace(interval=longer)
    yield from (moved(point, decision, -1) for decision in by_price[: 4 * _MOST_EXCHANGED])
    yield point._replace(interval=shorter)
    yield from (moved(point, decision, 1) for decision in by_price[-4 * _MOST_EXCHANGED :])
    dearest = by_price[:_MOST_EXCHANGED]
    for decision in dearest:
        yield moved(point, decision, -1)._replace(interval=shorter)
        yield moved(point, decision, 1)._replace(interval=longer)
    for dear in dearest if not problem.evaluations.guide else ():
        for cheap in (d for d in dearest if 0 < problem.price(d) < problem.price(dear)):
            yield moved(
                moved(point, dear, -1), cheap, math.ceil(problem.price(dear) / problem.price(cheap)) - 1
            )


def without_excess(problem: Problem, point: Point, decisions: list[Decision], work: float) -> Point:
    """The plan with no more of each of `decisions` than makes a difference that the solver can see."""
    evaluations = problem.evaluations
    estimate = evaluations.estimate(point, work)
    if estimate is None:
        return point
    reached = estimate.limit(0) - 1e-6 * (1 - estimate.limit(0))
    if evaluations.guide and sum(d.name == "spares" for d in decisions) > _MOST_EXCHANGED:
        point = without_excess(problem, point, [d for d in decisions if d.name != "spares"], work)
        return _by_the_guide(problem, point, decisions, work)
    # A short run cannot see a small loss, but the guide can.
    expects = Surrogate(problem, Requirement(1.0)).expects if evaluations.guide else lambda _: (0.0, 0.0)
    most = expects(point)[0] + _UNSEEN * (1 - reached)
    for decision in decisions:
        low = problem.space.low.get(decision)
        while low < point.get(decision):
            # By ratios: the count that matters is usually a small part of the plenty that a range allows.
            fewer = point.with_value(decision, int(math.sqrt((low + 1) * (point.get(decision) + 1)) - 1))
            other = expects(fewer)[0] <= most and evaluations.estimate(
                fewer, work, lambda e: not e.meets(reached, -3)
            )
            if other and other.meets(reached, -1):
                point = fewer
            else:
                low = fewer.get(decision) + 1
    return point


def _by_the_guide(problem: Problem, point: Point, decisions: list[Decision], work: float) -> Point:
    """All the stocks of a long list at once: by the guide they lose next to nothing, and one run must agree."""
    evaluations = problem.evaluations
    reached, open_to_cuts = evaluations.availability(point), {d.part for d in decisions if d.name == "spares"}
    for unseen in (_UNSEEN, _UNSEEN**2):
        surrogate = Surrogate(problem, Requirement(1.0))
        surrogate.allowed = surrogate.expects(point)[0] + unseen * (1 - reached)
        lean = surrogate.stocked(point).point.spares
        stocks = (min(lean[i], stock) if i in open_to_cuts else stock for i, stock in enumerate(point.spares))
        fewer = point._replace(spares=tuple(stocks))
        if (other := evaluations.estimate(fewer, work)) and other.meets(reached, -3):
            return fewer
    return point
