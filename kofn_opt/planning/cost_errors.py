"""How far sampling may have put a plan's yearly cost off, and whether two plans' costs can be told apart.

Removals, call-outs and loans are taken as Poisson counts over the simulated years, each at its own price.
Parts that wear out fail more regularly than that, so their error is overstated, by up to about twice.
"""

import math
from collections.abc import Iterator

from kofn_opt.model.costs import Costs, call_out_prices
from kofn_opt.planning.records import two_sided
from kofn_opt.planning.results import Evaluation


def cost_doubt(*results: Evaluation) -> float:
    """Half the interval of one plan's yearly cost, or of the difference between two from independent runs."""
    return math.hypot(*(_of_counts(result) + _of_downtime(result) for result in results))


def cost_the_same(one: Evaluation, other: Evaluation) -> bool:
    """Within their error."""
    gap = abs((one.cost_per_year or 0.0) - (other.cost_per_year or 0.0))
    return gap <= max(cost_doubt(one, other), 1e-11 * abs(one.cost_per_year or 0.0))


def _of_counts(result: Evaluation) -> float:
    case, costs, run = result._case, result._case.costs, result._performance
    if not (costs and run.simulated_years):
        return 0.0
    by_kind = (run.call_outs_by_kind or {}).values() or [run.call_outs_per_year or 0.0]
    events = [
        *_removals(result, costs),
        *zip(by_kind, call_out_prices(costs, case.fleet), strict=False),
        *zip(run.loans_by_lender or (), costs.per_loan, strict=False),
    ]
    variance_of_one_year = math.fsum(rate * price**2 for rate, price in events)
    return two_sided(case) * math.sqrt(variance_of_one_year / run.simulated_years)


def _removals(result: Evaluation, costs: Costs) -> Iterator[tuple[float, float]]:
    """By part type, the rate and the mean price: a run counts removals, and takes the scrapped share as given."""
    run, parts = result._performance, result._case.fleet.parts
    repairs, purchases = run.repairs_by_part or {}, run.purchases_by_part or {}
    new_prices = costs.cost_per_purchase or (0.0,) * len(parts)
    for part, repair, purchase in zip(parts, costs.cost_per_repair, new_prices, strict=True):
        rate = repairs.get(part.name, 0.0) + purchases.get(part.name, 0.0)
        yield rate, (1 - part.scrap) * repair + part.scrap * purchase


def _of_downtime(result: Evaluation) -> float:
    """It rises and falls with the counts, so the two are added, and not their squares."""
    if not (result.availability_interval and result.cost_breakdown and result.unavailability):
        return 0.0
    low, high = result.availability_interval
    return result.cost_breakdown["downtime"] * (high - low) / 2 / result.unavailability
