"""Where things go: results to standard output; progress, notes, warnings and errors to standard error."""

import logging
import os
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kofn_opt import _progress
from kofn_opt._files import check_writable
from kofn_opt._text import printable
from kofn_opt.errors import InputError
from kofn_opt.report.export import EXTENSIONS, SHEETS, save, to_json

if TYPE_CHECKING:
    from rich.console import Console

BAD_INPUT, NO_PLAN, INTERRUPTED = 2, 3, 130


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
        else one.resolve() == other.resolve()
    )


def check_not_inputs(paths: Sequence[Path], inputs: Sequence[str | Path]) -> None:
    for path in paths:
        if any(_same_file(path, Path(source)) for source in inputs):
            raise InputError(
                f"{path}: this is also an input, which writing it would destroy; name another file"
            )


class _Notes(logging.Handler):
    """Tells each note once in a command, though a sweep may read the same list for many rows."""

    def __init__(self) -> None:
        super().__init__()
        self.told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.told:
            self.told.add(message)
            tell("Note", message)


_notes = _Notes()


def forget_notes() -> None:
    _notes.told.clear()


@contextmanager
def working(quiet: bool) -> Iterator[None]:
    """Show the library's notes and, on a terminal, its progress."""
    if quiet:
        yield
        return
    log = logging.getLogger("kofn_opt")
    log.setLevel(logging.INFO)
    log.addHandler(_notes)
    token = _progress.display.set(_bar if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        _progress.display.reset(token)
        log.removeHandler(_notes)


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    count = TextColumn("{task.completed}" if total is None else "{task.completed}/{task.total}")
    columns = (TextColumn("{task.description}"), BarColumn(), count, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda: bar.advance(task)


def deliver(
    result: Any,
    show: Callable[[Any, "Console"], None],
    *,
    json: bool,
    output: Sequence[Path] | None,
    quiet: bool,
    notes: Sequence[str] = (),
) -> None:
    """Print the result, its warnings and `notes`, and write its files. A reader that hangs up loses none."""
    try:
        if json:
            sys.stdout.write(to_json(result))
        else:
            from rich.console import Console

            show(
                result,
                Console(
                    highlight=False, emoji=False, markup=False, width=None if sys.stdout.isatty() else 100
                ),
            )
        sys.stdout.flush()
    finally:
        if not (json and quiet):  # the JSON object holds them too
            for warning in result.warnings:
                tell("Warning", warning)
        for note in () if quiet else notes:
            tell("Note", note)
        for path in output or ():
            save(result, path)
            if not quiet:
                tell("Note", f"Wrote {path}.")
