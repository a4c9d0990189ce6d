"""One account of all the work of a command.

Work is counted in the solvers' units, which do not depend on the machine, so a seed reproduces a result. A time
limit is turned into work at the pace seen so far, so every step that takes a share of the work takes that
share of the time too.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

SEARCH_WORK = 64e6
"""For one search of a case with few part types: ten to twenty seconds of one core."""
_ASSUMED_PACE = 3e6  # work in a second, until some has been timed


class Overheads:
    """The work that is charged for what a search does between its runs, in step with the time that it takes."""

    step = 3_000
    """An allocation, a box of branch and bound, or another step of a few dozen calls of NumPy."""
    outlook_part = 3_000
    outlook, outlook_point = 35_000, 2
    frontier_point = 1.5
    spread_point = 0.35
    """For each point of an outlook with sites, each time that its spares are spread over them."""


class _HasWork(Protocol):
    @property
    def work(self) -> float: ...


_Worked = TypeVar("_Worked", bound=_HasWork)


class OutOfBudgetError(Exception):
    """Ends the step that is under way. What it has learnt is kept."""


def work_for(part_types: int) -> float:
    """The work that one search may take. A long parts list takes longer to simulate at all."""
    return SEARCH_WORK * max((part_types / 260) ** 0.9, 1.0)


def overtime_for(work: float) -> float:
    """What a search that must confirm its plan may take beyond this `work`.

    The price of work ends most searches early. Where it does not, rare events make tests long, and a plan that fails
    with little work left can only be replaced by a far safer one. The brief searches behind a table get none, nor does
    a long list.
    """
    return max(min(work, 2 * SEARCH_WORK - work), 0.0) if work > SEARCH_WORK / 2 else 0.0


class Budget:
    def __init__(self, work: float, seconds: float | None = None) -> None:
        self.spent = 0.0
        self.timed_out = False
        """Whether the time limit has held back any step."""
        self._limit, self._deadline = work, time.monotonic() + (math.inf if seconds is None else seconds)
        self._clock, self._pace = time.monotonic(), _ASSUMED_PACE

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def work_left(self) -> float:
        """Whatever the time."""
        return max(self._limit - self.spent, 0.0)

    @property
    def left(self) -> float:
        in_time = self.seconds_left * self._pace
        self.timed_out |= in_time < min(self._limit - self.spent, SEARCH_WORK / 10)
        return max(min(self._limit - self.spent, in_time), 0.0)

    def stop(self) -> None:
        """Leave nothing for any later step."""
        self._limit = 0.0

    def require(self, work: float) -> None:
        """Call before doing this much work."""
        if work >= self.left:
            raise OutOfBudgetError

    def spend(self, work: float) -> None:
        now = time.monotonic()
        self.spent += work
        # A running mean that one long pause, such as a compilation, does not throw far.
        pace = min(max(work / max(now - self._clock, 1e-9), self._pace / 2), 2 * self._pace)
        self._pace += (pace - self._pace) * min(work / 1e6, 0.5)
        self._clock = now

    def paying_for(self, estimates: Iterable[_Worked]) -> Iterator[_Worked]:
        """The estimates of one growing run, for as long as what is left would pay for the next."""
        paid = 0.0
        for estimate in estimates:
            self.spend(estimate.work - paid)
            paid = estimate.work
            yield estimate
            if paid >= self.left:
                return

    @contextmanager
    def step(self, share: float = 1.0, most: float = math.inf) -> Iterator[None]:
        """Run a step on a share of what is left, and at most `most`. If that runs out, the step just ends."""
        with self._until(self.spent + min(share * self.left, most)):
            yield

    @contextmanager
    def overtime(self, work: float) -> Iterator[None]:
        """Run a step on what is left and this much more. As much of its work, but at most half, is not charged."""
        began = self.spent
        try:
            with self._until(self._limit + work):
                yield
        finally:
            self.spent -= min(work, (self.spent - began) / 2)

    @contextmanager
    def as_asked(self, share_of_time: float = 0.7) -> Iterator[None]:
        """Run a step whose size the user has chosen, such as Optuna's trials. Only time bounds it."""
        began = self.spent
        try:
            with self._until(self.spent + share_of_time * self.seconds_left * self._pace):
                yield
        finally:
            self._limit += self.spent - began

    @contextmanager
    def _until(self, limit: float) -> Iterator[None]:
        outer, self._limit = self._limit, limit
        try:
            yield
        except OutOfBudgetError:
            pass
        finally:
            self._limit = outer
