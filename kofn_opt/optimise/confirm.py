"""Confirmation: a winner must prove itself on random numbers that played no part in choosing it.

The chance of confirming a plan that misses the target is at most 1 - confidence in all. Candidate j may
spend 1/(j(j+1)) of it, in equal parts over its looks (Bonferroni). Giving up early spends nothing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

from kofn_opt.model import Fleet, Plan
from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.judge import CLEAR, CONFIRMING, Bar, Judge
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate, Sampler

Search = Callable[[Bar], Found]

FIRST_LOOK = 100_000
_MOST_LOOKS = 7
# The first candidates get the benefit of the doubt; each failure makes the search choose more safely.
MARGINS = (-1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 3.0, 4.0)
_LAST_RESORTS = 5
_MOST_LONGER = 16


@dataclass(frozen=True)
class Verdict:
    estimate: Estimate
    z: float
    """Standard errors each way for an interval that allows for the looks and the candidates."""
    outcome: Literal["meets", "misses", "too close"]


@dataclass(frozen=True)
class Confirmation:
    found: Found
    verdict: Verdict | None
    """None if no plan was found."""
    close_calls: tuple[tuple[Point, Verdict], ...]


def confirm(
    sampler: Sampler,
    fleet: Fleet,
    plan: Plan,
    target: float,
    confidence: float,
    attempt: int = 1,
    looks: int = _MOST_LOOKS,
) -> Verdict:
    z = -NormalDist().inv_cdf((1 - confidence) / (attempt * (attempt + 1)) / looks)
    for left, estimate in zip(
        range(looks - 1, -1, -1), sampler(fleet, plan, (CONFIRMING, attempt), FIRST_LOOK), strict=False
    ):
        if estimate.meets(target, z):
            return Verdict(estimate, z, "meets")
        if not estimate.meets(target, -z):
            return Verdict(estimate, z, "misses")
        # Hopeless if even a true value 1.5 standard errors higher would not clear at the last look.
        if not estimate.meets(target, z / math.sqrt(2**left) - 1.5):
            break
    return Verdict(estimate, z, "too close")


def confirmed_search(
    search: Search,
    safer: Callable[[Point, int], Point],
    judge: Judge,
    sampler: Sampler,
    bar: Bar,
    confidence: float,
    margins: Sequence[float],
) -> Confirmation:
    """Search, confirm, and on failure search again without that plan.

    If the margins run out, `safer` makes the last plan safer by a number of steps that doubles each time.
    """
    close: list[tuple[Point, Verdict]] = []
    found, tried = Found(None, covered=False), list[Point]()
    many_parts = len(judge.names) > 2  # then the search itself ends with long runs
    for attempt in range(1, len(margins) + _LAST_RESORTS + 1):
        if attempt <= len(margins):
            # A failure shows that the search's runs were too short to sort out the plans near the target.
            longer = replace(
                bar, effort=bar.effort * (1 if many_parts else min(4 ** (attempt - 1), _MOST_LONGER))
            )
            found = search(replace(longer, margin=margins[attempt - 1]))
            if found.point is None and margins[attempt - 1] > 0:  # none has a margin, so try without
                found = search(replace(longer, margin=0))
        else:
            found = Found(safer(tried[-1], 1 << attempt - len(margins) - 1), covered=False)
        point = found.point
        if point is None or point in tried or not judge.glance(point):
            break
        tried.append(point)
        # With many part types another search would take longer than any confirmation.
        looks = _MOST_LOOKS if many_parts or attempt > 2 else _looks(judge, point, bar)
        verdict = confirm(
            sampler, judge.fleet, point.plan(judge.names), bar.target, confidence, attempt, looks
        )
        if verdict.outcome == "meets":
            return Confirmation(found, verdict, _cheaper(judge, close, point))
        if verdict.outcome == "too close":
            close.append((point, verdict))
        judge.reject(point, bar.target)
    # Nothing was confirmed. The most promising plan stands, marked as such, if its own run did not miss.
    hopeful = [(point, verdict) for point, verdict in close if verdict.estimate.meets(bar.target, 0)]
    if not hopeful:
        return Confirmation(Found(None, found.covered and found.point is None), None, tuple(close))
    # Once no downtime is seen at all, more of everything buys no more evidence.
    surest = min(1 - verdict.estimate.limit(-CLEAR) for _, verdict in hopeful)
    point, verdict = next(pair for pair in hopeful if 1 - pair[1].estimate.limit(-CLEAR) <= 1.5 * surest)
    return Confirmation(Found(point, covered=False), verdict, _cheaper(judge, close, point))


def _cheaper(
    judge: Judge, calls: list[tuple[Point, Verdict]], winner: Point
) -> tuple[tuple[Point, Verdict], ...]:
    return tuple(call for call in calls if judge.rank(call[0]) < judge.rank(winner))


def _looks(judge: Judge, point: Point, bar: Bar) -> int:
    """Fewer looks where little is at stake, because a plan that clearly passed costs hardly more."""
    cost = judge.fixed_cost(point)
    safe = (judge.fixed_cost(p) - cost for p, e in judge.seen() if p != point and e.meets(bar.target, CLEAR))
    stake = min((extra for extra in safe if extra >= 0), default=math.inf)
    return 2 if stake < 0.002 * judge.cost(point) else _MOST_LOOKS
