"""When nothing meets the target: the best that the grid can do, and the limit that stops it doing better."""

from dataclasses import replace

from kofn_opt.optimise.judge import CLEAR, Bar, Judge
from kofn_opt.optimise.space import Bounds, Point, Space, count_keys

_EFFORT = 30_000
_MOST_SAMPLED_INTERVALS = 100


def highest(judge: Judge, space: Space, bounds: Bounds) -> Point | None:
    """The plan with the highest availability, with no more of an open-ended count than makes a difference."""
    stride = len(space.intervals) // _MOST_SAMPLED_INTERVALS + 1 if judge.sampled or space.refinable else 1
    best = _highest(judge, replace(space, intervals=space.intervals[::stride]), bounds, None)
    if best is None:
        return None
    best = _highest(judge, replace(space, intervals=space.around(best.interval, stride)), bounds, best)
    if judge.contradiction():
        best = max((point for point, _ in judge.seen() if point in space), key=judge.availability)
    assert best
    # The best of many runs was lucky, so the others need only come near it.
    reached = max(judge.availability(best, -2.0), 1 - 1.05 * (1 - judge.availability(best)))
    nearly = Bar(reached - (2e-3 if judge.sampled else 1e-6) * (1 - reached), -1.0, _EFFORT)
    if judge.sampled:  # of the plans that noise alone sets apart, the one with the fewest visits
        best = max(
            (
                p
                for p, e in judge.seen()
                if p.counts == best.counts and p in space and judge.clears(p, e, nearly)
            ),
            default=best,
        )
    for axis in reversed(range(len(space.low))):
        low = space.low[axis]
        while space.open_ended[axis] and low < best.counts[axis]:
            fewer = best.with_count(axis, (low + best.counts[axis]) // 2)
            if judge.passes(fewer, nearly):
                best = fewer
            else:
                low = fewer.counts[axis] + 1
    return best


def _highest(judge: Judge, space: Space, bounds: Bounds, best: Point | None) -> Point | None:
    shops = [space.high[-1]] if judge.channels_help else range(space.low[-1], space.high[-1] + 1)
    for ceiling, interval in sorted(
        zip(bounds.ceilings(space.intervals), space.intervals, strict=True), reverse=True
    ):
        for channels in shops:
            reached = judge.availability(best) if best else -1.0
            if ceiling <= reached:
                return best
            point = Point(interval, (*space.high[:-1], channels))
            if judge.estimate(point, lambda e, reached=reached: e.limit(CLEAR) < reached, _EFFORT):  # type: ignore[misc]
                best = point if judge.availability(point) > reached else best
    return best


def binding_limits(judge: Judge, space: Space, bounds: Bounds, best: Point, target: float) -> tuple[str, ...]:
    """The keys of the limits whose removal would close a fair part of the gap, the most telling first."""
    closed = [axis for axis, is_open in enumerate(space.open_ended) if not is_open]
    keys = count_keys(judge.names)
    if not bounds.trusted:  # a user's solver is not asked about plans outside the user's ranges
        at_limit = [f"{keys[axis]}.max" for axis in closed if best.counts[axis] == space.high[axis]]
        return tuple(dict.fromkeys([*at_limit, *space.edges(best, judge.names)]))
    shortest, longest = bounds.useful_intervals(target)
    plenty = tuple(map(max, bounds.plenty(shortest, max(longest, best.interval)), space.high))
    top = Point(best.interval, space.high)
    relaxed = {f"{keys[axis]}.max": top.with_count(axis, plenty[axis]) for axis in closed}
    if best.interval == space.intervals[0]:
        relaxed["search.interval.min"] = Point(best.interval * 0.8, space.high)
    if best.interval == space.intervals[-1]:
        relaxed["search.interval.max"] = Point(best.interval * 1.25, space.high)

    def gain(point: Point) -> float:
        answered = judge.estimate(point, lambda _: False, _EFFORT)
        return judge.availability(point, -1.0) - judge.availability(best) if answered else 0.0

    enough = 0.02 * (target - judge.availability(best))
    gains = {key: gain(point) for key, point in relaxed.items()}
    binding = sorted((key for key in gains if gains[key] > enough), key=lambda key: -gains[key])
    if not binding and closed and gain(Point(best.interval, plenty)) > enough:
        binding = [f"{keys[axis]}.max" for axis in closed]
    if not binding:
        binding = [f"fleet.{key}" for key in ("visit_duration", "swap_time") if getattr(judge.fleet, key)]
    if not binding and best.interval == space.intervals[0]:
        binding = ["search.interval.min"]
    return tuple(binding)
