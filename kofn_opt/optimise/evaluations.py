"""The evaluation cache: estimates on demand, remembered, and no longer than the question needs.

It knows nothing of prices or targets, so every search of one fleet can share it.
"""

import copy
import math
import zlib
from collections.abc import Callable, Iterator
from typing import Self

from kofn_opt._running import progress as _progress
from kofn_opt.errors import SolverError, UnsupportedError
from kofn_opt.model import Performance
from kofn_opt.optimise.budget import Budget, Overheads
from kofn_opt.optimise.space import Point, Space
from kofn_opt.solvers.protocol import Estimate, Guide, Outlook, Sampler

CLEAR = 3.0
"""Standard errors at which a comparison needs no more sampling."""

# Independent streams of random numbers, so that no figure is reported from the run that selected it.
EVALUATING, SCREENING, CONFIRMING, SIFTING, SHOWING = range(5)

# A run that is kept open can go on where it stopped, but holds its memory.
_OPEN_RUNS, _OPEN_ROWS = 60, 300_000  # the first is over the number of part types
_OUTLOOK_SIZES = 5_000_000  # kept in memory


class Evaluations:
    def __init__(self, space: Space, sampler: Sampler, guide: Guide | None, budget: Budget) -> None:
        self.sampler, self.guide, self.budget = sampler, guide, budget
        self.estimates: dict[Point, Estimate] = {}
        self.refusals: dict[Point, str] = {}
        self.sampled = False
        """Whether any answer so far came with sampling error."""
        self.least_work = math.inf
        """That of the cheapest estimate so far."""
        self.on_evaluation = _progress.nothing
        self.fleet, self._space = space.fleet, space
        self._runs: dict[Point, Iterator[Estimate]] = {}
        self._most_open = max(
            min(max(_OPEN_RUNS // len(space.fleet.parts), 3), _OPEN_ROWS // len(space.low)), 1
        )
        self._performances: dict[Point, Performance] = {}
        self._outlooks: dict[object, Outlook] = {}

    def __len__(self) -> int:
        return len(self.estimates) + len(self.refusals)

    def branch(self, budget: Budget) -> Self:
        """A cache that starts from all that this one knows, and leaves it as it is."""
        other = copy.copy(self)
        other.budget, other._runs = budget, {}
        other.estimates, other.refusals = dict(self.estimates), dict(self.refusals)
        other._performances = dict(self._performances)
        return other

    def estimate(
        self, point: Point, work: float = 0, enough: Callable[[Estimate], bool] = lambda _: False
    ) -> Estimate | None:
        """Sample until it is `enough` or has taken `work`. None if the solver cannot answer for this plan."""
        known = self.estimates.get(point)
        # The next estimate takes as much again, so a run stops at the nearer of the two.
        while point not in self.refusals and not (
            known and (known.final or math.sqrt(2) * known.work >= work or enough(known))
        ):
            if self.estimates:  # whatever the budget, there must be an answer
                self.budget.require(known.work * (1 if point in self._runs else 2) if known else 0.0)
            known = self._sharpen(point, known, work)
        return known

    def at_least_once(self, point: Point) -> Estimate | None:
        """An estimate whatever the budget, for a plan without which there would be no answer."""
        return self.estimates.get(point) or self._sharpen(point, None, 0)

    def _sharpen(self, point: Point, known: Estimate | None, work: float) -> Estimate | None:
        run, done = self._runs.pop(point, None), known.work if known else 0.0
        if run is None:
            if len(self._runs) >= self._most_open:
                del self._runs[next(iter(self._runs))]
            # A stream of its own for each plan, so that the runs of close rivals can be pooled.
            stream = SCREENING, zlib.crc32(repr(point.interval).encode() + point.key)
            run, done = (
                self.sampler(self.fleet, self._space.plan(point), stream, max(1.5 * done, work / 4)),
                0.0,
            )
        try:
            estimate = next(run)
        except UnsupportedError:
            raise
        except SolverError as error:
            self.refusals[point] = str(error)
            self.budget.spend(Overheads.step)
            return None
        self.budget.spend(estimate.work - done)
        self.keep(point, estimate)
        self._runs[point] = run
        self.on_evaluation()
        return estimate

    def keep(self, point: Point, estimate: Estimate) -> None:
        """Remember an estimate in place of what was known."""
        self.estimates[point] = estimate
        self.least_work = min(self.least_work, estimate.work)
        self.sampled |= not estimate.final
        self._performances.pop(point, None)
        self._runs.pop(point, None)

    def fresh(self, point: Point, stream: tuple[int, ...], work: float) -> Estimate:
        """An estimate that owes nothing to the runs that chose the plan. It takes less work if less is left."""
        if (known := self.estimates.get(point)) and known.final:
            return known
        estimate = next(
            self.sampler(self.fleet, self._space.plan(point), stream, min(work, self.budget.left / 4))
        )
        self.budget.spend(estimate.work)
        return estimate

    def performance(self, point: Point) -> Performance:
        if point not in self._performances:
            self._performances[point] = self.estimates[point].performance(0)
        return self._performances[point]

    def availability(self, point: Point, z: float = 0) -> float:
        return self.estimates[point].limit(z)

    def outlook(self, point: Point) -> Outlook:
        """What the guide expects of the plan with any stocks."""
        assert self.guide
        policy = self._space.policy(point)
        if policy not in self._outlooks:
            outlook = self.guide.outlook(self._space.plan(point.having(self._space.stocks, 0)))
            self.budget.spend(
                Overheads.outlook
                + Overheads.outlook_part * min(len(self.fleet.parts), 100)
                + Overheads.outlook_point * outlook.size
            )
            if len(self._outlooks) * outlook.size > _OUTLOOK_SIZES:
                del self._outlooks[next(iter(self._outlooks))]
            self._outlooks[policy] = outlook
        return self._outlooks[policy]
