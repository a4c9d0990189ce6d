"""Handing over a planning result: the finished one or, after Ctrl-C, the best so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from kofn_opt.cli.options import read_case
from kofn_opt.cli.output import BAD_INPUT, INTERRUPTED, check_not_inputs, deliver, tell, working
from kofn_opt.errors import Interrupted, UnsavedError

if TYPE_CHECKING:
    from kofn_opt.case import Case
    from kofn_opt.planning.results import Optimum


def _show(result: Any, console: Any) -> None:
    """JSON output does without loading the terminal's library."""
    from kofn_opt.report import terminal

    terminal.show(result, console)


def _buy_list(result: Any, path: Path) -> dict[Path, Callable[[], bytes]]:
    from kofn_opt.planning.results import Front, Optimum
    from kofn_opt.report.files.buy_list import buy_file

    if isinstance(result, Front):
        result = result.investment_plan if result.investment else result.budget_plan
    if result is None:
        tell("Warning", f"{path} was not written, as no plan fits.")
        return {}
    if isinstance(result, Optimum) and result.status == "infeasible":
        tell("Warning", f"{path} holds the best plan within reach, which does not meet the target.")
    return {path: partial(buy_file, result, path)}


@dataclass(frozen=True)
class Delivery:
    """How the user asked for a result."""

    json: bool
    output: Sequence[Path] | None
    quiet: bool
    buy_list: Path | None = None

    def read(self, path: str, settings: list[str] | None, flags: Mapping[str, Any]) -> "Case":
        """The case, with a note on how its parts list was read. No output may replace one of its lists."""
        with working(self.quiet):
            case = read_case(path, settings, flags)
        self.protect(case._written.files)
        return case

    def protect(self, inputs: Sequence[str]) -> None:
        check_not_inputs([*(self.output or ()), *filter(None, [self.buy_list])], inputs)

    def give(self, result: Any) -> None:
        from kofn_opt.report.blocks import any_result

        deliver(
            result,
            _show,
            json=self.json,
            output=self.output,
            quiet=self.quiet,
            notes=any_result.notes(result),
            other_files=_buy_list(result, self.buy_list) if self.buy_list else None,
        )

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
        except UnsavedError as error:  # the work is done, and its other outputs can still be written
            tell("Error", str(error))
            self.give(error.result)
            raise Exit(BAD_INPUT) from None
        except Interrupted as stop:
            best: Any = stop.result
            if several:
                self.give_several(best if isinstance(best, list) else [best])
            else:
                self.give(best)
            tell("Interrupted", apology)
            raise Exit(INTERRUPTED) from None
