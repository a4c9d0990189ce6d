"""Which records stand on a front, judged by the figures that people will see."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from kofn_opt.planning.records import level_of
from kofn_opt.planning.results import Evaluation, FrontPoint
from kofn_opt.planning.standings import further_standings

# A front ends before a step that cuts less than the first share of the downtime, for more than the second of the cost.
_SLIGHT_GAIN, _STEEP_PRICE = 0.05, 0.1


def level(result: Evaluation) -> float:
    """The availability by which a front ranks a plan."""
    return level_of(result) if result.target else result.availability


def _cost(result: Evaluation) -> float:
    return result.cost_per_year or 0.0


def _least_level(result: Evaluation) -> float:
    """The low end of its interval, if it has one."""
    limits = result.fleet_availability_interval or result.availability_interval
    return limits[0] if limits and result.assured_availability is None else level(result)


def _rising(records: Iterable[Evaluation], pinned: Evaluation | None = None) -> list[Evaluation]:
    """Cheapest first, each more available than the last. `pinned` stays unless a cheaper one is clearly better."""
    kept: list[Evaluation] = []
    for result in sorted(records, key=lambda record: (float(f"{_cost(record):.12g}"), -level(record))):
        if result is pinned and not any(_least_level(other) > level(result) for other in kept):
            kept = [other for other in kept if level(other) < level(result)]
        if not kept or level(result) > level(kept[-1]):
            kept.append(result)
    return kept


def clearly_rising(records: Iterable[Evaluation], pinned: Evaluation | None) -> list[Evaluation]:
    """As `_rising`, and without a point whose interval reaches down to the one before it."""
    kept: list[Evaluation] = []
    for result in _rising(records, pinned):
        if result is pinned or not kept or _least_level(result) > level(kept[-1]):
            kept.append(result)
    return kept


def with_known(
    front: list[Evaluation], known: Iterable[Evaluation], pinned: Evaluation | None
) -> list[Evaluation]:
    """Plans that are shown beside the front join it if they would lie above it, and oust those that they match."""
    for plan in known:
        if any(standing.meets is False for standing in further_standings(plan)):
            continue
        dearer = [point for point in front if _cost(point) > _cost(plan) and point is not pinned]
        matched = [point for point in dearer if _least_level(point) <= level(plan)]
        if matched or _is_above(plan, front):
            others = (point for point in front if point not in matched and point.plan != plan.plan)
            front = _rising([*others, plan], pinned)
    return front


def _is_above(plan: Evaluation, front: Sequence[Evaluation]) -> bool:
    """Above the line through the points; or cheaper than all, and as available as the first."""
    if not front or _cost(plan) > _cost(front[-1]):
        return False
    return level(plan) > float(np.interp(_cost(plan), list(map(_cost, front)), list(map(level, front))))


def without_flat_end(front: list[Evaluation], pinned: Evaluation | None) -> list[Evaluation]:
    """Near the most that any plan gives, cost runs away, and such a point would squeeze the others in a plot."""
    for count, (before, after) in enumerate(itertools.pairwise(front), 1):
        is_slight = 1 - level(front[-1]) > (1 - _SLIGHT_GAIN) * (1 - level(before))
        is_steep = _cost(after) - _cost(before) > _STEEP_PRICE * abs(_cost(before))
        if is_slight and is_steep and not any(point is pinned for point in front[count:]):
            return front[:count]
    return front


def as_points(front: Sequence[Evaluation]) -> tuple[FrontPoint, ...]:
    steps = [
        None,
        *((_cost(b) - _cost(a)) / (100 * (level(b) - level(a))) for a, b in itertools.pairwise(front)),
    ]
    return tuple(FrontPoint(**r._fields(), marginal_cost=step) for r, step in zip(front, steps, strict=False))
