"""One interface for running independent tasks: on this machine's cores, or on a Dask cluster.

A task carries its own seed, so its result does not depend on where or when it runs.
"""

import itertools
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, Protocol, TypeVar

from kofn_opt.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

MOST_JOBS = 1024
_WORTH_PROCESSES = 3.0  # seconds of work left; a worker takes about one to start
_CONNECT_SECONDS = 10
_IDLE_SECONDS = 600  # for which a worker waits for the next study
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
        with _connect(scheduler) as client:
            yield _Dask(client)


def _run(function: Callable[[T], R], index: int, task: T) -> tuple[int, R]:
    token = _in_task.set(True)
    try:
        return index, function(task)
    finally:
        _in_task.reset(token)


class _Local:
    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs
        self._spent = 0.0

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
        began = time.perf_counter()
        for index, task in enumerate(tasks):
            left = len(tasks) - index
            ahead = (time.perf_counter() - began) / index * left if index else 0.0
            wanted = self._jobs > 1 if self._jobs else self._spent + ahead > _WORTH_PROCESSES
            if wanted and left > 1 and (workers := self._workers()) > 1:
                yield from _in_processes(function, tasks, index, workers)
                return
            yield _run(function, index, task)
        self._spent += time.perf_counter() - began

    def _workers(self) -> int:
        import loky

        return self._jobs or int(loky.cpu_count())


def _in_processes(
    function: Callable[[T], R], tasks: Sequence[T], start: int, workers: int
) -> Iterator[tuple[int, R]]:
    import loky

    single = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.get_reusable_executor(
        workers, timeout=_IDLE_SECONDS, initializer=_follow, initargs=(os.getpid(),), env=single
    )
    waiting = (pool.submit(_run, function, index, tasks[index]) for index in range(start, len(tasks)))
    running = set(itertools.islice(waiting, 4 * workers))
    try:
        while running:
            finished, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            running.update(itertools.islice(waiting, len(finished)))
            yield from (future.result() for future in finished)
    except pickle.PicklingError as error:
        raise InputError("the solver cannot be sent to other processes; use jobs=1") from error
    except loky.BrokenProcessPool as error:
        raise InputError("a worker process died, perhaps for lack of memory; try fewer --jobs") from error
    finally:
        if running:
            pool.shutdown(wait=True, kill_workers=True)


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    import signal

    def watch() -> None:
        while os.getppid() == first_parent:
            time.sleep(0.2)
        os._exit(1)

    # Windows may put a launcher between the two.
    first_parent = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Dask:
    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
        import distributed

        # The scheduler gives the tasks of a worker that dies to another.
        waiting = (
            self._client.submit(_run, function, index, task, pure=False) for index, task in enumerate(tasks)
        )
        running = distributed.as_completed(list(itertools.islice(waiting, 2000)), loop=self._client.loop)
        try:
            for future in running:
                running.update(list(itertools.islice(waiting, 1)))
                yield future.result()
        except (distributed.KilledWorker, futures.CancelledError, OSError) as error:
            raise InputError(f"the Dask cluster could not finish the work: {error}") from error


def _connect(scheduler: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {scheduler} ({error})") from None
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler: the Dask scheduler at {scheduler} has no workers") from None
    return client
