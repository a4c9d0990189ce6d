"""The general form of a fleet: flat tables that refer to each other by row number.

A `Fleet` is what users write. It is expanded once into a `Network`, which the event kernel, the guide and the
search read. Each table is a set of equally long columns. A fleet with one stock has one site, one system type
and one unit, and then row i of `parts`, `places`, `stock_points` and `positions` is the same part type.

A sub-assembly would be one more table: the stock point that a repair of a part type claims from.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model.fleet import HOURS_PER_UNIT, CallOut, Fleet
from kofn_opt.model.lifetimes import Life
from kofn_opt.model.matching import as_installed, stocks_of, thresholds_of
from kofn_opt.model.plan import Plan, interval_of
from kofn_opt.model.traits import plain_part, repair_times

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_SUPPLIER = -1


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


@dataclass(frozen=True, eq=False)
class SystemTypes:
    visit_duration: Floats


@dataclass(frozen=True, eq=False)
class Places:
    """A part type in a system type: `groups` groups, each of which needs `required` of its `installed`."""

    system_type: Ints
    part: Ints
    groups: Ints
    installed: Ints
    required: Ints
    standby: Floats


@dataclass(frozen=True, eq=False)
class Units:
    """The systems of one type at one site."""

    system_type: Ints
    site: Ints
    systems: Ints


@dataclass(frozen=True, eq=False)
class StockPoints:
    """A part type's shelf at a site. The rows of one type are together, each after its supplier's."""

    part: Ints
    site: Ints
    supplier: Ints
    """The stock point that refills it, or `NO_SUPPLIER` for the one that repairs and purchases come to."""


@dataclass(frozen=True, eq=False)
class Positions:
    """A place in the systems of a unit. This is where demand arises."""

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
    # The rules that hold everywhere, as in `Fleet`.
    swap_time: float
    shutdown_on_failure: bool
    repair_order: Literal["priority", "fifo"]
    on_shortage: Literal["wait", "leave"]
    call_out: CallOut | None
    year: float


@dataclass(frozen=True, eq=False)
class Policy:
    """All of a plan but its stocks, on the rows of a network that has the plan's redundancy."""

    network: Network
    interval: float
    """Infinite for "never"."""
    channels: int
    call_out_at: tuple[int, ...]
    """By place; empty without call-outs."""


@lru_cache(maxsize=64)
def network_of(fleet: Fleet) -> Network:
    parts = [plain_part(part) for part in fleet.parts]
    rows, first = np.arange(len(parts)), np.zeros(len(parts), np.int64)

    def floats(name: str) -> Floats:
        return np.array([getattr(part, name) for part in parts], np.float64)

    def ints(name: str) -> Ints:
        return np.array([getattr(part, name) for part in parts], np.int64)

    slower = HOURS_PER_UNIT["weeks"] / fleet.shop_hours_per_week
    failed_time, degraded_time = slower * np.array([repair_times(part) for part in parts], np.float64).T
    return Network(
        PartTypes(
            name=tuple(part.name for part in parts),
            life=tuple(part.life for part in parts),
            common_cause=floats("common_cause"),
            replace_all=np.array([part.replace == "all" for part in parts]),
            failed_time=failed_time,
            degraded_time=degraded_time,
            repair_distribution=tuple(part.repair_distribution for part in parts),
            repair_cv=floats("repair_cv"),
            turnaround=floats("turnaround"),
            transport_time=floats("transport_time"),
            scrap=floats("scrap"),
            lead_time=floats("lead_time"),
        ),
        SystemTypes(np.array([fleet.visit_duration], np.float64)),
        Places(first, rows, ints("groups"), ints("installed"), ints("required"), floats("standby")),
        Units(first[:1], first[:1], np.array([fleet.systems])),
        StockPoints(rows, first, np.full(len(parts), NO_SUPPLIER)),
        Positions(first, rows, rows, np.full(len(parts), float(fleet.duty_cycle))),
        fleet.swap_time,
        fleet.shutdown_on_failure,
        fleet.repair_order,
        fleet.on_shortage,
        fleet.call_out,
        fleet.year,
    )


def policy_of(fleet: Fleet, plan: Plan) -> Policy:
    built = as_installed(fleet, plan)
    call_out_at = thresholds_of(built, plan) if fleet.call_out else ()
    return Policy(network_of(built), interval_of(plan), plan.channels, call_out_at)


def stocks_by_point(fleet: Fleet, plan: Plan) -> Ints:
    """The plan's spares at each row of `stock_points`."""
    return np.array(stocks_of(fleet, plan), np.int64)
