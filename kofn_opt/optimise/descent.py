"""Guided descent: the surrogate proposes, the solver judges, and each judgement corrects the surrogate.

The interval and the stocks follow from the surrogate. The other decisions (channels, call-out rule, redundancy,
and with call-outs the rough length of the interval) are its *settings*, which move one at a time.
"""

import math
from collections.abc import Iterator

from kofn_opt.optimise.evaluations import NEAR
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem, Requirement
from kofn_opt.optimise.space import Decision, Point
from kofn_opt.optimise.surrogate import Proposal, Surrogate

_FINE, _ROUGH = 20, 5  # tries in a search of the intervals
CORRECTIONS = 6  # of the surrogate, for one setting
_DOUBT = 0.08  # of the cost: the error allowed to a surrogate that was corrected at another setting


def first_guess(problem: Problem, requirement: Requirement, start: Point | None = None) -> Proposal:
    """The best plan by the guide alone."""
    space, surrogate = problem.space, Surrogate(problem, requirement)
    if start is None:
        start = space.high._replace(installed=tuple(p.installed for p in space.fleet.parts))
        start = space.clip(start._replace(interval=space.intervals[len(space.intervals) * 3 // 4]))
        start = space.clip(start._replace(channels=problem.bounds.guess(start.interval)[1]))
    best, last = surrogate.stocked(start), None
    with problem.budget.step(0.5):
        best = surrogate.timed(start, math.inf, _ROUGH)
        while best != last:
            last = best
            best = min([best, *_other_rhythms(problem, surrogate, best.point)])
            for decision in _settings(problem):
                best = _line_search(problem, surrogate, best, decision)
        best = surrogate.nearby(best.point, _FINE)
    return best


def _line_search(problem: Problem, surrogate: Surrogate, best: Proposal, decision: Decision) -> Proposal:
    for direction in (-1, 1):
        step = 1
        while step:
            moved = _moved(problem, best.point, decision, direction * step)
            other = surrogate.nearby(moved, _ROUGH) if moved != best.point else best
            best, step = (other, 2 * step) if other[:2] < best[:2] else (best, step // 2)
    return best


def descend(best: Incumbent, start: Point) -> None:
    """Settle the setting of `start`, and then the neighbouring ones for as long as one is cheaper."""
    problem, tried = best.problem, {_setting_of(start)}
    settle(best, start)
    centre = None
    while centre != (centre := best.point or start):
        if not problem.evaluations.estimate(centre, best.requirement.work / 4):
            return
        surrogate = Surrogate(problem, best.requirement, centre)
        # Another setting's own runs count for more than a correction that was made elsewhere.
        for proposal in sorted(_neighbours(problem, surrogate, centre, tried)):
            if best.point and _setting_of(best.point) != _setting_of(centre):
                break
            if _is_promising(best, centre, proposal):
                tried.add(_setting_of(proposal.point))
                settle(best, proposal.point)


def _is_promising(best: Incumbent, centre: Point, proposal: Proposal) -> bool:
    """A queue near saturation is what the guide knows least about, so one channel fewer is always tried."""
    problem = best.problem
    if proposal.point.channels < centre.channels and problem.costs.channel_per_year > OPTIMAL_GAP * best.cost:
        load = problem.bounds.built(centre.installed).least_load(proposal.point.interval)
        return load * best.requirement.target < proposal.point.channels
    fixed_change = abs(problem.fixed_cost(proposal.point.policy) - problem.fixed_cost(centre.policy))
    same_rule = _setting_of(proposal.point._replace(channels=centre.channels)) == _setting_of(centre)
    doubt = min(_DOUBT * best.cost, fixed_change) if same_rule else _DOUBT * best.cost
    return best.point is None or (not proposal.shortfall and proposal.cost < best.cost + doubt)


def settle(best: Incumbent, point: Point) -> None:
    """Correct the surrogate at its own proposals, with the setting held, until it has nothing new to propose."""
    problem, requirement, seen = best.problem, best.requirement, set[Point]()
    while point not in seen and len(seen) < CORRECTIONS * (1 if best.point else 2):
        seen.add(point)
        # Which type causes the waiting takes a longer run to see than whether the plan passes.
        if not problem.evaluations.estimate(point, max(requirement.work / 8, problem.first_work / 2)):
            return
        best.offer(point)
        if best.point == point and problem.evaluations.are_scarce:
            return
        surrogate = Surrogate(problem, requirement, point)
        misses = sum(not problem.passes(other, requirement) for other in seen)
        if misses == len(seen):  # the surrogate may be too hopeful here, so ask for more each time
            surrogate.allowed *= 1 - min(0.002 * 3 ** (misses - 1), 0.5)
        proposal = surrogate.nearby(point, _FINE)
        if proposal.cost > best.cost * (1 + _DOUBT / 4 ** len(seen) if best.point else 2):
            return
        point = proposal.point


def _settings(problem: Problem) -> list[Decision]:
    return [decision for decision in problem.space.decisions if decision.name != "spares"]


def _setting_of(point: Point) -> Point:
    """With call-outs, intervals that are far apart can each be a local optimum, so each octave is a setting."""
    octave = (
        math.log2(point.interval) // 1
        if point.call_out_at and point.interval < math.inf
        else point.interval == math.inf
    )
    return point._replace(spares=(), interval=octave)


def _other_rhythms(problem: Problem, surrogate: Surrogate, point: Point) -> Iterator[Proposal]:
    """With call-outs: the best plans with much shorter intervals, with much longer ones, and with none."""
    planned = [interval for interval in problem.space.intervals if interval < math.inf]
    if not (point.call_out_at and planned):
        return
    if len(planned) < len(problem.space.intervals):
        yield surrogate.stocked(point._replace(interval=math.inf))
    for first, last in (
        (planned[0], min(point.interval / NEAR, planned[-1])),
        (point.interval * NEAR, planned[-1]),
    ):
        if first <= last:
            yield surrogate.timed(
                point._replace(interval=math.sqrt(first * last)), math.sqrt(last / first), _ROUGH
            )


def _moved(problem: Problem, point: Point, decision: Decision, change: int) -> Point:
    """More redundancy puts the call-out that much later too, so that it keeps its distance from failure."""
    moved = point.with_value(decision, point.get(decision) + change)
    if decision.name == "installed" and point.call_out_at:
        change = problem.space.clip(moved).get(decision) - point.get(decision)
        rule = Decision("call_out_at", decision.part)
        moved = moved.with_value(rule, point.get(rule) + change)
    return problem.space.clip(moved)


def _neighbours(
    problem: Problem, surrogate: Surrogate, centre: Point, tried: set[Point]
) -> Iterator[Proposal]:
    yield from (
        other for other in _other_rhythms(problem, surrogate, centre) if _setting_of(other.point) not in tried
    )
    for decision in _settings(problem):
        # Halfway too, and so on: the guide may be wrong about a setting that is far from the one that corrects it.
        far = _line_search(problem, surrogate, surrogate.stocked(centre), decision).point
        way = far.get(decision) - centre.get(decision)
        for change in {-1, 1, *(int(way / 2**halvings) for halvings in range(abs(way).bit_length()))}:
            other = _moved(problem, centre, decision, change)
            if _setting_of(other) not in tried and other != centre:
                yield surrogate.nearby(other, _FINE // 2)


def restocked(problem: Problem, requirement: Requirement, point: Point) -> Point:
    """The plan with the stocks that the surrogate proposes, corrected at the most alike plan that has been run."""
    alike = (
        other
        for other in problem.evaluations.estimates
        if other[2:] == point[2:] and other.spares == point.spares
    )
    anchor = min(
        alike,
        key=lambda other: abs(problem.space.index(other.interval) - problem.space.index(point.interval)),
        default=None,
    )
    return Surrogate(problem, requirement, anchor).stocked(point).point


def least_cost_near(problem: Problem, target: float, winner: Point) -> float | None:
    """The surrogate's Lagrangian bound, over the winner's setting and those next to it. It is no proof."""
    with problem.budget.step(0.5):
        surrogate = Surrogate(problem, Requirement(target), winner)
        proposals = [surrogate.nearby(winner, _FINE), *_neighbours(problem, surrogate, winner, set())]
        return min((proposal.relaxed_cost for proposal in proposals if not proposal.shortfall), default=None)
    return None
