"""How single years turn out under a plan, and what it would cost to make a miss rare."""

from dataclasses import dataclass, replace

from kofn_opt._running.parallel import Executor
from kofn_opt.optimise.budget import Budget
from kofn_opt.planning import risks
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.minimise import minimise
from kofn_opt.planning.records import two_sided
from kofn_opt.planning.results import Optimum

_NINE_IN_TEN = 0.9
_MOST_EXTRA = 2.0  # times the cost: beyond it, the short search has only fallen back on ample stocks
_QUANTILES = 1_000
_SHARE_FOR_THE_SPREAD = 0.2  # of the work; the rest is for the safer plan


@dataclass(frozen=True, kw_only=True)
class SingleYears:
    """Of the figure that the target is on: with `target.systems_up`, the fleet availability."""

    period: float
    """In the case's time unit: `target.period`, or else a year."""
    quantiles: tuple[float, ...]
    """1,000 equally likely periods, worst first: the quantiles at 0.05%, 0.15%, and so on."""
    miss_probability: float | None
    """The chance that one period misses the target; None without a target."""
    miss_probability_interval: tuple[float, float] | None
    safer: Optimum | None = None
    """The cheapest plan that misses only one period in ten. Its `status` may be "infeasible".

    None if the recommended plan does that already, or if there is no target.
    """
    extra_cost: float | None = None
    """Of `safer` over the recommended plan, a year; None unless it is confirmed, at a price worth telling."""


def study_single_years(best: Optimum, options: Options, pool: Executor, budget: Budget) -> SingleYears:
    """Only the simulator gives single years, whichever solver chose the plan."""
    case, options = best._case, Options("auto", "integer", options.seed, options.jobs)
    period = case.target.period or case.fleet.year
    case = replace(case, target=replace(case.target, period=period, probability=None))
    spread = risks.measured(
        case, best.plan, options, pool, budget, _SHARE_FOR_THE_SPREAD * budget.left
    ).spread
    assert spread
    risk = spread.risk(two_sided(case))
    # A report must not give two figures for one chance.
    told = best if best.period_probability is not None else risk
    chance, interval = told.period_probability, told.period_probability_interval
    years = SingleYears(
        period=period,
        quantiles=spread.quantiles(_QUANTILES),
        miss_probability=None if chance is None else 1 - chance,
        miss_probability_interval=(1 - interval[1], 1 - interval[0]) if interval else None,
    )
    asked = best._case.target.is_on_periods and (best._case.target.probability or 0) >= _NINE_IN_TEN
    if chance is None or chance >= _NINE_IN_TEN or asked or best.status == "infeasible":
        return years
    case = replace(case, target=replace(case.target, probability=_NINE_IN_TEN))
    safer = minimise(case, options, pool, budget, brief=True, start=best.plan, rigour="confirmed").optimum
    extra = max((safer.cost_per_year or 0.0) - (best.cost_per_year or 0.0), 0.0)
    is_telling = safer.confirmed and extra <= _MOST_EXTRA * abs(best.cost_per_year or 0.0)
    return replace(years, safer=safer, extra_cost=extra if is_telling else None)
