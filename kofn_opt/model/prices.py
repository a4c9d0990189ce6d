"""The costs as arrays, for a search that prices many stocks at once."""

import numpy as np

from kofn_opt.model.costs import Costs, call_out_prices
from kofn_opt.model.fleet import Fleet
from kofn_opt.model.network import Floats, Ints


def flow_prices(costs: Costs, fleet: Fleet) -> Floats:
    """Of a call-out of each kind, and then of a loan from each row of `Network.lenders`."""
    loans = costs.per_loan or [0.0 for site in fleet.sites for _ in site.borrow]
    return np.array([*call_out_prices(costs, fleet), *loans], np.float64)


def holding_costs(costs: Costs, part: Ints, spares: Ints) -> Floats:
    """A year, of `spares` in all of each `part` type, with what the owned spares beyond them still cost."""
    paid_for = spares.astype(np.float64)
    if costs.owned:
        paid_for += (1 - costs.resale) * np.maximum(np.array(costs.owned)[part] - spares, 0)
    return np.array(costs.holding_cost_per_year, np.float64)[part] * paid_for
