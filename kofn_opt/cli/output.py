"""Where things go: results to standard output; progress, notes, warnings and errors to standard error."""

import logging
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kofn_opt._output.files import check_writable
from kofn_opt._output.text import printable
from kofn_opt._running import progress
from kofn_opt.cli.streams import lost_output
from kofn_opt.errors import InputError
from kofn_opt.report.files.export import EXTENSIONS, SHEETS, content_of, to_json, unsaved, write_or_rescue

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

BAD_INPUT, NO_PLAN, INTERRUPTED = 2, 3, 130

_log = logging.getLogger("kofn_opt")


def tell(label: str, message: str) -> None:
    print(printable(f"{label}: {message}"), file=sys.stderr)


def check_output(
    paths: Sequence[Path] | None, extensions: Collection[str] = EXTENSIONS, inputs: Sequence[str | Path] = ()
) -> None:
    """Refuse, before the work starts, a file that cannot be written or that is one of the `inputs`."""
    for path in paths or ():
        check_writable(path, extensions)
    check_not_inputs(paths or (), inputs)


def check_buy_list(path: Path | None, case: str, output: Sequence[Path] | None) -> None:
    check_output([path] if path else None, SHEETS, [case])
    if path and any(_same_file(path, other) for other in output or ()):
        raise InputError(f"{path}: --buy-list and --output name the same file; give each its own")


def _same_file(one: Path, other: Path) -> bool:
    """Only the file system knows whether letter case counts."""
    return (
        one.samefile(other)
        if os.path.exists(one) and os.path.exists(other)
        else os.path.realpath(one) == os.path.realpath(other)
    )


def check_not_inputs(paths: Sequence[Path], inputs: Sequence[str | Path]) -> None:
    for path in paths:
        if any(_same_file(path, Path(source)) for source in inputs):
            raise InputError(
                f"{path}: this is also an input, which writing it would destroy; name another file"
            )


class _Messages(logging.Handler):
    """Tells each of the library's messages once, though a sweep may read the same list for many rows."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._told:
            self._told.add(message)
            tell("Warning" if record.levelno >= logging.WARNING else "Note", message)


@contextmanager
def _logging_from(level: int) -> Iterator[None]:
    before = _log.level
    _log.setLevel(level)
    try:
        yield
    finally:
        _log.setLevel(before)


@contextmanager
def listening() -> Iterator[None]:
    """Around a command: show the library's warnings."""
    _log.addHandler(messages := _Messages())
    try:
        with _logging_from(logging.WARNING):
            yield
    finally:
        _log.removeHandler(messages)


@contextmanager
def working(quiet: bool) -> Iterator[None]:
    """Show the library's notes too and, on a terminal, its progress."""
    if quiet:
        yield
        return
    token = progress.display.set(partial(_bar, []) if sys.stderr.isatty() else None)
    try:
        with _logging_from(logging.INFO):
            yield
    finally:
        progress.display.reset(token)


@contextmanager
def _bar(open_bars: list["Progress"], description: str, total: int | None) -> Iterator[Callable[[], None]]:
    """A task inside another gets a line below that one's."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    with ExitStack() as stack:
        if not open_bars:
            count = TextColumn("{task.completed}{task.fields[of]}")
            columns = (TextColumn("{task.description}"), BarColumn(), count, TimeElapsedColumn())
            bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            open_bars.append(stack.enter_context(bars))
            stack.callback(open_bars.clear)
        bar = open_bars[0]
        task = bar.add_task(description, total=total, of="" if total is None else f"/{total}")
        stack.callback(bar.remove_task, task)
        yield lambda: bar.advance(task)


def deliver(
    result: Any,
    show: Callable[[Any, "Console"], None],
    *,
    json: bool,
    output: Sequence[Path] | None,
    quiet: bool,
    notes: Sequence[str] = (),
    other_files: Mapping[Path, Callable[[], bytes]] | None = None,
) -> None:
    """Print the result, its warnings and `notes`, and write its files. One that fails costs none of the others."""
    files: dict[Path, Callable[[], bytes]] = {
        path: partial(content_of, result, path) for path in output or ()
    }
    files.update(other_files or {})
    failures: list[InputError] = []
    try:
        _print(result, show, json)
        if loss := lost_output():
            failures.append(unsaved(result, loss, Path("result.json")))
    finally:
        if not (json and quiet):  # the JSON object holds them too
            for warning in result.warnings:
                tell("Warning", warning)
        for note in () if quiet else notes:
            tell("Note", note)
        for path, make in files.items():
            try:
                write_or_rescue(result, path, make)
            except InputError as error:
                failures.append(error)
            else:
                if not quiet:
                    tell("Note", f"Wrote {path}.")
    for failure in failures[:-1]:
        tell("Error", str(failure))
    if failures:
        raise failures[-1]


def _print(result: Any, show: Callable[[Any, "Console"], None], json: bool) -> None:
    if json:
        sys.stdout.write(to_json(result))
        return
    from rich.console import Console

    show(
        result,
        Console(highlight=False, emoji=False, markup=False, width=None if sys.stdout.isatty() else 100),
    )
