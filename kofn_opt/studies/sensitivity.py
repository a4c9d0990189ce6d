"""How each input moves the optimal cost and the chosen plan's availability."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import Executor, executor
from kofn_opt.case import Case
from kofn_opt.errors import SolverError
from kofn_opt.model import FrozenMap, Part, Plan, Weibull
from kofn_opt.model.costs import call_out_prices
from kofn_opt.model.lifetimes import faster
from kofn_opt.model.traits import ageing_faster, call_outs_of
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import SHOWING
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options, SolverChoice, check_positive, with_target
from kofn_opt.planning.evaluate import perform
from kofn_opt.planning.minimise import Rigour, Solved, check_solvable, minimise
from kofn_opt.planning.results import Optimum, Result
from kofn_opt.solvers.uncertain import boundary

_SEARCHES = 2
"""The changed inputs may take the work of this many searches between them."""
_RUSHED = "The time limit cut the searches of the changed inputs short, so their costs may be too high."
_UNCHANGED_PLAN_WORK = 200_000
_MOST_PARTS_APART = 3  # with more part types, all move together
_PART_INPUTS = {
    "Turnaround": "turnaround",
    "Transport time": "transport_time",
    "Lead time": "lead_time",
    "Repair time at the site": "site_repair_time",
    "Scrap": "scrap",
    "Common cause": "common_cause",
}
_CERTAIN = {"scrap": 1.0, "common_cause": 1.0}  # a consumable stays one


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
    time_limit: float | None = None,
) -> Sensitivity:
    """Lower and raise each input in turn by the share `change`, and optimise again."""
    options, case = Options(solver, search, seed, jobs, time_limit=time_limit), with_target(case, target)
    check_positive("change", change, 1)
    check_solvable(case, options)
    budget = methods.budget_for(case, options, 1 + _SEARCHES)
    with executor(options.workers, scheduler) as pool:
        with budget.step(1 / (1 + _SEARCHES)):
            solved = minimise(case, options, pool, budget)
        with solved.interruptible():
            return study_sensitivity(solved, options, float(change), pool)


def study_sensitivity(
    solved: Solved, options: Options, change: float, pool: Executor, rigour: Rigour = "confirmed"
) -> Sensitivity:
    """Every search starts from the plan that was chosen, and one of the same fleet from all that was learnt."""
    base, budget = solved.optimum, solved.problem.budget
    case, inputs = base._case, dict(_inputs(base._case))
    tasks = [scaled(factor) for scaled in inputs.values() for factor in (1 - change, 1 + change)]
    seconds = budget.seconds_left / (len(tasks) + 1)
    each = _Search(options, replace(base, study=None), budget.work_left / (len(tasks) + 1), seconds, rigour)
    other_fleets = [index for index, task in enumerate(tasks) if task.fleet != case.fleet]
    outcomes: dict[int, Outcome] = {}
    with _progress.task("Varying the inputs", len(tasks)) as advance:
        elsewhere = ((other_fleets[i], done) for i, done in pool.map(each, [tasks[i] for i in other_fleets]))
        here = ((i, each(task, solved.problem)) for i, task in enumerate(tasks) if i not in other_fleets)
        for index, (outcome, used) in itertools.chain(elsewhere, here):
            outcomes[index] = outcome
            budget.spend(used.spent)
            budget.timed_out |= used.timed_out
            advance()
    effects = [Effect(name, outcomes[2 * i], outcomes[2 * i + 1]) for i, name in enumerate(inputs)]
    headroom = None
    if case.target.availability and base.status != "infeasible":
        # Severity s stands for rates 1/(1 - s) times as high, so that any factor lies between 0 and 1.
        (severity, limits), work = boundary(
            solved.problem.evaluations.sampler,
            lambda s: ageing_faster(case.fleet, 1 / (1 - s)),
            base.plan,
            (SHOWING,),
            case.target.availability,
        )
        budget.spend(work)
        headroom = [s / max(1 - s, 2**-15) for s in (severity, *limits)]
    return Sensitivity(
        _case=case,
        change=change,
        base=base,
        inputs=tuple(sorted(effects, key=partial(_swing, base), reverse=True)),
        failure_rate_headroom=headroom[0] if headroom else None,
        failure_rate_headroom_interval=(headroom[1], headroom[2]) if headroom else None,
        warnings=(*base.warnings, *[_RUSHED] * budget.timed_out, *_blurred(base, effects)),
    )


def _blurred(base: Optimum, effects: list[Effect]) -> Iterator[str]:
    """An input cannot raise the least cost both ways, so one that does shows how much the short searches fall short."""
    costs = [(effect.lower.cost_per_year, effect.higher.cost_per_year) for effect in effects]
    dearest = max((min(lower, higher) for lower, higher in costs if lower and higher), default=0.0)
    if (
        base.cost_per_year
        and base.status != "infeasible"
        and (excess := dearest / base.cost_per_year - 1) > OPTIMAL_GAP
    ):
        yield (
            f"Each changed input got a shorter search than the plan itself, so its cost may be {excess:.1%} too high. "
            "Smaller effects than that mean nothing; `sweep` gives an input a full search."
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


@dataclass(frozen=True)
class _Search:
    """The search of one changed case, as a task that can be sent to a worker."""

    options: Options
    base: Optimum
    work: float
    seconds: float
    rigour: Rigour

    def __call__(self, changed: Case, known: Problem | None = None) -> tuple[Outcome, Budget]:
        """The outcome, and the account of its work. `known` is the search of the same fleet, if it is the same."""
        base, budget = self.base, Budget(self.work, self.seconds)
        outcome = Outcome("unsolved", None, None, None, None)
        if not changed.target.probability:  # its chance of meeting the target would go unused
            changed = replace(changed, uncertain=(), target=replace(changed.target, period=None))
        try:
            kept = (
                base._performance
                if known
                else perform(
                    changed, base.plan, self.options, budget, min(_UNCHANGED_PLAN_WORK, self.work / 6)
                )
            )
            outcome = replace(
                outcome, availability=kept.availability, availability_interval=kept.availability_interval
            )
            with executor(1) as pool:
                best = minimise(
                    changed,
                    self.options,
                    pool,
                    budget,
                    brief=True,
                    start=base.plan,
                    known=known,
                    rigour=self.rigour,
                ).optimum
        except SolverError:
            return outcome, budget
        if best.status != "infeasible":
            outcome = replace(outcome, plan=best.plan, cost_per_year=best.cost_per_year)
        return replace(outcome, status=best.status), budget


def _inputs(case: Case) -> Iterator[tuple[str, Callable[[float], Case]]]:
    """Each input's name, and the case with that input times a factor."""
    parts, costs = case.fleet.parts, case.costs
    assert costs
    apart = 1 < len(parts) <= _MOST_PARTS_APART
    groups = [(f" ({part.name})", (part,)) for part in parts] if apart else [("", parts)]
    for suffix, group in groups:
        yield f"Failure rate{suffix}", partial(_with_parts, case, group, _failing_faster)
        if any(part.repair_time for part in group):
            yield f"Repair time{suffix}", partial(_with_parts, case, group, _repaired_slower)
        for name, key in _PART_INPUTS.items():
            if any(getattr(part, key) for part in group if getattr(part, key) != _CERTAIN.get(key)):
                yield f"{name}{suffix}", partial(_with_parts, case, group, partial(_scaled, key))
        if any(isinstance(part.life, Weibull) for part in group) and len(group) == 1:
            yield f"Weibull shape{suffix}", partial(_with_parts, case, group, _reshaped)
    named = (
        ("Visit duration", "fleet", "visit_duration"),
        ("Swap time", "fleet", "swap_time"),
        ("Cost of a visit", "costs", "per_visit"),
        ("Cost of a crew", "costs", "crew_per_year"),
        ("Cost of a loan", "costs", "per_loan"),
        ("Cost of a channel", "costs", "channel_per_year"),
        ("Cost of a spare", "costs", "holding_cost_per_year"),
        ("Cost of a repair", "costs", "cost_per_repair"),
        ("Cost of a purchase", "costs", "cost_per_purchase"),
        ("Cost of redundancy", "costs", "installed_cost_per_year"),
        ("Cost of downtime", "costs", "downtime_per_hour"),
    )
    for name, table, key in named:
        value = getattr(getattr(case, table), key)
        if any(value) if isinstance(value, tuple) else value:
            yield name, partial(_with_value, case, table, key)
    if any(call_out_prices(costs, case.fleet)):
        yield "Cost of a call-out", partial(_with_call_out_prices, case)
    for name, key in (("Response time", "response_time"), ("Call-out duration", "duration")):
        at_sites = key == "response_time" and any(site.response_time for site in case.fleet.sites)
        if at_sites or any(getattr(kind, key) for kind in call_outs_of(case.fleet)):
            yield name, partial(_with_call_outs, case, key)
    for name, key in (("Shipping time", "ship_time"), ("Return time", "return_time")):
        if any(getattr(site, key) for site in case.fleet.sites):
            yield name, partial(_with_sites, case, key)
    if case.target.availability:
        yield "Downtime allowed", partial(_with_downtime, case, 1 - case.target.availability)


def _failing_faster(part: Part, factor: float) -> Part:
    return replace(part, life=faster(part.life, factor))


def _repaired_slower(part: Part, factor: float) -> Part:
    degraded = part.degraded_repair_time and part.degraded_repair_time * factor
    return replace(part, repair_time=part.repair_time * factor, degraded_repair_time=degraded)


def _scaled(key: str, part: Part, factor: float) -> Part:
    value, most = getattr(part, key), _CERTAIN.get(key, math.inf)
    return part if value == most else replace(part, **{key: min(value * factor, 0.999 * most)})


def _with_call_out_prices(case: Case, factor: float) -> Case:
    return _with_value(
        _with_value(case, "costs", "per_call_out", factor), "costs", "per_call_out_by_kind", factor
    )


def _with_call_outs(case: Case, key: str, factor: float) -> Case:
    """Every kind together, and with the response time that of every site."""
    fleet = case.fleet
    first, *others = (replace(kind, **{key: getattr(kind, key) * factor}) for kind in call_outs_of(fleet))
    sites = tuple(
        replace(
            site, response_time=FrozenMap((kind, time * factor) for kind, time in site.response_time.items())
        )
        for site in fleet.sites
    )
    fleet = replace(fleet, call_out=first, other_call_outs=tuple(others))
    return replace(case, fleet=replace(fleet, sites=sites) if key == "response_time" else fleet)


def _with_sites(case: Case, key: str, factor: float) -> Case:
    sites = tuple(replace(site, **{key: getattr(site, key) * factor}) for site in case.fleet.sites)
    return replace(case, fleet=replace(case.fleet, sites=sites))


def _reshaped(part: Part, factor: float) -> Part:
    assert isinstance(part.life, Weibull)
    return replace(part, life=replace(part.life, shape=max(part.life.shape * factor, 0.05)))


def _with_parts(
    case: Case, group: tuple[Part, ...], scaled: Callable[[Part, float], Part], factor: float
) -> Case:
    names = {part.name for part in group}
    parts = tuple(scaled(part, factor) if part.name in names else part for part in case.fleet.parts)
    return replace(case, fleet=replace(case.fleet, parts=parts))


def _with_value(case: Case, table: str, key: str, factor: float) -> Case:
    owner: Any = getattr(case, table)
    value = getattr(owner, key)
    scaled = tuple(item * factor for item in value) if isinstance(value, tuple) else value * factor
    return replace(case, **{table: replace(owner, **{key: scaled})})


def _with_downtime(case: Case, allowed: float, factor: float) -> Case:
    return replace(case, target=replace(case.target, availability=max(1 - allowed * factor, 1e-3)))
