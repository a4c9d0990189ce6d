"""The results of several case files as one output."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.console import Console

from kofn_opt.planning.results import SCHEMA, Optimum
from kofn_opt.planning.rows import row_of
from kofn_opt.report import terminal

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Batch:
    results: Sequence[Optimum]

    @property
    def warnings(self) -> list[str]:
        return [f"{result._case.source}: {warning}" for result in self.results for warning in result.warnings]

    @property
    def notes(self) -> list[str]:
        return [f"{result._case.source}: {note}" for result in self.results for note in result.notes]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "results": [{"case": r._case.source, **r.to_dict()} for r in self.results]}

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([{"case": result._case.source, **row_of(result)} for result in self.results])

    def show(self, console: Console) -> None:
        for index, result in enumerate(self.results):
            if index:
                console.print("\n")
            terminal.show(result, console)
