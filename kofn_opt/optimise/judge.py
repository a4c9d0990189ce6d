"""Evaluations on demand: remembered, and no longer than the question needs."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kofn_opt.errors import SolverError, UnsupportedError
from kofn_opt.model import Costs, Fleet, Performance
from kofn_opt.model.costs import breakdown, cost_if_always_down, visits_cost
from kofn_opt.model.traits import names_of
from kofn_opt.optimise.space import Counts, Point
from kofn_opt.solvers.protocol import Estimate, Sampler

CLEAR = 3.0
"""Standard errors at which a comparison needs no more sampling."""
COST_TOLERANCE = 5e-4
"""Sampled costs that differ by a smaller share than this count as equal."""
_EFFORT_FOR_REPAIRS = 30_000

# Independent streams of random numbers, so that no figure is reported from the run that selected it.
EVALUATING, SCREENING, CONFIRMING, SIFTING, SHOWING = range(5)


@dataclass(frozen=True)
class Bar:
    """What a plan must do to pass."""

    target: float
    margin: float = 0.0
    """Standard errors to spare; a negative margin gives a plan the benefit of the doubt."""
    effort: float = 60_000
    """Sampling stops here, clear or not."""


class Judge:
    def __init__(self, fleet: Fleet, costs: Costs, sampler: Sampler, *, channels_help: bool) -> None:
        self.fleet, self.costs, self.names = fleet, costs, names_of(fleet)
        self.prices = (*costs.holding_cost_per_year, costs.channel_per_year)
        self.always_down = cost_if_always_down(costs, fleet)
        self.repairs_cost = any(costs.cost_per_repair)
        self.channels_help = channels_help
        """Whether another channel, like another spare, is taken never to lower availability."""
        self.sampled = False
        """Whether any answer so far came with sampling error."""
        self.refusals: dict[Point, str] = {}
        self.on_evaluation: Callable[[], None] = lambda: None
        self._sampler = sampler
        self._seen: dict[float, dict[Counts, Estimate]] = {}
        self._performances: dict[Point, Performance] = {}
        self._rejected: list[tuple[Point, float]] = []

    @property
    def evaluations(self) -> int:
        return sum(map(len, self._seen.values())) + len(self.refusals)

    @property
    def cost_resolution(self) -> float:
        """The least share of the cost that a search must try to save. Below 0, it must also settle ties."""
        if self.sampled and (self.always_down or self.repairs_cost):
            return COST_TOLERANCE
        # Sampling cannot tell the last few spares of a vast stock apart, however long it tries.
        return COST_TOLERANCE / 5 if self.sampled and all(self.prices) else -1e-11

    def seen(self) -> Iterator[tuple[Point, Estimate]]:
        for interval, cell in self._seen.items():
            for counts, estimate in cell.items():
                yield Point(interval, counts), estimate

    def estimate(self, point: Point, enough: Callable[[Estimate], bool], effort: float) -> Estimate | None:
        """Sample until it is `enough` or `effort` is spent. None if the solver cannot answer for this plan."""
        known = self._seen.setdefault(point.interval, {}).get(point.counts)
        if point in self.refusals or (known and (known.effort >= effort or enough(known))):
            return known
        try:
            start = 2 * known.effort if known else 0
            for known in self._sampler(self.fleet, point.plan(self.names), (SCREENING,), start):
                if known.effort >= effort or enough(known):
                    break
        except UnsupportedError:
            raise
        except SolverError as error:
            self.refusals[point] = str(error)
            return None
        finally:
            self.on_evaluation()
        assert known
        self.sampled |= known.effort < math.inf
        self._seen[point.interval][point.counts] = known
        self._performances.pop(point, None)
        return known

    def glance(self, point: Point) -> Estimate | None:
        """What is known of a plan already, or else the solver's first and cheapest answer."""
        return self.estimate(point, lambda _: True, 0)

    def passes(self, point: Point, bar: Bar, worthwhile: float = 0.0) -> bool:
        """Whether the plan clears the bar. Sampling stops early below an availability that is `worthwhile`."""

        def decided(estimate: Estimate) -> bool:
            hopeless = not estimate.meets(bar.target, -CLEAR) or estimate.limit(CLEAR) < worthwhile
            return hopeless or estimate.meets(bar.target, max(CLEAR, bar.margin))

        estimate = self.estimate(point, decided, bar.effort)
        return estimate is not None and self.clears(point, estimate, bar)

    def clears(self, point: Point, estimate: Estimate, bar: Bar) -> bool:
        return estimate.meets(bar.target, bar.margin) and not self._is_rejected(point, bar)

    def known_to_fail(self, point: Point, bar: Bar) -> bool:
        """Whether a plan with at least as much of everything has clearly failed."""
        return self._is_rejected(point, bar) or any(
            self.covers(counts, point.counts) and not estimate.meets(bar.target, -CLEAR)
            for counts, estimate in self._seen.get(point.interval, {}).items()
        )

    def reject(self, point: Point, target: float) -> None:
        """Rule out a plan that failed confirmation, and with it every plan that has less."""
        self._rejected.append((point, target))

    def last_rejected(self, target: float) -> Point | None:
        return next((point for point, failed in reversed(self._rejected) if failed == target), None)

    def _is_rejected(self, point: Point, bar: Bar) -> bool:
        return any(
            other.interval == point.interval
            and bar.target >= target
            and self.covers(other.counts, point.counts)
            for other, target in self._rejected
        )

    def covers(self, more: Counts, less: Counts) -> bool:
        return (self.channels_help or more[-1] == less[-1]) and all(map(int.__ge__, more, less))

    def performance(self, point: Point) -> Performance:
        if point not in self._performances:
            self._performances[point] = self._seen[point.interval][point.counts].performance(0)
        return self._performances[point]

    def availability(self, point: Point, z: float = 0) -> float:
        return self._seen[point.interval][point.counts].limit(z)

    def fixed_cost(self, point: Point) -> float:
        """The cost that needs no solver: visits, spares and channels."""
        held = sum(price * count for price, count in zip(self.prices, point.counts, strict=True))
        return visits_cost(self.costs, self.fleet, point.interval) + held

    def repair_cost(self, point: Point) -> float:
        if not self.repairs_cost or not self.glance(point):
            return 0.0
        # The error of a count falls with the root of the effort, and matters as much as repairs do.
        rough = breakdown(self.costs, self.fleet, point.plan(self.names), self.performance(point)).repairs
        share = rough / max(rough + self.fixed_cost(point), 1e-300)
        self.estimate(point, lambda _: False, min(2 * share, 1) ** 2 * _EFFORT_FOR_REPAIRS)
        return breakdown(self.costs, self.fleet, point.plan(self.names), self.performance(point)).repairs

    def cost(self, point: Point) -> float:
        """The whole cost of a plan that has been evaluated."""
        downtime = self.always_down * (1 - self.availability(point)) if self.always_down else 0.0
        return self.fixed_cost(point) + self.repair_cost(point) + downtime

    def sharpen_cost(self, point: Point, rival: float, effort: float) -> None:
        """Sample until the cost of downtime is precise, or clearly makes the plan dearer than `rival`."""
        if not self.always_down:
            return
        other = self.fixed_cost(point) + self.repair_cost(point)

        def sharp(estimate: Estimate) -> bool:
            least, most = (other + self.always_down * (1 - estimate.limit(z)) for z in (CLEAR, -CLEAR))
            return least > rival or most - least <= 2 * CLEAR * COST_TOLERANCE * least

        self.estimate(point, sharp, effort)

    def rank(self, point: Point) -> tuple[float, int, Counts, float]:
        """Cheapest first; of equally dear plans, the one with least of everything and the fewest visits."""
        return rank(self.cost(point), point)

    def contradiction(self) -> tuple[Point, Point] | None:
        """Two evaluated plans of which the one with more gives less, if the solver does not sample."""
        if self.sampled:
            return None
        # The built-in approximations wobble a little, most of all in hopelessly overloaded shops.
        wobble, hopeless = (1e-2, 0.7) if self.channels_help else (1e-6, 0.0)
        for interval, cell in self._seen.items():
            for axis in range(len(self.prices) - (not self.channels_help)):
                lines = sorted(cell, key=lambda counts: (counts[:axis], counts[axis + 1 :], counts[axis]))
                for less, more in itertools.pairwise(lines):
                    before, after = cell[less].limit(0), cell[more].limit(0)
                    if (
                        self.covers(more, less)
                        and before > hopeless
                        and after < before - 1e-12 - wobble * (1 - before)
                    ):
                        return Point(interval, less), Point(interval, more)
        return None


def rank(cost: float, point: Point) -> tuple[float, int, Counts, float]:
    return float(f"{cost:.12g}"), sum(point.counts), point.counts, -point.interval
