"""The plans that meet the target without regard to prices: the trade-off of the paper's section 5.2."""

from kofn_opt._running import progress as _progress
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.model import Costs
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.questions.trade_offs import leanest_plans
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions, methods
from kofn_opt.planning.arguments import Options, SolverChoice, has_target, with_target
from kofn_opt.planning.records import RECORD_WORK, fresh_record, record
from kofn_opt.planning.results import Evaluation, TradeOffs

_SEARCHES = 3  # the work that the trade-offs may take


def trade_offs(
    case: Case,
    *,
    target: float | str | None = None,
    solver: SolverChoice = "auto",
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> TradeOffs:
    """The plans that meet the target with no interval, spare or channel to give away, whatever the prices."""
    case = with_target(case, target)
    if not has_target(case):
        raise InputError(f'{case.source}: target.availability is missing; give one, such as "95%"')
    options, goal = (
        Options(solver, "integer", seed, jobs, time_limit=time_limit),
        case.target.availability or 0.0,
    )
    budget, chosen, types = (
        methods.budget_for(case, options, _SEARCHES),
        methods.choose(case, options),
        len(case.fleet.parts),
    )
    problem = methods.problem_of(case, options, budget, costs=Costs(0.0, 0.0, (1.0,) * types, (0.0,) * types))
    check = Check(chosen.sampler, case.fleet, case.target.confidence, budget, problem.further)
    records: dict[Point, Evaluation] = {}

    def verified(point: Point) -> Point | None:
        """The plan, with more spares if it takes them to pass a fresh run."""
        if chosen.answer_stands:
            records[point] = fresh_record(case, problem, point, seed, 0)
            return point
        failed: list[Verdict] = []
        while len(failed) < 4:
            verdict = check(problem.space.plan(point), goal, 2 * RECORD_WORK, failed)
            if verdict.outcome == "meets":
                records[point] = record(
                    case, problem.space.plan(point), verdict.estimate.performance(verdict.z), seed
                )
                return point
            failed.append(verdict)
            stocks = point.values[problem.space.stocks]
            point = problem.space.clip(
                point.having(problem.space.stocks, stocks + 1 + (stocks - 1).clip(0) // 200)
            )
        return None

    found, whole, finished = list[Point](), not chosen.guide and problem.space.is_small, False
    with _progress.task("Finding the trade-offs") as advance, budget.as_asked() if whole else budget.step():
        problem.evaluations.on_evaluation = advance
        for point in leanest_plans(problem, goal, verified, whole=whole):
            found.append(point)  # one by one, so that they outlast the budget
        finished = budget.left > 0
    found.sort(key=lambda point: (records[point].plan.channels, point.interval))
    plans = tuple(records[point] for point in found)
    warnings = [
        *case.warnings,
        *cautions.approximate("The trade-offs come", plans, chosen.answer_stands),
        *cautions.gaps(problem, None, covered=False),
    ]
    if not finished:
        warnings.append(
            "The work that the trade-offs may take ran out, so those with short intervals are missing."
        )
    if case.uncertain:
        warnings.append("The trade-offs are those of the nominal inputs.")
    return TradeOffs(
        _case=case,
        plans=plans,
        evaluations=len(problem.evaluations),
        seed=int(seed),
        warnings=tuple(warnings),
    )
