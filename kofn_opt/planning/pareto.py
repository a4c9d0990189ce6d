"""What does more availability cost, and what does a budget buy?"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kofn_opt._output.files import PathLike
from kofn_opt._output.numbers import exact_percent, percent
from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import Executor, executor
from kofn_opt.case import Case, require_costs
from kofn_opt.errors import InputError
from kofn_opt.model import Plan
from kofn_opt.model.risk import equivalent
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.enumeration import exhaustive
from kofn_opt.optimise.evaluations import SIFTING
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions import front as fronts
from kofn_opt.optimise.questions import reach
from kofn_opt.optimise.questions.affordable import within_budget
from kofn_opt.optimise.questions.binding import binding_limits
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions, front_points, methods
from kofn_opt.planning.arguments import (
    Options,
    SolverChoice,
    check_count,
    check_positive,
    has_goal,
    with_target,
)
from kofn_opt.planning.chances import SCENARIOS, Chances
from kofn_opt.planning.front_points import level
from kofn_opt.planning.investment import best_for_investment
from kofn_opt.planning.minimise import Solved, minimise
from kofn_opt.planning.optimum import current_plan
from kofn_opt.planning.records import fresh_record
from kofn_opt.planning.results import Evaluation, Front, FrontPoint, Optimum

if TYPE_CHECKING:
    import optuna

_FRONT_SEARCHES = 1
"""A front may take the work of this many searches."""
_RUNGS = 30, 12  # with one part type, and at the least
_TRIALS = 200
_MOST_DOWNTIME, _LEAST_DOWNTIME = 5.0, 0.05  # the ladder's ends, as multiples of the target's


@dataclass(frozen=True)
class Question:
    """What is asked of a front beyond its case."""

    budget: float | None = None
    between: tuple[float, float] | None = None
    points: int | None = None
    investment: float | None = None
    also: tuple[Plan, ...] = ()
    """Plans from other studies, which may belong on the front."""

    def __post_init__(self) -> None:
        for name in ("budget", "investment"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        if self.points is not None:
            check_count("points", self.points, 2, 1000)
        if (between := self.between) is not None:
            if not isinstance(between, Sequence) or len(between) != 2:
                raise InputError(f"between: must be two availabilities, such as (0.9, 0.99), not {between!r}")
            check_positive("between: the higher availability", between[1], 1)
            check_positive("between: the lower availability", between[0], between[1])


def pareto_front(
    case: Case,
    *,
    budget: float | None = None,
    target: float | str | None = None,
    between: tuple[float, float] | None = None,
    points: int | None = None,
    solver: SolverChoice = "auto",
    search: str = "auto",
    trials: int | None = None,
    timeout: float | None = None,
    storage: PathLike | None = None,
    seed: int = 0,
    jobs: int | None = None,
    probability: float | str | None = None,
    time_limit: float | None = None,
    investment: float | None = None,
) -> Front:
    """The plans that give the most availability for their yearly cost, cheapest first.

    `budget` also asks for the best plan within that yearly cost, and `investment` for the most available one
    whose spares cost at most that to buy. `between` gives the lowest and highest
    availability of interest, and `points` the number of steps between them. The other arguments are those
    of `minimise_cost`.
    """
    options = Options(solver, search, seed, jobs, trials, timeout, storage, time_limit)
    case, question = with_target(case, target, probability), Question(budget, between, points, investment)
    if not require_costs(case).price and investment:
        raise InputError(f"{case.source}: investment needs a price for every part type")
    account, solved = methods.budget_for(case, options, 1 + _FRONT_SEARCHES), None
    with executor(options.workers) as pool:
        if has_goal(case):
            first = Options(solver, "exhaustive" if search == "exhaustive" else "integer", seed, jobs)
            with account.step(1 / (1 + _FRONT_SEARCHES)):
                solved = minimise(case, first, pool, account)
        with solved.interruptible() if solved else nullcontext():
            return trace_front(case, options, pool, account, solved, question)


def trace_front(
    case: Case, options: Options, pool: Executor, account: Budget, solved: Solved | None, question: Question
) -> Front:
    """The front around `solved`, the search for the case's own goal if it has one."""
    best, chosen = solved.optimum if solved else None, methods.choose(case, options)
    lowest, highest = question.between or _range_of_interest(case, best)
    space = methods.space_of(
        case, options, min(lowest, 0.2) if question.budget or question.investment else lowest
    )
    problem = replace(solved.problem if solved else methods.problem_of(case, options, account), space=space)
    chances = Chances(case, options, chosen.sampler, pool, account)
    tracer = _Tracer(case, options, problem, chances, question)
    invested = None
    if question.investment:
        with account.step(0.4):
            invested = best_for_investment(case, options, problem, chances, question.investment)
    with account.step(0.6):
        tracer.find(*(equivalent(case.target, case.fleet, end) for end in (lowest, highest)))
    today, warnings = (best.current_plan, best.warnings) if best else current_plan(case, options, chances)
    known = [*filter(None, [today]), *(best.runners_up if best else ())]
    shown = tracer.shown(best if best and best.status != "infeasible" else None, known)
    knee = fronts.knee([p.cost_per_year or 0.0 for p in shown], [level(p) for p in shown])
    warnings += (
        *case.warnings,
        *(invested.warnings if invested else ()),
        *tracer.shortcomings(shown, lowest, highest),
        *cautions.approximate("The front comes", shown, chosen.answer_stands),
        *cautions.gaps(problem, None, covered=tracer.whole),
    )
    return Front(
        _case=case,
        front=shown,
        knee=None if knee is None else shown[knee],
        target_plan=best,
        current_plan=today,
        budget=question.budget and float(question.budget),
        budget_plan=tracer.best_affordable(shown),
        investment=question.investment and float(question.investment),
        investment_plan=invested,
        search=options.search,
        evaluations=len(problem.evaluations),
        seed=options.seed,
        warnings=tuple(dict.fromkeys(warnings)),
        study=tracer.study,
    )


def _range_of_interest(case: Case, best: Optimum | None) -> tuple[float, float]:
    out_of_reach = best is not None and best.status == "infeasible" and not best.meets_target
    centre = level(best) if best and (out_of_reach or not best.target) else case.target.availability or 0.95
    downtime = min(max(1 - centre, 1e-13), 1 - 1e-6)
    least = 0.999 if out_of_reach else _LEAST_DOWNTIME
    return 1 - min(_MOST_DOWNTIME * downtime, (1 + downtime) / 2), 1 - downtime * least


class _Tracer:
    """Finds the plans of a front, and then gives them their figures."""

    def __init__(
        self, case: Case, options: Options, problem: Problem, chances: Chances, question: Question
    ) -> None:
        self._case, self._options, self._problem = case, options, problem
        self._chances, self._question = chances, question
        types = len(case.fleet.parts)
        self._rungs = int(question.points or max(_RUNGS[0] // math.sqrt(types), _RUNGS[1]))
        self._work = problem.short_run
        self.whole = question.points is None and not problem.evaluations.guide and problem.space.is_small
        self.study: optuna.Study | None = None
        self._found: list[Point] = []
        self._offered: list[Point] = []
        self._affordable: list[Point] = []
        self._summit: Point | None = None
        """The most available plan, if the ladder went beyond it."""

    def find(self, lowest: float, highest: float) -> None:
        problem, question, options = self._problem, self._question, self._options
        if options.search == "exhaustive" and problem.space.is_small:
            exhaustive.evaluate_all(problem, lowest)
        if options.search == "optuna":
            ladder = [
                int(question.points or (30 if len(problem.space.fleet.parts) < 3 else 8)),
                *(question.between or ()),
            ]
            optuna = methods.optuna_search(
                self._case, options, "kofn-opt pareto", ["minimize", "maximize"], _TRIALS, ladder=ladder
            )
            self.study = optuna.study
            optuna.explore_front(problem, fronts.ladder(lowest, highest, int(ladder[0])))
        for plan in filter(None, (self._case.plan, *question.also)):
            with problem.budget.step():
                if (point := problem.space.point(plan)) in problem.space:
                    is_run = problem.evaluations.estimate(point, self._work)
                    self._offered += [point] if is_run and plan in question.also else []
        with problem.budget.step(0.6 if question.budget else 1.0):
            if self.whole:
                with problem.budget.as_asked():
                    self._found += fronts.whole_front(problem, *(question.between or (0, 1)))
            else:
                self._climb(lowest, highest)
        if (
            self._summit and self._found == [self._summit] and question.between is None
        ):  # it began out of reach
            top = problem.evaluations.availability(self._summit)
            self._climb(max(3 * top - 2, top / 2), min(top, highest))
        if (
            question.points is None and problem.evaluations.guide
        ):  # a front of a few points is asked to be quick
            self._found = fronts.polished(problem, self._found)
        if question.budget:
            self._affordable = within_budget(problem, question.budget)

    def _climb(self, lowest: float, highest: float) -> None:
        problem, is_asked = self._problem, self._question.between is not None
        floor = 0.0 if is_asked else fronts.least_downtime(problem, lowest, highest)
        with _progress.task("Tracing the front", self._rungs) as advance:
            for point in fronts.climb(problem, lowest, highest, self._rungs, floor):
                if point is None:
                    point = self._summit = reach.highest(problem)
                self._found += [point] if point else []
                advance()

    def _record(self, point: Point, number: int) -> Evaluation:
        result = fresh_record(self._case, self._problem, point, self._options.seed, 2 * self._work, number)
        return (
            self._chances.added_to(result, scenarios=SCENARIOS // 4)
            if self._case.target.probability
            else result
        )

    def shown(self, best: Optimum | None, known: Sequence[Evaluation]) -> tuple[FrontPoint, ...]:
        """One fresh run decides which plans belong, and another gives their figures.

        The `known` plans have figures already, which are shown elsewhere, and so they keep them.
        """
        problem, records = self._problem, {record.plan: record for record in (*known, *filter(None, [best]))}
        pinned = problem.space.point(best.plan) if best else None
        points = list(
            dict.fromkeys(filter(None, (*self._found, *self._offered, *self._affordable[:1], pinned)))
        )
        self._work = min(problem.budget.left / (3.5 * len(points) + 1), 4 * self._work)
        with _progress.task("Checking the front", 2 * len(points)) as advance:
            estimates, front = {}, list[Evaluation]([best] if best else [])
            for number, point in enumerate(points):
                estimates[point] = problem.evaluations.fresh(point, (SIFTING, number), self._work)
                advance()
            for number, point in enumerate(
                fronts.sift(fronts.believed_costs(problem, points), estimates, pinned)
            ):
                front.append(records.get(problem.space.plan(point)) or self._record(point, number))
                advance()
        front = front_points.with_known(front_points.clearly_rising(front, best), known, best)
        is_free = not (self.whole or self._question.between)
        return front_points.as_points(front_points.without_flat_end(front, best) if is_free else front)

    def best_affordable(self, shown: Sequence[Evaluation]) -> Evaluation | None:
        """The search's choice, unless its fresh cost is over the budget or the front shows a better plan."""
        most, listed = (
            (self._question.budget or -math.inf) * (1 + 1e-11),
            {result.plan: result for result in shown},
        )
        found = (
            listed.get(self._problem.space.plan(p)) or self._record(p, 1 << 16) for p in self._affordable
        )
        first = itertools.islice((result for result in found if (result.cost_per_year or 0.0) <= most), 1)
        return max([*(r for r in shown if (r.cost_per_year or 0.0) <= most), *first], key=level, default=None)

    def shortcomings(self, shown: Sequence[Evaluation], lowest: float, highest: float) -> Iterator[str]:
        """Why the front has a single point, or does not cover the range of interest."""
        problem, asked = self._problem, self._question.between
        summit = self._summit or (reach.highest(problem) if self.whole and not shown else None)
        if summit and (asked or len(shown) < 2):
            top = problem.evaluations.availability(summit)
            limits = ", ".join(binding_limits(problem, summit, max(highest, (1 + top) / 2)))
            top = top if self._case.target.is_on_mean else level(self._record(summit, 1 << 17))
            reached = "The range" if top < lowest else "The top of the range"
            yield (
                f"{reached} from {exact_percent(round(lowest, 9))} to {exact_percent(round(highest, 9))} "
                f"is out of reach: the best plan gives {percent(top)}. "
                f"What binds: {limits or 'the design of the system itself'}."
            )
        elif len(shown) == 1:
            yield "The front has one point, as no dearer plan in the search ranges was clearly more available."
        elif not self.whole and not summit and len(self._found) < self._rungs:
            yield "The front stops short of the range of interest, as the work that it may take ran out."
        downtimes = [1 - level(result) for result in shown]
        step = ((1 - lowest) / (1 - highest)) ** (1 / (self._rungs - 1))
        for before, after in itertools.pairwise(downtimes if not self.whole else ()):
            if before > max(3, step**3) * after and after > 1 - highest:
                yield (
                    f"The front has a gap from {percent(1 - before)} to {percent(1 - after)}: plans come in whole "
                    "steps, and no cheaper one in between was clearly better than the one below it."
                )
                return
