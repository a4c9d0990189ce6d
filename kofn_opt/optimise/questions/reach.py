"""When nothing meets the target: the best that the grid can do, and the limit that stops it doing better."""

import math

from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.integer import contradiction
from kofn_opt.optimise.moves import without_excess
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import CHANNELS, Decision, Point

_INTERVALS = 40  # in one pass


def highest(problem: Problem) -> Point | None:
    """The plan with the highest availability, with no more of an open-ended count than makes a difference."""
    space, evaluations = problem.space, problem.evaluations
    stride = 1 if space.is_small and not evaluations.sampled else len(space.intervals) // _INTERVALS + 1
    with problem.budget.step(0.6):
        _race(problem, (*space.intervals[::stride], space.intervals[-1]))
        while stride > 1 and (best := _leader(problem)):
            around, stride = space.around(best.interval, stride), stride // 4 or 1
            _race(problem, around[::stride])
    best = _leader(problem)
    if best is None or contradiction(problem):
        return best
    with problem.budget.step(0.5):
        unbounded = [
            d for d in space.decisions if problem.helps(d) and f"{space.key(d)}.max" not in space.given
        ]
        best = without_excess(problem, best, unbounded[::-1], Requirement.work)
    return best


def _leader(problem: Problem) -> Point | None:
    """A standard error counts against a plan, or the luckiest of the short runs would lead."""
    points = (point for point in problem.evaluations.estimates if point in problem.space)
    return max(
        points, key=lambda point: (problem.evaluations.availability(point, -1), point.interval), default=None
    )


def _race(problem: Problem, intervals: tuple[float, ...]) -> None:
    """Run the best-equipped plans at these intervals, each for as long as it might be the best."""
    space, evaluations = problem.space, problem.evaluations
    shops = (
        [space.high.channels]
        if problem.bounds.trusted
        else range(space.low.channels, space.high.channels + 1)
    )
    ceilings = problem.bounds.built(space.high.installed).ceilings(intervals)
    for work in (0, Requirement.work, 4 * Requirement.work):
        for ceiling, interval in sorted(zip(ceilings, intervals, strict=True), reverse=True):
            best = _leader(problem)
            reached = evaluations.availability(best, -1) if best else -1.0
            for channels in shops if ceiling > reached else ():
                for rule in dict.fromkeys((space.low.call_out_at, space.high.call_out_at)):
                    point = space.clip(
                        space.high._replace(interval=interval, channels=channels, call_out_at=rule)
                    )
                    evaluations.estimate(point, work, lambda e, r=reached: e.limit(CLEAR - 1) < r)  # type: ignore[misc]


def binding_limits(problem: Problem, best: Point, target: float) -> tuple[str, ...]:
    """The keys of the limits whose removal would close a fair part of the gap, the most telling first."""
    space, evaluations = problem.space, problem.evaluations
    counts = (*(Decision("spares", part) for part in range(len(space.names))), CHANNELS)
    closed = {
        f"{space.key(d)}.max": d
        for d in counts
        if f"{space.key(d)}.max" in space.given and space.high.channels + (d != CHANNELS)
    }
    at_limit = [key for key, decision in closed.items() if best.get(decision) == space.high.get(decision)]
    # All the limits that the plan touches, unless runs can show which of them matter.
    binding = list(dict.fromkeys([*at_limit, *space.edges(best)]))
    if not problem.bounds.trusted:  # a user's solver is not asked about plans outside the user's ranges
        return tuple(binding)
    shortest, longest = problem.bounds.useful_intervals(target)
    stocks, channels = problem.bounds.plenty(shortest, max(longest, best.interval))
    top = best._replace(spares=space.high.spares, channels=space.high.channels)
    plenty = top._replace(spares=tuple(map(max, stocks, top.spares)), channels=max(channels, top.channels))
    relaxed = {key: top.with_value(decision, plenty.get(decision)) for key, decision in closed.items()}
    if best.interval == space.intervals[0]:
        relaxed["search.interval.min"] = top._replace(interval=min(best.interval * 0.8, longest))
    if best.interval == space.intervals[-1] < math.inf:
        relaxed["search.interval.max"] = top._replace(interval=best.interval * 1.25)
    for decision in (d for d in space.decisions if d.name == "installed"):
        relaxed[f"{space.key(decision)}.max"] = top.with_value(decision, top.get(decision) + 1)

    def gain(point: Point) -> float:
        answered = evaluations.estimate(point, Requirement.work)
        return answered.limit(-1) - evaluations.availability(best) if answered else 0.0

    enough = 0.02 * (target - evaluations.availability(best))
    with problem.budget.step():
        gains = {key: gain(point) for key, point in relaxed.items()}
        alone = sorted((key for key in gains if gains[key] > enough), key=lambda key: -gains[key])
        binding = alone or (list(closed) if closed and gain(plenty) > enough else [])
    fleet = space.fleet
    delays = {
        "fleet.visit_duration": best.interval < math.inf and fleet.visit_duration,
        "fleet.swap_time": fleet.swap_time,
    }
    if fleet.call_out:
        delays |= {f"call_out.{key}": getattr(fleet.call_out, key) for key in ("response_time", "duration")}
    shortest_is_best = ["search.interval.min"] * (best.interval == space.intervals[0] < math.inf)
    return tuple(binding or [key for key, delay in delays.items() if delay] or shortest_is_best)
