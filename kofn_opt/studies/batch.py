"""Several cases at once."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from kofn_opt._running import progress as _progress
from kofn_opt._running.parallel import executor
from kofn_opt.case import Case
from kofn_opt.errors import Interrupted
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options, SolverChoice, check_case
from kofn_opt.planning.minimise import check_solvable, minimise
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
    time_limit: float | None = None,
) -> list[Optimum]:
    """`minimise_cost` for each case, in order, on `jobs` cores or on the Dask cluster at `scheduler`."""
    cases, options = list(cases), Options(solver, search, seed, jobs, trials, timeout, time_limit=time_limit)
    for case in cases:
        check_case(case)
        check_solvable(case, options)
    results: dict[int, Optimum] = {}
    with executor(options.workers, scheduler) as pool, _progress.task("Solving cases", len(cases)) as advance:
        try:
            for index, result in pool.map(
                partial(solve, shared_out(options, len(cases)), brief=False), cases
            ):
                results[index] = result
                advance()
        except KeyboardInterrupt as stop:
            found = [
                *(results[index] for index in sorted(results)),
                *([stop.result] if isinstance(stop, Interrupted) else []),
            ]
            raise (Interrupted(found) if found else stop) from None
    return [results[index] for index in range(len(cases))]


def shared_out(options: Options, searches: int) -> Options:
    """The options of one of so many searches, which share the time limit."""
    return replace(
        options, storage=None, time_limit=options.time_limit and options.time_limit / max(searches, 1)
    )


def solve(options: Options, case: Case, *, brief: bool = True) -> Optimum:
    """One search, as a task of a larger study."""
    with executor(1) as pool:
        return minimise(case, options, pool, methods.budget_for(case, options), brief=brief).optimum
