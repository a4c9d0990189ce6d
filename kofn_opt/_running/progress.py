"""Progress of long work. The library reports it; only the command line shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)
_in_task = ContextVar("in_task", default=False)


def nothing() -> None:
    """An `Advance` that shows no progress."""


@contextmanager
def task(
    description: str, total: int | None = None, *, shown: bool = True, within_others: bool = False
) -> Iterator[Advance]:
    """Yield a function to call after each of `total` steps. Tasks inside this one are shown only if they ask."""
    show = display.get()
    if show is None or not shown or (_in_task.get() and not within_others):
        yield nothing
        return
    token = _in_task.set(True)
    try:
        with show(description, total) as advance:
            yield advance
    finally:
        _in_task.reset(token)
