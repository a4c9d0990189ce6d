"""What the report says about single years: how often one misses the target, and the price of making that rare."""

from kofn_opt._output.numbers import exact_percent
from kofn_opt.planning.results import Optimum
from kofn_opt.report.words import amounts, goals, phrases, sentence
from kofn_opt.studies.single_years import SingleYears


def risk(years: SingleYears, best: Optimum) -> str:
    if years.miss_probability is None:
        return ""
    case, chance = best._case, years.miss_probability
    noun, target = goals.period_noun(case), exact_percent(best.target or 0)
    often = "less than 1%" if chance < 0.01 else "more than 99%" if chance > 0.99 else f"{chance:.0%}"
    doubt = " This allows for the uncertain inputs." * bool(case.uncertain)
    length = f" A period is {goals.one_period(case).removeprefix('period of ')}." * (noun == "period")
    return f"This plan will miss {target} in {often} of {noun}s.{length}{doubt}"


def remedy(years: SingleYears, best: Optimum) -> str:
    noun, safer = goals.period_noun(best._case), years.safer
    if years.miss_probability is None or best.status == "infeasible":
        return ""
    if safer is None:
        rare = years.miss_probability <= 0.1 and not best._case.target.is_on_periods
        return f"That is no more than one {noun} in ten, at no extra cost." * rare
    if safer.status == "infeasible" or years.extra_cost is None:
        return f"No plan was found in the search ranges that misses it in only one {noun} in ten."
    plan = sentence.plan_sentence(safer)
    extra = f"{amounts.yearly_gap(years.extra_cost, best, safer)} more"
    if years.extra_cost > 0 and best.cost_per_year:
        extra += f" ({phrases.difference(safer.cost_per_year or 0, best.cost_per_year)})"
    return (
        f"To make that one {noun} in ten would cost {extra if years.extra_cost > 0 else 'nothing more'}: "
        f"{plan[0].lower()}{plan[1:]}{' That plan is not confirmed.' * (not safer.confirmed)}"
    )


def spread(years: SingleYears, best: Optimum) -> str:
    count = len(years.quantiles)
    percentiles = {str(share): years.quantiles[count * share // 100] for share in (5, 10, 50)}
    # The plan's own figures come first, as they stand elsewhere in the report too.
    return phrases.spread(best.period_percentiles or percentiles, goals.period_noun(best._case))
