"""Progress of long work. The library reports it; only the command line shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


def nothing() -> None:
    """An `Advance` that shows no progress."""


@contextmanager
def task(description: str, total: int | None = None, *, shown: bool = True) -> Iterator[Advance]:
    """Yield a function to call after each of `total` steps. Tasks inside this one are not shown."""
    show = display.get()
    if show is None or not shown:
        yield nothing
        return
    token = display.set(None)
    try:
        with show(description, total) as advance:
            yield advance
    finally:
        display.reset(token)
