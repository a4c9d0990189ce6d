"""How each input moves the optimal cost and the chosen plan's availability."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kofn_opt import _progress
from kofn_opt._parallel import Executor, executor
from kofn_opt.case import Case
from kofn_opt.errors import SolverError
from kofn_opt.model import Part, Plan, Weibull
from kofn_opt.model.lifetimes import faster
from kofn_opt.model.traits import ageing_faster
from kofn_opt.optimise.judge import SHOWING
from kofn_opt.planning import methods
from kofn_opt.planning.evaluation import perform
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.minimisation import Minimisation
from kofn_opt.planning.minimise import require_goal, with_target
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Optimum, Result
from kofn_opt.solvers.uncertain import boundary
from kofn_opt.studies.batch import solve

_MOST_PARTS_APART = 3  # with more part types, all move together


@dataclass(frozen=True)
class Outcome:
    """What one changed input leads to."""

    status: str
    plan: Plan | None
    """The cheapest plan for the changed input, if any meets the target."""
    cost_per_year: float | None
    availability: float | None
    """That of the plan chosen for the unchanged inputs."""
    availability_interval: tuple[float, float] | None


@dataclass(frozen=True)
class Effect:
    input: str
    lower: Outcome
    higher: Outcome


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivity(Result):
    """Each input lowered and raised by `change`; the one that moves the optimal cost most comes first."""

    change: float
    base: Optimum
    inputs: tuple[Effect, ...]
    failure_rate_headroom: float | None
    """The share by which every failure rate can rise before the chosen plan misses the target."""
    failure_rate_headroom_interval: tuple[float, float] | None
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Sensitivity({len(self.inputs)} inputs, change={self.change:g})"


def sensitivity(
    case: Case,
    *,
    change: float = 0.2,
    target: float | str | None = None,
    solver: SolverChoice = "auto",
    search: str = "auto",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Sensitivity:
    """Lower and raise each input in turn by the share `change`, and optimise again."""
    options, case = Options(solver, search, seed, jobs), with_target(case, target)
    methods.check_positive("change", change, 1)
    require_goal(case)
    planner = Planner(case, options)
    with executor(options.workers, scheduler) as pool:
        return study_sensitivity(planner, Minimisation(planner, pool).run(), float(change), pool)


def study_sensitivity(planner: Planner, base: Optimum, change: float, pool: Executor) -> Sensitivity:
    case, options = planner.case, planner.options
    inputs = dict(_inputs(case))
    tasks = [scaled(factor) for scaled in inputs.values() for factor in (1 - change, 1 + change)]
    unchanged = Outcome("", None, None, base.availability, base.availability_interval)
    outcomes: dict[int, Outcome] = {}
    with _progress.task("Varying the inputs", len(tasks)) as advance:
        for index, outcome in pool.map(partial(_outcome, options, case, base.plan, unchanged), tasks):
            outcomes[index] = outcome
            advance()
    effects = [Effect(name, outcomes[2 * i], outcomes[2 * i + 1]) for i, name in enumerate(inputs)]
    headroom = None
    if planner.target and base.status != "infeasible":
        # Severity s stands for rates 1/(1 - s) times as high, so that any factor lies between 0 and 1.
        severity, limits = boundary(
            planner.methods.search,
            lambda s: ageing_faster(case.fleet, 1 / (1 - s)),
            base.plan,
            (SHOWING,),
            planner.target,
        )
        headroom = [s / max(1 - s, 2**-15) for s in (severity, *limits)]
    return Sensitivity(
        _case=case,
        change=change,
        base=base,
        inputs=tuple(sorted(effects, key=partial(_swing, base), reverse=True)),
        failure_rate_headroom=headroom[0] if headroom else None,
        failure_rate_headroom_interval=(headroom[1], headroom[2]) if headroom else None,
        warnings=base.warnings,
    )


def _swing(base: Optimum, effect: Effect) -> tuple[int, float]:
    """An input that decides whether any plan meets the target matters most."""
    sides = (effect.lower, effect.higher)
    costs = [side.cost_per_year for side in sides if side.cost_per_year is not None] + [
        base.cost_per_year or 0.0
    ]
    if base.status == "infeasible":
        return len(costs), abs((effect.higher.availability or 0) - (effect.lower.availability or 0))
    return -len(costs), max(costs) - min(costs)


def _outcome(options: Options, case: Case, chosen: Plan, unchanged: Outcome, changed: Case) -> Outcome:
    outcome = unchanged
    if not changed.target.probability:  # its chance of meeting the target would go unused
        changed = replace(changed, uncertain=())
    try:
        if changed.fleet != case.fleet:
            outcome = Outcome("", None, None, None, None)
            p = perform(changed, chosen, options.solver, options.seed, options.jobs, most=200_000)
            outcome = Outcome("", None, None, p.availability, p.availability_interval)
        best = solve(options, changed)
    except SolverError:
        return replace(outcome, status="unsolved")
    if best.status == "infeasible":
        return replace(outcome, status=best.status)
    return replace(outcome, status=best.status, plan=best.plan, cost_per_year=best.cost_per_year)


def _inputs(case: Case) -> Iterator[tuple[str, Callable[[float], Case]]]:
    """Each input's name, and the case with that input times a factor."""
    parts, costs = case.fleet.parts, case.costs
    assert costs
    apart = 1 < len(parts) <= _MOST_PARTS_APART
    groups = [(f" ({part.name})", (part,)) for part in parts] if apart else [("", parts)]
    for suffix, group in groups:
        yield f"Failure rate{suffix}", partial(_with_parts, case, group, _failing_faster)
        yield f"Repair time{suffix}", partial(_with_parts, case, group, _repaired_slower)
        if any(isinstance(part.life, Weibull) for part in group) and len(group) == 1:
            yield f"Weibull shape{suffix}", partial(_with_parts, case, group, _reshaped)
    named = (
        ("Visit duration", "fleet", "visit_duration"),
        ("Swap time", "fleet", "swap_time"),
        ("Cost of a visit", "costs", "per_visit"),
        ("Cost of a channel", "costs", "channel_per_year"),
        ("Cost of a spare", "costs", "holding_cost_per_year"),
        ("Cost of a repair", "costs", "cost_per_repair"),
        ("Cost of downtime", "costs", "downtime_per_hour"),
    )
    for name, table, key in named:
        value = getattr(getattr(case, table), key)
        if any(value) if isinstance(value, tuple) else value:
            yield name, partial(_with_value, case, table, key)
    if case.target.availability:
        yield "Downtime allowed", partial(_with_downtime, case, 1 - case.target.availability)


def _failing_faster(part: Part, factor: float) -> Part:
    return replace(part, life=faster(part.life, factor))


def _repaired_slower(part: Part, factor: float) -> Part:
    degraded = part.degraded_repair_time and part.degraded_repair_time * factor
    return replace(part, repair_time=part.repair_time * factor, degraded_repair_time=degraded)


def _reshaped(part: Part, factor: float) -> Part:
    assert isinstance(part.life, Weibull)
    return replace(part, life=replace(part.life, shape=max(part.life.shape * factor, 0.05)))


def _with_parts(
    case: Case, group: tuple[Part, ...], scaled: Callable[[Part, float], Part], factor: float
) -> Case:
    parts = tuple(scaled(part, factor) if part in group else part for part in case.fleet.parts)
    return replace(case, fleet=replace(case.fleet, parts=parts))


def _with_value(case: Case, table: str, key: str, factor: float) -> Case:
    owner: Any = getattr(case, table)
    value = getattr(owner, key)
    scaled = tuple(item * factor for item in value) if isinstance(value, tuple) else value * factor
    return replace(case, **{table: replace(owner, **{key: scaled})})


def _with_downtime(case: Case, allowed: float, factor: float) -> Case:
    return replace(case, target=replace(case.target, availability=max(1 - allowed * factor, 1e-3)))
