"""A check of a recommended plan, and of every single move from it, by long runs on other random numbers."""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import kofn_opt as ko
from kofn_opt.model.costs import breakdown, cost_if_always_down
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.solvers.protocol import Estimate
from kofn_opt.solvers.simulation import Simulator

WORK = 4e6
CLEAR = 3.0
MATTERS = 0.01
"""The share of the cost from which a saving counts."""


class Run(NamedTuple):
    estimate: Estimate
    cost: float
    error: float
    """The standard error of the cost."""


class Finding(NamedTuple):
    missed: bool
    """Whether a long run shows the plan to miss its target."""
    saved: float = 0.0
    """The most that a feasible single move saves, if any may save over 1%."""
    error: float = 0.0
    move: ko.Plan | None = None


def single_moves(case: ko.Case, plan: ko.Plan) -> Iterator[ko.Plan]:
    """One more or fewer of each count, and an interval a few per cent longer or shorter."""
    space = methods.space_of(case, Options())
    point = space.point(plan)
    moved = [point.with_value(d, point.get(d) + change) for d in space.decisions for change in (-1, 1)]
    moved += [point._replace(interval=point.interval * factor) for factor in (0.95, 1.02, 1.05)]
    yield from (space.plan(other) for other in dict.fromkeys(map(space.clip, moved)) if other != point)


def runs(case: ko.Case, plan: ko.Plan, stream: int, most: float) -> Iterator[Run]:
    down = cost_if_always_down(case.costs, case.fleet)
    for estimate in Simulator(seed=987)(case.fleet, plan, (stream,), 30_000):
        costs = breakdown(case.costs, case.fleet, plan, estimate.performance(0))
        removals, calls = estimate.flow_errors
        error = math.hypot(
            down * (estimate.limit(1) - estimate.limit(-1)) / 2,
            removals * (costs.repairs + getattr(costs, "purchases", 0)),
            calls * getattr(costs, "call_outs", 0),
        )
        yield Run(estimate, costs.total, error)
        if estimate.work > most / 2:
            return


def settled(case: ko.Case, plan: ko.Plan, stream: int, most: float) -> Run:
    """The first run that clearly meets the target with a precise cost, or else the longest."""
    for run in runs(case, plan, stream, most):
        precise = run.error < MATTERS / 10 * run.cost and run.estimate.work > WORK / 16
        if precise and run.estimate.meets(case.target.availability, CLEAR):
            break
    return run


def saving(ours: Run, theirs: Run) -> tuple[float, float]:
    """As a share, with its standard error."""
    return 1 - theirs.cost / ours.cost, math.hypot(theirs.error, ours.error) / ours.cost


def check(case: ko.Case, plan: ko.Plan) -> Finding:
    """A move that looks cheaper is measured again, as is the plan, so that luck among the moves is not counted.

    If that leaves open whether it saves over 1%, a third and longer pair of runs gives the saving.
    """
    target, ours = case.target.availability, settled(case, plan, 0, WORK)
    found, again = Finding(not ours.estimate.meets(target, -CLEAR)), cache(partial(settled, case))
    for other in single_moves(case, plan):
        for run in runs(case, other, 0, WORK / 2):
            may_save = run.cost - 2 * math.hypot(run.error, ours.error) < (1 - MATTERS) * ours.cost
            if not (may_save and run.estimate.meets(target, -2.0)):
                break
        else:
            if run.cost > (1 - MATTERS / 2) * ours.cost:
                continue
            theirs = again(other, 1, 2 * WORK)
            if not theirs.estimate.meets(target, 2.0):
                continue
            saved, error = saving(again(plan, 1, 2 * WORK), theirs)
            if abs(saved - MATTERS) < error:
                saved, error = saving(again(plan, 2, 12 * WORK), again(other, 2, 12 * WORK))
            if saved > found.saved:
                found = Finding(found.missed, saved, error, other)
    return found
