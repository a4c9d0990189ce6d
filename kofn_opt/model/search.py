"""What a search must reach, and where it may look."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kofn_opt.model.frozen import EMPTY


@dataclass(frozen=True)
class Target:
    """What a plan must meet. With none of the levels, the cost of downtime alone decides."""

    availability: float | None = None
    confidence: float = 0.95
    """Against sampling error: the level of intervals, and of the confirmation of a winner."""
    probability: float | None = None
    """The chance with which a plan must meet the availability: against uncertain inputs, and in one `period`."""
    systems_up: int | None = None
    """With it, `availability` is the share of time in which at least so many systems are up."""
    period: float | None = None
    """The span, such as a contract year, over which availability is measured."""
    fill_rate: float | None = None
    each_site: float | None = None
    """The availability of every site that has systems and is not in `by_site`."""
    by_site: Mapping[str, float] = EMPTY
    by_system: Mapping[str, float] = EMPTY

    @property
    def is_on_periods(self) -> bool:
        """Whether a plan is judged by single periods, and not by the long run."""
        return self.period is not None and self.probability is not None

    @property
    def is_on_mean(self) -> bool:
        """Whether a plan is judged by one system's long-run availability, which every solver gives."""
        return self.availability is None or (self.systems_up is None and not self.is_on_periods)


@dataclass(frozen=True)
class CountRange:
    """Whole numbers from `min` to `max`. An end that is None follows from the model."""

    min: int | None = None
    max: int | None = None


@dataclass(frozen=True)
class IntervalRange:
    """Either sorted, distinct `values`, or a range whose missing fields follow from the model."""

    values: tuple[float, ...] | None = None
    min: float | None = None
    max: float | None = None
    step: float | None = None
    never: bool | None = None
    """Whether a plan may have no planned visits. "never" alone has empty `values`.

    None leaves it to the fleet: yes if it has call-outs and no interval is given at all.
    """


@dataclass(frozen=True)
class SearchRanges:
    """The [search] table. `spares` has one range for each part type, on its total over all sites."""

    spares: tuple[CountRange, ...]
    interval: IntervalRange = field(default_factory=IntervalRange)
    channels: CountRange = field(default_factory=CountRange)
    call_out_at: tuple[CountRange | None, ...] = ()
    """Empty unless the case asks for it; else a range for each part type, None where it is no decision."""
    installed: tuple[CountRange | None, ...] = ()
    """Likewise."""
    crews: tuple[CountRange | None, ...] = ()
    """Empty, or a range for each kind of call-out; None is unlimited. Today's number is a range of one."""
    replace_at_age: tuple[tuple[float, ...] | None, ...] = ()
    """Empty, or each part type's ages, rising, with infinity for "never"; None leaves the part's own."""
