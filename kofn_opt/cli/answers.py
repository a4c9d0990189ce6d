"""Handing over a planning result: the finished one or, after Ctrl-C, the best so far."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from kofn_opt.cli.output import INTERRUPTED, deliver, tell, working
from kofn_opt.errors import Interrupted

if TYPE_CHECKING:
    from kofn_opt.planning.results import Optimum


def _show(result: Any, console: Any) -> None:
    """JSON output does without loading the terminal's library."""
    from kofn_opt.report import terminal

    terminal.show(result, console)


@dataclass(frozen=True)
class Delivery:
    """How the user asked for a result."""

    json: bool
    output: Sequence[Path] | None
    quiet: bool

    def give(self, result: Any) -> None:
        from kofn_opt.report import blocks

        notes = blocks.notes(result)
        deliver(result, _show, json=self.json, output=self.output, quiet=self.quiet, notes=notes)

    def give_several(self, results: Sequence["Optimum"]) -> None:
        from kofn_opt.report.batch import Batch

        batch = Batch(results)
        deliver(batch, Batch.show, json=self.json, output=self.output, quiet=self.quiet, notes=batch.notes)

    @contextmanager
    def waiting(
        self, apology: str = "this is the best plan so far.", *, several: bool = False
    ) -> Iterator[None]:
        """Around the work. Ctrl-C gives what the library had by then, and `apology` says what that is."""
        try:
            with working(self.quiet):
                yield
        except Interrupted as stop:
            best: Any = stop.result
            if several:
                self.give_several(best if isinstance(best, list) else [best])
            else:
                self.give(best)
            tell("Interrupted", apology)
            raise Exit(INTERRUPTED) from None
