"""Cost against availability, and the best plan within a budget."""

import itertools
from collections.abc import Sequence
from functools import partial

from kofn_opt import _progress
from kofn_opt._files import PathLike
from kofn_opt._parallel import executor
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.optimise import front as fronts
from kofn_opt.optimise import reach
from kofn_opt.optimise.judge import SHOWING, SIFTING, Bar
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions, methods
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.minimisation import Minimisation
from kofn_opt.planning.minimise import has_goal, with_target
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Evaluation, Front, FrontPoint, Optimum

_RUNGS, _RUNGS_FOR_MANY_PARTS = 30, 8
_TRIALS = 200
_SEARCH_EFFORT, _SIFTING_EFFORT, _SHOWING_EFFORT = 15_000, 50_000, 100_000
_MOST_DOWNTIME, _LEAST_DOWNTIME = 5.0, 0.05  # the ladder's ends, as multiples of the target's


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
) -> Front:
    """The plans that give the most availability for their yearly cost, cheapest first.

    `budget` also asks for the best plan within that yearly cost. `between` gives the lowest and highest
    availability of interest, and `points` the number of steps between them. The other arguments are those
    of `minimise_cost`.
    """
    options = Options(solver, search, seed, jobs, trials, timeout, storage)
    case = with_target(case, target)
    if budget is not None:
        methods.check_positive("budget", budget)
    if points is not None:
        methods.check_count("points", points, 2, 1000)
    if between is not None:
        if not isinstance(between, Sequence) or len(between) != 2:
            raise InputError(f"between: must be two availabilities, such as (0.9, 0.99), not {between!r}")
        methods.check_positive("between: the higher availability", between[1], 1)
        methods.check_positive("between: the lower availability", between[0], between[1])
    best = None
    if has_goal(case):
        planner = Planner(
            case, Options(solver, "exhaustive" if search == "exhaustive" else "integer", seed, jobs)
        )
        with executor(options.workers) as pool:
            best = Minimisation(planner, pool).run()
    return trace_front(case, options, best, budget, between, points)


def trace_front(
    case: Case,
    options: Options,
    best: Optimum | None,
    budget: float | None = None,
    between: tuple[float, float] | None = None,
    points: int | None = None,
) -> Front:
    """The front around `best`, the result of `minimise_cost` if the case has a goal."""
    lowest, highest = between or _range_of_interest(case, best)
    planner = Planner(case, options, lowest=min(lowest, 0.2) if budget else lowest)
    judge, space = planner.judge, planner.space
    rungs = int(points or 0) or (_RUNGS if len(judge.names) < 3 else _RUNGS_FOR_MANY_PARTS)
    effort = _SEARCH_EFFORT * planner.bar.effort / Bar.effort
    bars = [Bar(level, 0, effort) for level in fronts.ladder(lowest, highest, rungs)]
    study, whole = None, points is None and planner.enumerable
    everywhere = search = partial(planner.search, judge, space)
    if options.search == "optuna":
        from kofn_opt.optimise.optuna_search import explore_front, polish

        study, limit = planner.open_study(
            "kofn-opt pareto", ["minimize", "maximize"], _TRIALS, ladder=[rungs, *(between or ())]
        )
        explore_front(study, judge, space, planner.bounds, bars, limit)
        if not whole:  # else the grid is small enough to polish everywhere
            search = partial(polish, study, judge, space, planner.bounds)
    with _progress.task("Tracing the front", None if whole else rungs) as advance:
        found = []
        for point in (
            fronts.whole_front(search, judge, *(between or (0, 1)))
            if whole
            else fronts.climb(search, judge, bars)
        ):
            found.append(point or reach.highest(judge, space, planner.bounds))
            advance()
        if (
            not whole and len(set(found)) == 1 and between is None and found[0]
        ):  # the ladder began out of reach
            top = judge.availability(found[0])
            bars = [
                Bar(level, 0, effort)
                for level in fronts.ladder(max(3 * top - 2, top / 2), min(top, highest), rungs)
            ]
            found += fronts.climb(search, judge, bars)
        affordable = fronts.within_budget(everywhere, judge, bars[0], budget) if budget else []
    warnings = list(best.warnings if best else case.warnings)
    pinned = best if best and best.status != "infeasible" else None
    shown = _shown(planner, [point for point in (*found, *affordable[:1]) if point], pinned)
    chosen = _best_affordable(planner, shown, affordable, budget) if budget else None
    knee = fronts.knee([p.cost_per_year or 0.0 for p in shown], [p.availability for p in shown])
    if planner.methods.built_in and planner.methods.answer_stands and any(p.kind != "exact" for p in shown):
        warnings.append(
            f"The front comes from the approximate {planner.methods.name} solver and is not confirmed."
        )
    return Front(
        _case=case,
        front=shown,
        knee=None if knee is None else shown[knee],
        target_plan=best,
        current_plan=best.current_plan if best else planner.current_plan(warnings),
        budget=budget and float(budget),
        budget_plan=chosen,
        search=options.search,
        evaluations=judge.evaluations + (best.evaluations if best else 0),
        seed=int(options.seed),
        warnings=tuple(dict.fromkeys([*warnings, *cautions.gaps(judge, None, covered=whole)])),
        study=study,
    )


def _range_of_interest(case: Case, best: Optimum | None) -> tuple[float, float]:
    out_of_reach = best is not None and best.status == "infeasible" and not best.meets_target
    centre = (
        best.availability if best and (out_of_reach or not best.target) else case.target.availability or 0.95
    )
    downtime = min(max(1 - centre, 1e-13), 1 - 1e-6)
    return 1 - min(_MOST_DOWNTIME * downtime, (1 + downtime) / 2), 1 - downtime * (
        0.999 if out_of_reach else _LEAST_DOWNTIME
    )


def _shown(planner: Planner, candidates: list[Point], best: Optimum | None) -> tuple[FrontPoint, ...]:
    """One fresh run decides which plans belong, and another gives their figures."""
    pinned = (
        Point(best.plan.interval, (*best.plan.spares_by_part.values(), best.plan.channels)) if best else None
    )
    points = list(dict.fromkeys([*candidates, *([pinned] if pinned else [])]))
    with _progress.task("Checking the front", 2 * len(points)) as advance:
        estimates, records = {}, []
        for number, point in enumerate(points):
            estimates[point] = planner.fresh(point, (SIFTING, number), _SIFTING_EFFORT)
            advance()
        costs = {
            point: planner.record(point, estimate).cost_per_year or 0.0
            for point, estimate in estimates.items()
        }
        for number, point in enumerate(fronts.sift(costs, estimates, pinned)):
            own = best and point == pinned
            records.append(
                best
                if best and own
                else planner.record(point, planner.fresh(point, (SHOWING, number), _SHOWING_EFFORT))
            )
            advance()
    kept: list[Evaluation] = []
    for record in sorted(records, key=lambda r: r.cost_per_year or 0.0):
        if not kept or record.availability > kept[-1].availability:
            kept.append(record)
    steps = [None, *(_marginal_cost(a, b) for a, b in itertools.pairwise(kept))]
    return tuple(FrontPoint(**r._fields(), marginal_cost=step) for r, step in zip(kept, steps, strict=False))


def _marginal_cost(cheaper: Evaluation, dearer: Evaluation) -> float:
    return ((dearer.cost_per_year or 0) - (cheaper.cost_per_year or 0)) / (
        100 * (dearer.availability - cheaper.availability)
    )


def _best_affordable(
    planner: Planner, shown: Sequence[Evaluation], found: list[Point], budget: float
) -> Evaluation | None:
    """The search's choice, unless its fresh cost is over the budget or the front shows a better plan."""
    fresh = (planner.record(p, planner.fresh(p, (SHOWING, 1 << 16), _SHOWING_EFFORT)) for p in found)
    listed = {record.plan: record for record in shown}
    within = lambda r: (r.cost_per_year or 0.0) <= budget * (1 + 1e-11)  # noqa: E731
    first = itertools.islice(filter(within, (listed.get(r.plan, r) for r in fresh)), 1)
    return max([*filter(within, shown), *first], key=lambda r: r.availability, default=None)
