"""Changing a setting of the whole process for a while, when several threads may do so at once.

Saving and restoring is not enough: a thread that starts second saves the changed value, and restores it last.
"""

import contextlib
import logging
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")
"""The variables that NumPy's linear algebra reads when it loads."""

_turns: dict[int, contextlib.AbstractContextManager[Any]] = {}
"""By process, since a forked copy of one may find a lock held by a thread that it does not have."""


@contextlib.contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Around pandas and Matplotlib, which save and restore the process's warning filters and settings as they go."""
    with _turns.setdefault(os.getpid(), threading.RLock()):
        yield


class SharedSetting:
    """A context manager. The first thread to enter makes the `change`, and the last to leave undoes it."""

    def __init__(self, change: Callable[[], contextlib.AbstractContextManager[Any]]) -> None:
        self._change, self._undo = change, contextlib.ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


@contextlib.contextmanager
def unlogged(logger: str, unwanted: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    """Drop some records of another library's logger."""

    def wanted(record: logging.LogRecord) -> bool:
        return not unwanted(record)

    logging.getLogger(logger).addFilter(wanted)
    try:
        yield
    finally:
        logging.getLogger(logger).removeFilter(wanted)


@contextlib.contextmanager
def warnings_ignored(category: type[Warning], message: str = "") -> Iterator[None]:
    """One filter is added and taken out again, where `catch_warnings` would swap the whole list."""
    filters: Any = warnings.filters
    entry = ("ignore", re.compile(message), category, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # another thread has reset the filters
            filters.remove(entry)
