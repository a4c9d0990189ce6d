"""Which plan meets the target at the lowest cost?"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from kofn_opt._output.files import PathLike
from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import Executor, executor
from kofn_opt.case import Case, require_costs
from kofn_opt.errors import Interrupted
from kofn_opt.model import Plan
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.confirm import Check
from kofn_opt.optimise.guided.proposals import first_guess
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.cheapest import Cheapest, Proof
from kofn_opt.optimise.questions.stand_in import CheapestByStandIn
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions, methods
from kofn_opt.planning.arguments import Options, SolverChoice, has_target, require_goal, with_target
from kofn_opt.planning.chances import Chances
from kofn_opt.planning.notes import with_notes
from kofn_opt.planning.optimum import Answer
from kofn_opt.planning.results import Optimum

Rigour = Literal["believed", "confirmed", "proven"]
"""Whether a plan is confirmed on fresh random numbers, and whether a lower bound on the cost is sought too.

Only a proven one is a command's own answer, and gets notes."""

_TRIALS = 60


def minimise_cost(
    case: Case,
    *,
    target: float | str | None = None,
    probability: float | str | None = None,
    solver: SolverChoice = "auto",
    search: str = "auto",
    trials: int | None = None,
    timeout: float | None = None,
    storage: PathLike | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Optimum:
    """The plan that meets the availability target at the lowest yearly cost.

    `target` and `probability` replace the case's own. `solver` is a name, or a function of (fleet, plan)
    that returns an availability. `trials`, `timeout` (seconds) and `storage` belong to `search="optuna"`.
    After `time_limit` seconds the best answer so far comes back.
    If no plan meets the target, the result's `status` is "infeasible" and it holds the best within reach.
    """
    options = Options(solver, search, seed, jobs, trials, timeout, storage, time_limit)
    case = with_target(case, target, probability)
    check_solvable(case, options)
    with executor(options.workers, scheduler) as pool:
        return minimise(case, options, pool, methods.budget_for(case, options)).optimum


def check_solvable(case: Case, options: Options) -> None:
    """Raise now what a search of this case would raise at its start."""
    require_goal(case)
    methods.choose(case, options)
    require_costs(case)
    methods.space_of(case, options)


@dataclass(frozen=True)
class Solved:
    """A finished search, with all that it learnt for later questions to start from."""

    optimum: Optimum
    problem: Problem

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Around those later questions: Ctrl-C then loses them, but not this answer."""
        try:
            yield
        except KeyboardInterrupt:
            raise Interrupted(self.optimum) from None


def minimise(
    case: Case,
    options: Options,
    pool: Executor,
    budget: Budget,
    *,
    brief: bool = False,
    start: Plan | None = None,
    known: Problem | None = None,
    rigour: Rigour = "proven",
) -> Solved:
    """A `brief` answer has no runners-up, no price of safety and no saving.

    `start` is a plan that is close, and `known` a search of the same fleet at other prices or another target.
    """
    chosen = methods.choose(case, options)
    chances = Chances(case, options, chosen.sampler, pool, budget)
    nominal = (
        _for_nominal_inputs(case, options, pool, budget) if case.target.probability and not brief else None
    )
    problem = _problem(case, options, chances, nominal.plan if nominal else start, known)
    target, check = case.target.availability or 0.0, _check(case, chosen, chances)
    if rigour == "believed" and check and check.sampler == problem.evaluations.sampler:
        check = None
    cheapest = (
        CheapestByStandIn(problem, target, check)
        if check and check.sampler != problem.evaluations.sampler
        else Cheapest(problem, target, check, _proof(options, problem, rigour == "proven"))
    )
    is_optuna = options.search == "optuna"
    optuna = methods.optuna_search(case, options, "kofn-opt", ["minimize"], _TRIALS) if is_optuna else None
    answer = Answer(case, options, chosen, chances, cheapest, optuna.study if optuna else None)
    try:
        with _progress.task("Searching and confirming") as advance:
            problem.evaluations.on_evaluation = advance
            starts = [problem.space.clip(problem.space.point(start))] if start else []
            starts += optuna.explore(problem, target) if optuna else []
            with budget.step(0.95):
                cheapest.run(starts)
            optimum = answer.optimum() if brief else answer.in_full(answer.optimum(), nominal)
            return Solved(with_notes(optimum) if rigour == "proven" else optimum, problem)
    except KeyboardInterrupt:
        budget.stop()
        if cheapest.point is None:
            raise
        optimum = with_notes(answer.optimum())
        raise Interrupted(replace(optimum, warnings=(cautions.INTERRUPTED, *optimum.warnings))) from None
    finally:
        problem.evaluations.on_evaluation = _progress.nothing


def _problem(
    case: Case, options: Options, chances: Chances, near: Plan | None, known: Problem | None
) -> Problem:
    problem = methods.problem_of(case, options, chances.budget)
    # What is known of single periods or of the fleet holds for one target only.
    if known and (case.target.is_on_mean or known.evaluations.sampler == problem.evaluations.sampler):
        return replace(problem, evaluations=known.evaluations.branch(chances.budget))
    if not (case.target.probability and case.uncertain):
        return problem
    if near is None:
        space, guided = problem.space, problem.evaluations.guide
        ample = space.clip(Point(space.intervals[len(space.intervals) // 2], space.high))
        near = space.plan(first_guess(problem, case.target.availability or 0.0).point if guided else ample)
    return methods.problem_of(case, options, chances.budget, chances.stand_in(near))


def _proof(options: Options, problem: Problem, prove: bool) -> Proof:
    """A slow solver is why one chooses Optuna, so such a solver is not asked to cover the grid."""
    if options.search == "exhaustive":
        return "every plan"
    is_wanted = prove if problem.evaluations.guide else options.search != "optuna"
    return "where it can close" if is_wanted else "none"


def _check(case: Case, chosen: methods.Methods, chances: Chances) -> Check | None:
    """What a plan must pass to win. Drawn scenarios need confirming whatever solver evaluates them."""
    drawn = case.target.probability and not chances.by_quantile
    if not has_target(case) or (chosen.answer_stands and not drawn):
        return None
    sampler = chances.check(chosen.sampler) if case.target.probability else chosen.sampler
    return Check(sampler, case.fleet, case.target.confidence, chances.budget, methods.further_levels(case))


def _for_nominal_inputs(case: Case, options: Options, pool: Executor, budget: Budget) -> Optimum:
    nominal = replace(case, uncertain=(), target=replace(case.target, probability=None, period=None))
    plain = Options(options.solver, "integer", options.seed, options.jobs)
    own = Budget(0.15 * budget.work_left, 0.15 * budget.seconds_left)
    try:
        return minimise(nominal, plain, pool, own, brief=True, rigour="confirmed").optimum
    except Interrupted:  # its plan is no answer to the question that was asked
        raise KeyboardInterrupt from None
    finally:
        budget.spend(own.spent)
