"""Loans from other sites, or from outside.

A system that cannot go on takes a loan from the first lender that has a spare, unless its own supplier is as
quick. Sites that supply no other are taken to be as well stocked as the borrower's. A loan from any other lender
also takes the component out of the site's pipeline, which makes the shelf a loss system.
"""

from dataclasses import dataclass

import numpy as np

from kofn_opt.model.network import OUTSIDE, Floats, Ints
from kofn_opt.solvers.metric.pipelines import Away
from kofn_opt.solvers.metric.supply import Shelves, Supply
from kofn_opt.solvers.metric.tables import ratio


@dataclass(frozen=True, eq=False)
class Loans:
    chances: Floats
    """By entry of the site's list, row and stock: that a shortage is met from there."""
    times: Floats
    """By entry and row."""
    relief: Floats
    """By row and stock, the factor on the chance of a shortage."""


def loans_of(supply: Supply, shelves: Shelves, shelf: Ints, away: Away, entries: Ints) -> Loans:
    """`entries` has by site and turn the rows of `Network.lenders`, and -1 beyond the end of a list."""
    network = supply.ample.network
    points, sources = shelves.point[shelf], shelves.sources[shelf]
    site, graced = (
        network.stock_points.site[points],
        network.parts.grace[network.stock_points.part[points]] > 0,
    )
    # Sites that wait for the same supplier tend to be short together.
    mean, variance = away.pipelines.moments
    apart = np.clip(ratio(mean, variance), 0, 1) * (1 - ratio(sources.owed.mean, mean) / 2)
    unmet, chances, times, leaving = np.ones_like(away.short), [], [], np.zeros_like(away.short)
    for entry in entries[site].T:
        lender, time = network.lenders.lender[entry], network.lenders.time[entry]
        outside, above = lender == OUTSIDE, (lender == network.sites.supplier[site]) & (lender != OUTSIDE)
        peers = (network.sites.copies[lender] - (lender == site)) * apart
        # Lenders other than the supplier are asked when it has none, too.
        late = supply.late(points, time)
        asked = np.where(above, late, 1 - sources.ready * (1 - late)) * (entry >= 0) * ~graced
        there = network.stock_points.at[network.stock_points.part[points], lender]
        ready = np.where(
            outside | (entry < 0), 1.0, shelves.ready[np.where(there < 0, shelf, shelf + there - points)]
        )
        known = ~np.isnan(ready)[:, None]
        has = np.where(known, ready[:, None], 1 - away.short ** peers[:, None])
        chances.append(unmet * asked[:, None] * has)
        times.append(time)
        unmet, leaving = unmet - chances[-1], leaving + chances[-1] * known
    found = away.before_service
    within = np.cumsum(found, axis=1)
    lost = np.where(within > 1e-9, np.minimum(ratio(found, within * (1 - within + found)), 1), 1.0)
    return Loans(np.array(chances), np.array(times), 1 + leaving * (lost - 1))
