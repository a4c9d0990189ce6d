"""A check of a recommended plan, and of the plans around it, by long runs on other random numbers.

It uses no guide. The plans around it have one count more or fewer, or none, each with the interval chosen afresh.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import kofn_opt as ko
from kofn_opt.model.costs import breakdown, cost_if_always_down
from kofn_opt.model.targets import further_targets
from kofn_opt.optimise.budget import Budget
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.solvers.protocol import Estimate, meets_all
from kofn_opt.solvers.simulation import Simulator

WORK = 4e6
CLEAR = 3.0
MATTERS = 0.01
"""The share of the cost from which a saving counts."""
FACTORS = (0.35, 0.5, 0.7, 0.85, 0.95, 1, 1.02, 1.05, 1.15, 1.4, 2, 3, math.inf)
"""On the plan's interval."""


class Run(NamedTuple):
    estimate: Estimate
    cost: float
    error: float
    """The standard error of the cost."""


class Finding(NamedTuple):
    missed: bool
    """Whether a long run shows the plan to miss its target."""
    cost: float = math.nan
    """By that run."""
    saved: float = 0.0
    """The most that a feasible plan around it saves, if any may save over 1%."""
    error: float = 0.0
    move: ko.Plan | None = None


def neighbours(case: ko.Case, plan: ko.Plan, cost: float) -> Iterator[ko.Plan]:
    """Those whose fixed cost alone does not rule them out. `cost` is the plan's whole cost."""
    problem = methods.problem_of(case, Options(), Budget(0))
    space, point = problem.space, problem.space.point(plan)
    running, base = cost - problem.fixed_cost(point), min(point.interval, max(space.planned, default=1) / 3)
    for other in {space.moved(point, row, change) for row in space.open_rows for change in (-1, 0, 1)} or {
        point
    }:
        # The shortest interval that would save enough is the likeliest to meet the target.
        enough = (
            t
            for t in space.intervals
            if problem.fixed_cost(other.at(t)) + running < (1 - 1.2 * MATTERS) * cost
        )
        intervals = {next(enough, point.interval), point.interval, *(base * factor for factor in FACTORS)}
        for moved in {space.clip(other.at(interval)) for interval in intervals} - {point}:
            if problem.fixed_cost(moved) < (1 - MATTERS) * cost:
                yield space.plan(moved)


def runs(case: ko.Case, plan: ko.Plan, stream: int, most: float) -> Iterator[Run]:
    down, further = cost_if_always_down(case.costs, case.fleet), further_targets(case.fleet, case.target)
    for estimate in Simulator(987, False, further)(case.fleet, plan, (stream,), 20_000):
        costs = breakdown(case.costs, case.fleet, plan, estimate.performance(0))
        removals, calls = estimate.flow_errors
        error = math.hypot(
            down * (estimate.limit(1) - estimate.limit(-1)) / 2,
            removals * (costs.repairs + getattr(costs, "purchases", 0)),
            calls * (getattr(costs, "call_outs", 0) + getattr(costs, "loans", 0)),
        )
        yield Run(estimate, costs.total, error)
        if estimate.work > most / 2:
            return


def meets(case: ko.Case, run: Run, z: float) -> bool:
    """Every target of the case, with `z` standard errors to spare."""
    return meets_all(run.estimate, case.target.availability, methods.further_levels(case), z)


def settled(case: ko.Case, plan: ko.Plan, stream: int, most: float) -> Run:
    """The first run that clearly meets the target with a precise cost, or else the longest."""
    for run in runs(case, plan, stream, most):
        precise = run.error < MATTERS / 10 * run.cost and run.estimate.work > WORK / 16
        if precise and meets(case, run, CLEAR):
            break
    return run


def saving(ours: Run, theirs: Run) -> tuple[float, float]:
    """As a share, with its standard error."""
    return 1 - theirs.cost / ours.cost, math.hypot(theirs.error, ours.error) / ours.cost


def check(case: ko.Case, plan: ko.Plan) -> Finding:
    """A plan that looks cheaper is measured again, as is ours, so that luck among so many is not counted.

    If that leaves open whether it saves over 1%, a third and longer pair of runs gives the saving.
    """
    ours = settled(case, plan, 0, WORK)
    found, again = Finding(not meets(case, ours, -CLEAR), ours.cost), cache(partial(settled, case))
    for other in neighbours(case, plan, ours.cost):
        for run in runs(case, other, 0, WORK / 2):
            least = run.cost - 2 * math.hypot(run.error, ours.error)
            if not (least < (1 - max(MATTERS, found.saved)) * ours.cost and meets(case, run, -2.0)):
                break
        else:
            if run.cost > (1 - MATTERS / 2) * ours.cost or not meets(case, run, 0):
                continue
            theirs = again(other, 1, 2 * WORK)
            if not meets(case, theirs, 2.0):
                continue
            saved, error = saving(again(plan, 1, 2 * WORK), theirs)
            if abs(saved - MATTERS) < error:
                saved, error = saving(again(plan, 2, 12 * WORK), again(other, 2, 12 * WORK))
            if saved > found.saved:
                found = found._replace(saved=saved, error=error, move=other)
    return found
