"""From today's stock to a plan's: what to move between sites, what to buy, and what is left over.

Spares are moved before any is bought. Working up the tree of sites, each site's supplier matches what is spare
below it with what is lacking below it, so a spare travels no further than it must.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kofn_opt.model import Fleet, Plan
from kofn_opt.model.expansion import network_of, stocks_by_point
from kofn_opt.model.network import NO_SUPPLIER


class Move(NamedTuple):
    part: str
    source: str
    destination: str
    spares: int


class Lot(NamedTuple):
    part: str
    site: str
    spares: int


@dataclass(frozen=True)
class Transfers:
    """By part type, in the fleet's order. Every number is for all the copies of a site together."""

    moves: list[Move] = field(default_factory=list)
    purchases: list[Lot] = field(default_factory=list)
    surplus: list[Lot] = field(default_factory=list)


def transfers(fleet: Fleet, today: Plan, plan: Plan) -> Transfers:
    network, result = network_of(fleet), Transfers()
    points, sites = network.stock_points, network.sites
    change = (stocks_by_point(fleet, plan) - stocks_by_point(fleet, today)) * sites.copies[points.site]
    rows = np.stack([points.part, points.site, points.supplier, change], axis=1).tolist()
    spare: dict[int, deque[Lot]] = {}
    lacking: dict[int, deque[Lot]] = {}
    # A stock point comes after its supplier's, so backwards is upwards.
    for point, (part, site, supplier, more) in reversed(list(enumerate(rows))):
        here_spare, here_lacking = spare.pop(point, deque()), lacking.pop(point, deque())
        if more:
            lot = Lot(network.parts.name[part], sites.name[site], abs(more))
            (here_lacking if more > 0 else here_spare).append(lot)
        while here_spare and here_lacking:
            result.moves.append(_matched(here_spare, here_lacking))
        if supplier == NO_SUPPLIER:
            result.purchases.extend(here_lacking)
            result.surplus.extend(here_spare)
        else:
            spare.setdefault(supplier, deque()).extend(here_spare)
            lacking.setdefault(supplier, deque()).extend(here_lacking)
    return Transfers(result.moves[::-1], result.purchases[::-1], result.surplus[::-1])


def _matched(spare: deque[Lot], lacking: deque[Lot]) -> Move:
    """Move as many as possible between the first lots, and leave the rest of either in its queue."""
    source, destination = spare.popleft(), lacking.popleft()
    moved = min(source.spares, destination.spares)
    for queue, lot in ((spare, source), (lacking, destination)):
        if lot.spares > moved:
            queue.appendleft(lot._replace(spares=lot.spares - moved))
    return Move(source.part, source.site, destination.site, moved)
