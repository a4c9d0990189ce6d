"""Where the systems are, and of which types. A fleet that names neither has one site and one type."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from kofn_opt.model.frozen import EMPTY


@dataclass(frozen=True)
class SystemType:
    """What is None is the fleet's, or for the interval the plan's."""

    name: str
    systems: int
    """In the whole fleet."""
    interval: float | None = None
    """Infinite for "never"."""
    visit_duration: float | None = None
    duty_cycle: float | None = None
    usage: Mapping[str, float] = EMPTY


@dataclass(frozen=True)
class Lender:
    site: str | None
    """None for a lender outside the fleet, which always has a spare."""
    time: float


@dataclass(frozen=True)
class Site:
    """`count` copies of a site, each with a shelf. The one that has no supplier is the depot."""

    name: str
    systems: tuple[int, ...]
    """At each copy, by system type."""
    count: int = 1
    supplied_by: str | None = None
    ship_time: float = 0.0
    return_time: float = 0.0
    delivery_interval: float | Literal["visits"] | None = None
    borrow: tuple[Lender, ...] = ()
    response_time: Mapping[str, float] = EMPTY
    """By kind of call-out, in place of that kind's own."""
    duty_cycle: float | None = None
    usage: Mapping[str, float] = EMPTY
