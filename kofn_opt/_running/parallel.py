"""One interface for running independent tasks: on this machine's cores, or on a Dask cluster.

A task carries its own seed, so its result does not depend on where or when it runs.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Integral
from typing import Any, Protocol, TypeVar

from kofn_opt.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

MOST_JOBS = 1024
_WORTH_PROCESSES = 3.0  # seconds of work left; a worker takes about one to start
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)


class Executor(Protocol):
    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
        """Each task's place in `tasks` and its result, in the order in which they finish."""


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and (
        isinstance(jobs, bool) or not isinstance(jobs, Integral) or not 1 <= jobs <= MOST_JOBS
    ):
        raise InputError(f"jobs: must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}")


@contextmanager
def executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Dask if there is a `scheduler`, else `jobs` processes; None means all cores once that pays."""
    check_jobs(jobs)
    if _in_task.get():
        yield _Local(1)
    elif scheduler is None:
        yield _Local(jobs)
    else:
        from kofn_opt._running.cluster import connected

        with connected(scheduler) as cluster:
            yield _Remote(cluster.map)


def _run(function: Callable[[T], R], numbered: tuple[int, T]) -> tuple[int, R]:
    token = _in_task.set(True)
    try:
        return numbered[0], function(numbered[1])
    finally:
        _in_task.reset(token)


class _Local:
    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs
        self._spent = 0.0

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
        run, began = partial(_run, function), time.perf_counter()
        for index, task in enumerate(tasks):
            left = len(tasks) - index
            ahead = (time.perf_counter() - began) / index * left if index else 0.0
            wanted = self._jobs > 1 if self._jobs else self._spent + ahead > _WORTH_PROCESSES
            if wanted and left > 1:
                from kofn_opt._running.workers import hire

                if workers := hire(self._jobs):
                    yield from workers.map(run, enumerate(tasks[index:], index))
                    return
                self._jobs = 1
            yield run((index, task))
        self._spent += time.perf_counter() - began


class _Remote:
    def __init__(self, unordered_map: Callable[..., Iterator[Any]]) -> None:
        self._map = unordered_map

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
        return self._map(partial(_run, function), enumerate(tasks))
