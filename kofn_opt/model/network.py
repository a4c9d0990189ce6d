"""The general form of a fleet: flat tables that refer to each other by row number.

A `Fleet` is what users write. It is expanded once into a `Network`, which the event kernel, the guide and the
search read. Each table is a set of equally long columns. A fleet with one stock has one site, one system type
and one unit, and then row i of `parts`, `places`, `stock_points` and `positions` is the same part type. The copies
of a site are one row everywhere.

A sub-assembly would be one more table: the stock point that a repair of a part type claims from.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model.fleet import CallOut
from kofn_opt.model.lifetimes import Life

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_SUPPLIER = -1
NO_STOCK_POINT = -1
NO_KIND = -1
OUTSIDE = -1
UNLIMITED = 0


@dataclass(frozen=True, eq=False)
class PartTypes:
    """An item, wherever it is installed: how it fails, and how it comes back. `Part` describes the columns."""

    name: tuple[str, ...]
    life: tuple[Life, ...]
    """In running time."""
    common_cause: Floats
    replace_all: Flags
    failed_time: Floats
    """In a channel, on the calendar: the shop's hours are allowed for. 0 if it never goes to the shop."""
    degraded_time: Floats
    repair_distribution: tuple[str, ...]
    repair_cv: Floats
    turnaround: Floats
    transport_time: Floats
    scrap: Floats
    lead_time: Floats
    kind: Ints
    """Of call-out, or `NO_KIND`."""
    site_repair: Floats
    site_repair_time: Floats
    grace: Floats


@dataclass(frozen=True, eq=False)
class SystemTypes:
    name: tuple[str, ...]
    visit_duration: Floats
    interval: Floats
    """Infinite for "never", and NaN where the plan's holds."""


@dataclass(frozen=True, eq=False)
class Kinds:
    """The kinds of call-out. Their response times go by site."""

    name: tuple[str, ...]
    duration: Floats
    at_visits: Flags


@dataclass(frozen=True, eq=False)
class Sites:
    """In the case's order, in which a supplier may come after the sites that it supplies."""

    name: tuple[str, ...]
    copies: Ints
    supplier: Ints
    """A site without copies, or `NO_SUPPLIER` for the depot."""
    depth: Ints
    """The number of steps from the depot."""
    ship_time: Floats
    return_time: Floats
    delivery_interval: Floats
    """0 where there is no timetable."""
    delivered_at_visits: Flags
    response_time: Floats
    """By site and kind of call-out."""


@dataclass(frozen=True, eq=False)
class Lenders:
    """The entries of the sites' `borrow` lists: by site, in the order in which they are asked."""

    borrower: Ints
    lender: Ints
    """A site, which is the borrower itself for its other copies, or `OUTSIDE`."""
    time: Floats


@dataclass(frozen=True, eq=False)
class Places:
    """A part type in a system type: `groups` groups, each of which needs `required` of its `installed`.

    By system type, and then by part type.
    """

    system_type: Ints
    part: Ints
    groups: Ints
    installed: Ints
    required: Ints
    standby: Floats


@dataclass(frozen=True, eq=False)
class Units:
    """The systems of one type at one site. By site, and then by type."""

    system_type: Ints
    site: Ints
    systems: Ints
    """At each copy of the site."""
    turn: Ints
    """Its number in the calendar of first visits, at the site's first copy. Copy c has `turn + c * stride`."""
    stride: Ints
    turns: int
    """The number of units with every copy counted."""


@dataclass(frozen=True, eq=False)
class StockPoints:
    """A part type's shelf at a site. The rows of one type are together, each after its supplier's.

    There is one only where the part is used, lent to a site that uses it, or passed on to either.
    """

    part: Ints
    site: Ints
    supplier: Ints
    """The stock point that refills it, or `NO_SUPPLIER` for the one that repairs and purchases come to."""
    at: Ints
    """By part type and site, the stock point or `NO_STOCK_POINT`."""


@dataclass(frozen=True, eq=False)
class Positions:
    """A place in the systems of a unit. This is where demand arises. By unit, and then by place."""

    unit: Ints
    place: Ints
    stock_point: Ints
    pace: Floats
    """The running time of a component in a unit of calendar time."""


@dataclass(frozen=True, eq=False)
class Network:
    parts: PartTypes
    system_types: SystemTypes
    places: Places
    units: Units
    stock_points: StockPoints
    positions: Positions
    sites: Sites
    lenders: Lenders
    kinds: Kinds
    # The rules that hold everywhere, as in `Fleet`.
    swap_time: float
    shutdown_on_failure: bool
    repair_order: Literal["priority", "fifo"]
    on_shortage: Literal["wait", "leave", "return"]
    call_out: CallOut | None
    """The first kind."""
    year: float


@dataclass(frozen=True, eq=False)
class Policy:
    """All of a plan but its stocks, on the rows of a network that has the plan's redundancy."""

    network: Network
    interval: float
    """The plan's; infinite for "never"."""
    channels: int
    call_out_at: tuple[int, ...]
    """By place; empty without call-outs."""
    crews: tuple[int, ...] = ()
    """By kind of call-out, or `UNLIMITED`."""
    replace_at_age: tuple[float, ...] = ()
    """By part type, in running time; infinite for "never"."""

    @property
    def intervals(self) -> Floats:
        """By unit: its system type's own interval, or else the plan's."""
        own = self.network.system_types.interval[self.network.units.system_type]
        return np.where(np.isnan(own), self.interval, own)
