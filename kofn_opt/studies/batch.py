"""Several cases at once."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from kofn_opt import _progress
from kofn_opt._parallel import executor
from kofn_opt.case import Case
from kofn_opt.planning import methods
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.minimisation import Minimisation
from kofn_opt.planning.minimise import require_goal
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Optimum


def minimise_each(
    cases: Iterable[Case],
    *,
    solver: SolverChoice = "auto",
    search: str = "auto",
    trials: int | None = None,
    timeout: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Optimum]:
    """`minimise_cost` for each case, in order, on `jobs` cores or on the Dask cluster at `scheduler`."""
    cases, options = list(cases), Options(solver, search, seed, jobs, trials, timeout)
    for case in cases:
        check_solvable(case, options)
    results: dict[int, Optimum] = {}
    with executor(options.workers, scheduler) as pool, _progress.task("Solving cases", len(cases)) as advance:
        for index, result in pool.map(partial(solve, options, extras=True), cases):
            results[index] = result
            advance()
    return [results[index] for index in range(len(cases))]


def check_solvable(case: Case, options: Options) -> None:
    """Raise now what a search of this case would raise at its start."""
    methods.check_case(case)
    require_goal(case)
    Planner(case, options)


def solve(options: Options, case: Case, *, extras: bool = False) -> Optimum:
    """One search, as a task of a larger study."""
    with executor(1) as pool:
        return Minimisation(Planner(case, replace(options, storage=None)), pool, extras=extras).run()
