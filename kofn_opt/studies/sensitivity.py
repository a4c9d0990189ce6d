"""How each input moves the optimal cost and the chosen plan's availability."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import Executor, executor
from kofn_opt.case import Case
from kofn_opt.errors import SolverError
from kofn_opt.model import Plan
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options, SolverChoice, check_positive, has_target, with_target
from kofn_opt.planning.evaluate import perform
from kofn_opt.planning.minimise import Rigour, Solved, check_solvable, minimise
from kofn_opt.planning.results import Optimum, Result
from kofn_opt.studies.headroom import headroom
from kofn_opt.studies.inputs import inputs_of

_SEARCHES = 2
"""The changed inputs may take the work of this many searches between them."""
_RUSHED = "The time limit cut the searches of the changed inputs short, so their costs may be too high."
_UNCHANGED_PLAN_WORK = 200_000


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
    """The share by which every failure rate can rise before the chosen plan misses a target."""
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
    case, inputs = base._case, dict(inputs_of(base._case))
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
    rise, rise_interval = None, None
    if has_target(case) and base.status != "infeasible":
        (rise, rise_interval), work = headroom(case, base.plan, solved.problem.evaluations.sampler)
        budget.spend(work)
    return Sensitivity(
        _case=case,
        change=change,
        base=base,
        inputs=tuple(sorted(effects, key=partial(_swing, base), reverse=True)),
        failure_rate_headroom=rise,
        failure_rate_headroom_interval=rise_interval,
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
