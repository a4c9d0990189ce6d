"""Worker processes on this machine. A call has its workers to itself, and leaves them warm for the next."""

import contextlib
import itertools
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import TypeVar

import loky

from kofn_opt._running import loaded
from kofn_opt._running.process import BLAS_THREADS
from kofn_opt.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_IDLE_SECONDS = 600  # for which a worker waits for the next study
_WINDOWS = os.name == "nt"

_log = logging.getLogger("kofn_opt")
_idle: dict[int, "Workers"] = {}
"""By the process that started them, since a forked copy of it cannot use them."""


def hire(jobs: int | None) -> "Workers | None":
    """`jobs` workers, or one for each core. None if the work is better done, or must be done, in this process."""
    count = jobs or int(loky.cpu_count())
    # A daemon, such as a worker of multiprocessing.Pool, may have no children.
    if count < 2 or multiprocessing.current_process().daemon:
        return None
    if idle := _idle.pop(os.getpid(), None):
        if idle.count == count and idle.are_current() and idle.answer():
            return idle
        idle.dismiss()
    try:
        return Workers(count)
    except (OSError, NotImplementedError) as error:  # some hosts have no shared memory, or no room in it
        _log.info("No worker processes can be started (%s), so one core does the work.", error)
        return None


class Workers:
    def __init__(self, count: int) -> None:
        self.count = count
        self._search_path, self._loaded = _search_path(), dict[str, loaded.Stamp]()
        self._pool = loky.ProcessPoolExecutor(
            count,
            timeout=_IDLE_SECONDS,
            initializer=_follow,
            initargs=(os.getpid(),),
            env=dict.fromkeys(BLAS_THREADS, "1"),
        )

    def are_current(self) -> bool:
        """Whether they would import what new workers would, and hold no code that has been edited since."""
        return self._search_path == _search_path() and not loaded.edited(self._loaded)

    def answer(self) -> bool:
        """One may have been killed while it was idle."""
        try:
            return bool(self._pool.submit(os.getpid).result())
        except loky.BrokenProcessPool:
            return False

    def dismiss(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        """The results in the order in which they finish. This ends the hire."""
        waiting = (self._pool.submit(_noting_imports, function, task) for task in tasks)
        kept = False
        try:
            running = set(itertools.islice(waiting, 4 * self.count))
            while running:
                finished, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
                # What has been done is handed over before any failure is raised.
                for future in sorted(finished, key=lambda future: future.exception() is not None):
                    result, files = future.result()
                    self._loaded = files | self._loaded if files else self._loaded
                    yield result
                running.update(itertools.islice(waiting, len(finished)))
            # A child process waits for its own children before it exits, so it must not leave any idle.
            kept = not multiprocessing.parent_process() and _idle.setdefault(os.getpid(), self) is self
        except pickle.PicklingError as error:
            raise InputError("the solver cannot be sent to other processes; use jobs=1") from error
        except loky.BrokenProcessPool as error:
            if "un-serialize" in str(error):
                raise InputError(
                    "other processes cannot import the solver; put its module on sys.path, or use jobs=1"
                ) from error
            raise InputError("a worker process died, perhaps for lack of memory; try fewer --jobs") from error
        finally:
            if not kept:
                self.dismiss()


def _search_path() -> list[str]:
    return [os.path.realpath(folder) for folder in sys.path]


def _noting_imports(function: Callable[[T], R], task: T) -> tuple[R, dict[str, loaded.Stamp]]:
    """In a worker. The solver's file is noted before the task, as it may be edited while that runs."""
    files = loaded.newly_loaded()
    return function(task), files | loaded.newly_loaded()


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of(parent: int) -> None:
    if not _WINDOWS:
        while os.getppid() == parent:
            time.sleep(0.2)
        return
    # Windows gives an orphan no new parent, and may put a launcher between the two. So wait on the process itself.
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        psutil.Process(parent).wait()
