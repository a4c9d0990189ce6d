"""The plans that meet the target without regard to prices: the trade-off of the paper's section 5.2."""

import math
from dataclasses import replace

from kofn_opt import _progress
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.model import Costs
from kofn_opt.optimise.confirm import confirm
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.trade_offs import leanest_plans
from kofn_opt.planning import cautions
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.minimise import with_target
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Evaluation, TradeOffs


def trade_offs(
    case: Case,
    *,
    target: float | str | None = None,
    solver: SolverChoice = "auto",
    seed: int = 0,
    jobs: int | None = None,
) -> TradeOffs:
    """The plans that meet the target with no interval, spare or channel to give away, whatever the prices."""
    case = with_target(case, target)
    if case.target.availability is None:
        raise InputError(f'{case.source}: target.availability is missing; give one, such as "95%"')
    free = (0.0,) * len(case.fleet.parts)
    planner = Planner(
        case, Options(solver, "integer", seed, jobs), costs=Costs(0.0, 0.0, (1.0,) * len(free), free)
    )
    judge, names, goal = planner.judge, planner.judge.names, planner.target
    records: dict[Point, Evaluation] = {}

    def verified(point: Point) -> Point | None:
        """The plan, with more spares if it takes them to pass a fresh run."""
        for attempt in range(1, 5):
            if planner.methods.answer_stands:
                records[point] = planner.record(point, planner.fresh(point, (), 0))
                return point
            verdict = confirm(
                planner.methods.search,
                case.fleet,
                point.plan(names),
                goal,
                case.target.confidence,
                attempt,
                looks=2,
            )
            if verdict.outcome == "meets":
                records[point] = planner.record(point, verdict.estimate, verdict.z)
                return point
            more = planner.space.clip(
                (*(n + math.ceil(n / 200) + (n == 0) for n in point.counts[:-1]), point.counts[-1])
            )
            point = Point(point.interval, more)
        return None

    with _progress.task("Finding the trade-offs") as advance:
        judge.on_evaluation = advance
        bar = replace(planner.bar, effort=planner.bar.effort / 4)
        found = list(
            leanest_plans(judge, planner.space, planner.bounds, bar, verified, whole=planner.enumerable)
        )
    warnings = [*case.warnings, *cautions.gaps(judge, None, covered=False)]
    if case.uncertain:
        warnings.append("The trade-offs are those of the nominal inputs.")
    plans = tuple(records[point] for point in sorted(found, key=lambda p: (p.counts[-1], p.interval)))
    return TradeOffs(
        _case=case, plans=plans, evaluations=judge.evaluations, seed=int(seed), warnings=tuple(warnings)
    )
