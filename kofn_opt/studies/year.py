"""One year of a forecast, from its replications."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kofn_opt.case import Case
from kofn_opt.model import CostBreakdown
from kofn_opt.model.costs import cost_if_always_down
from kofn_opt.model.risk import most_lost
from kofn_opt.solvers.uptime import Floats

# What is kept of each replication and year. Purchases and prices are means over which removals are scrapped,
# but for DRAWN_PRICE, the cost of repairs and purchases with that drawn too.
DOWNTIME, FLEET_DOWNTIME, CALL_OUTS, REMOVALS, PURCHASES, REPAIR_PRICE, PURCHASE_PRICE, DRAWN_PRICE = range(8)
CALL_OUT_PRICE, LOAN_PRICE = 8, 9

_BAND = 0.1, 0.9


@dataclass(frozen=True, kw_only=True)
class Year:
    """Means over the replications. A band holds the middle 80% of them; an interval is for the mean."""

    year: int
    """From 1."""
    availability: float
    availability_interval: tuple[float, float]
    availability_band: tuple[float, float]
    fleet_availability: float | None
    """None without `target.systems_up`, as are its interval and its band."""
    fleet_availability_interval: tuple[float, float] | None
    fleet_availability_band: tuple[float, float] | None
    target_probability: float | None
    """The chance that this year meets the target; None without one."""
    removals: float
    """In the whole fleet, as are the purchases and the call-outs."""
    purchases: float
    call_outs: float
    spending: float | None
    """The yearly cost, by the terms of `cost_per_year`; None without costs, as are its band and breakdown."""
    spending_band: tuple[float, float] | None
    spending_breakdown: Mapping[str, float] | None


def year_of(
    case: Case, index: int, chunks: Sequence[Floats], visits: float, usual: CostBreakdown | None
) -> Year:
    """The year has so many planned `visits`. `usual` gives the costs that are the same in every year."""
    runs, target = np.concatenate([chunk[:, index] for chunk in chunks]), case.target
    means = runs.mean(axis=0).tolist()

    def interval(column: int) -> tuple[float, float]:
        # The replications of one scenario are alike, but the chunks are independent.
        units = np.array([c[:, index, column].mean() for c in chunks]) if case.uncertain else runs[:, column]
        t = float(special.stdtrit(len(units) - 1, (1 + target.confidence) / 2))
        half_width = t * float(units.std(ddof=1)) / math.sqrt(len(units))
        return max(1 - means[column] - half_width, 0.0), min(1 - means[column] + half_width, 1.0)

    spending, band = None, None
    if case.costs and usual:
        always_down = cost_if_always_down(case.costs, case.fleet)
        varying = {
            "repairs": means[REPAIR_PRICE],
            "purchases": means[PURCHASE_PRICE],
            "call_outs": means[CALL_OUT_PRICE],
            "loans": means[LOAN_PRICE],
            "downtime": always_down * means[DOWNTIME],
        }
        amounts = varying | {"visits": visits * case.costs.per_visit}
        spending = CostBreakdown({term: amounts.get(term, amount) for term, amount in usual.items()})
        drawn = (
            runs[:, [DRAWN_PRICE, CALL_OUT_PRICE, LOAN_PRICE]].sum(axis=1) + always_down * runs[:, DOWNTIME]
        )
        band = _band(drawn + math.fsum(amount for term, amount in spending.items() if term not in varying))
    judged = runs[:, FLEET_DOWNTIME if target.systems_up else DOWNTIME]
    return Year(
        year=index + 1,
        availability=1 - means[DOWNTIME],
        availability_interval=interval(DOWNTIME),
        availability_band=_band(1 - runs[:, DOWNTIME]),
        fleet_availability=1 - means[FLEET_DOWNTIME] if target.systems_up else None,
        fleet_availability_interval=interval(FLEET_DOWNTIME) if target.systems_up else None,
        fleet_availability_band=_band(1 - judged) if target.systems_up else None,
        target_probability=float(np.mean(judged <= most_lost(target.availability)))
        if target.availability
        else None,
        removals=means[REMOVALS],
        purchases=means[PURCHASES],
        call_outs=means[CALL_OUTS],
        spending=spending.total if spending else None,
        spending_band=band,
        spending_breakdown=spending,
    )


def _band(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, _BAND).tolist()
    return low, high
