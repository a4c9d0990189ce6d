"""The years ahead, from today's state."""

import math
from dataclasses import dataclass, replace

from kofn_opt._running.parallel import Executor, executor
from kofn_opt.case import Case
from kofn_opt.case.assembly.risk import beyond_stock
from kofn_opt.errors import InputError
from kofn_opt.model import Plan
from kofn_opt.model.matching import stocks_of
from kofn_opt.optimise.budget import SEARCH_WORK, Budget
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options, check_case, check_count
from kofn_opt.planning.chances import SCENARIOS, Chances
from kofn_opt.planning.evaluate import perform, plan_of
from kofn_opt.planning.minimise import check_solvable, minimise
from kofn_opt.planning.records import record
from kofn_opt.planning.results import Evaluation, Optimum, Result
from kofn_opt.studies.transients import notes_on, too_rare
from kofn_opt.studies.year import Year, year_of

__all__ = ["Forecast", "Year", "forecast", "study_forecast"]

_FORECAST_WORK, _LONG_RUN_WORK = SEARCH_WORK / 8, SEARCH_WORK / 64
_MOST_YEARS, _MOST_YEARS_IN_ALL = 100, 5_000_000
_FEW_REPLICATIONS = 100
_DOUBT = "The bands cover the uncertain inputs as well as luck. The long-run figures are those of the nominal inputs."
_UNMET = "No plan meets the target, so this is the forecast of the plan that comes closest."


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast(Result):
    """One plan, year by year."""

    plan: Plan
    years: tuple[Year, ...]
    present_value: float | None
    """Of all the spending, each year's discounted from that year's end."""
    discount_rate: float
    long_run: Evaluation
    """The same plan's long-run record; with `best`, the search's `Optimum`."""
    target: float | None
    replications: int
    time_unit: str
    currency: str
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """Sentences that say when the long-run figures mislead."""

    def __repr__(self) -> str:
        return f"Forecast({self.plan}, {len(self.years)} years)"


def forecast(
    case: Case,
    plan: Plan | None = None,
    *,
    years: int = 10,
    best: bool = False,
    replications: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Forecast:
    """Availability and spending in each of the next `years`, from the case's `[start]`.

    The plan is `plan`, by default the case's own, or with `best` the cheapest that meets the target.
    The number of `replications` follows from the size of the fleet unless it is given. `jobs` and `scheduler`
    spread them over cores or a cluster, which changes no figure. After `time_limit` seconds no more are begun.
    """
    check_case(case)
    options = Options(seed=seed, jobs=jobs, time_limit=time_limit)
    check_count("years", years, 1, _MOST_YEARS)
    if replications is not None:
        check_count("replications", replications, 2, _MOST_YEARS_IN_ALL // int(years))
    if best and plan is not None:
        raise InputError("give a plan or best, not both: best forecasts the cheapest plan")
    if best:
        check_solvable(case, options)
    else:
        plan = _plan_to_forecast(case, plan)
    budget = methods.budget_for(case, options, 1.25)
    with executor(options.workers, scheduler) as pool:
        if plan is None:
            with budget.step(0.8):
                long_run: Evaluation = minimise(case, options, pool, budget).optimum
        else:
            most = min(_LONG_RUN_WORK, budget.left / 8)
            long_run = record(case, plan, perform(case, plan, options, budget, most), seed, case.warnings)
            chances = Chances(case, options, methods.choose(case, options).sampler, pool, budget)
            long_run = chances.added_to(long_run, scenarios=SCENARIOS // 4)
        return study_forecast(long_run, int(years), pool, budget, _FORECAST_WORK, replications)


def _plan_to_forecast(case: Case, plan: Plan | None) -> Plan:
    if plan is None and case.plan is None:
        raise InputError(
            f"{case.source}: there is no plan to forecast; add a [plan], or ask for the cheapest with --best"
        )
    plan = plan_of(case, plan)
    if excess := next(beyond_stock(case.start, case.fleet, plan), None):
        raise InputError(f"{case.source}: start.in_repair: {excess}; those in repair are among the spares")
    return plan


def study_forecast(
    long_run: Evaluation,
    years: int,
    pool: Executor,
    budget: Budget,
    work: float,
    replications: int | None = None,
) -> Forecast:
    """For the plan of this record, in about this `work` unless the `replications` are given."""
    from kofn_opt.solvers.risk.replications import visits_by_year
    from kofn_opt.solvers.simulation.experiment import Experiment
    from kofn_opt.studies.futures import Futures

    case, plan, warnings = long_run._case, long_run.plan, list(long_run.warnings)
    if isinstance(long_run, Optimum) and long_run.status == "infeasible":
        warnings.append(_UNMET)
    if excess := next(beyond_stock(case.start, case.fleet, plan), None):
        warnings.append(f"start.in_repair: {excess}, so the forecast starts with all of them in repair.")
    start = replace(case.start, in_repair=tuple(map(min, case.start.in_repair, stocks_of(case.fleet, plan))))
    visits = visits_by_year(Experiment(case.fleet, plan), years).tolist()

    def run(of: Case, count: int) -> tuple[tuple[Year, ...], int]:
        chunks = replace(futures, uncertain=of.uncertain).run(count, pool, budget)
        ahead = (year_of(of, index, chunks, visits[index], long_run.cost_breakdown) for index in range(years))
        return tuple(ahead), sum(map(len, chunks))

    futures = Futures(case.fleet, plan, start, case.costs, (), case.target.systems_up, years, long_run.seed)
    wanted = int(replications or futures.affordable(work))
    ahead, done = run(case, wanted)
    if done < wanted:
        warnings.append(f"The time limit ended the forecast after {done:,} of {wanted:,} replications.")
    elif done < _FEW_REPLICATIONS:
        warnings.append(f"The forecast has only {done} replications, so its bands and chances are rough.")
    warnings += too_rare(ahead, long_run, done)
    # Only years of the nominal inputs can be held against the long run.
    compared, count = (
        run(replace(case, uncertain=()), max(wanted // 3, 2)) if case.uncertain else (ahead, done)
    )
    nominal = "At the nominal inputs: " * bool(case.uncertain)
    notes = [nominal + note for note in notes_on(compared, long_run, count)]
    rate = case.costs.discount_rate if case.costs else 0.0
    discounted = ((year.spending or 0.0) / (1 + rate) ** year.year for year in ahead)
    return Forecast(
        _case=case,
        plan=plan,
        years=ahead,
        present_value=math.fsum(discounted) if case.costs else None,
        discount_rate=rate,
        long_run=long_run,
        target=case.target.availability,
        replications=done,
        time_unit=case.time_unit,
        currency=case.currency,
        seed=long_run.seed,
        warnings=tuple(warnings),
        notes=(*notes, *[_DOUBT] * bool(case.uncertain)),
    )
