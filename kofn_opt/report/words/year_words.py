"""What the report says about single years: how often one misses the target, and the price of making that rare."""

from kofn_opt._output.numbers import exact_percent
from kofn_opt.planning.cost_errors import cost_the_same
from kofn_opt.planning.results import Optimum
from kofn_opt.report.words import amounts, goals, phrases
from kofn_opt.studies.single_years import SingleYears


def risk(years: SingleYears, best: Optimum) -> str:
    if years.miss_probability is None:
        return ""
    case, chance = best._case, years.miss_probability
    noun, target = goals.period_noun(case), exact_percent(best.target or 0)
    often = "less than 1%" if chance < 0.01 else "more than 99%" if chance > 0.99 else f"{chance:.0%}"
    doubt = " This allows for the uncertain inputs." * bool(case.uncertain)
    length = f" A period is {goals.one_period(case).removeprefix('period of ')}." * (noun == "period")
    average = "The target is a long-run average: in" if not case.target.is_on_periods else "In"
    return f"{average} {often} of {noun}s, {goals.figure_name(case).lower()} will be below {target}.{length}{doubt}"


def remedy(years: SingleYears, best: Optimum) -> str:
    noun, safer = goals.period_noun(best._case), years.safer
    if years.miss_probability is None or best.status == "infeasible":
        return ""
    if safer is None:
        return ""
    if years.extra_cost is None:
        return f"A short search confirmed no affordable plan that misses only one {noun} in ten."
    price = "about the same cost"
    if years.extra_cost > 0 and not cost_the_same(best, safer):
        price = f"{amounts.yearly_gap(years.extra_cost, best, safer)} more"
        price += (
            f" ({phrases.share(years.extra_cost / abs(best.cost_per_year))})" if best.cost_per_year else ""
        )
    return f"A safer plan misses only one {noun} in ten, for {price}."


def spread(years: SingleYears, best: Optimum) -> str:
    count = len(years.quantiles)
    percentiles = {str(share): years.quantiles[count * share // 100] for share in (5, 10, 50)}
    # The plan's own figures come first, as they stand elsewhere in the report too.
    return phrases.spread(best.period_percentiles or percentiles, goals.period_noun(best._case))
