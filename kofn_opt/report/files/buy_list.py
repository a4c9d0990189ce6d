"""The buy list, as a table and as a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kofn_opt._output.files import PathLike, check_writable, write_atomically
from kofn_opt._running.process import one_thread_at_a_time
from kofn_opt.planning.results import Evaluation
from kofn_opt.report.files.buy_columns import Column, buy_columns
from kofn_opt.report.files.export import SHEETS
from kofn_opt.tables import sheets

if TYPE_CHECKING:
    import pandas as pd


@one_thread_at_a_time()
def buy_frame(result: Evaluation) -> "pd.DataFrame":
    return _frame(buy_columns(result))


@one_thread_at_a_time()
def buy_csv(result: Evaluation) -> bytes:
    """Twelve digits keep every cent, and drop the rounding noise of a price times a stock."""
    columns = buy_columns(result)
    return sheets.csv_of(_frame(columns), "%.12g", [c.key for c in columns if c.kind == "carried"])


def save_buy_list(result: Evaluation, path: PathLike) -> None:
    write_atomically(path, buy_file(result, check_writable(path, SHEETS)))


def buy_file(result: Evaluation, path: Path) -> bytes:
    if path.suffix.lower() == ".csv":
        return buy_csv(result)
    from kofn_opt.report.files.buy_workbook import buy_workbook

    return buy_workbook(result)


def _frame(columns: Sequence[Column]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({column.key: column.values for column in columns})
    return frame.astype({column.key: float for column in columns if column.kind in ("money", "share")})
