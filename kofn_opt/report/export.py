"""Writing a result to a file, in the format that its extension names."""

import json
from typing import TYPE_CHECKING, Any, Protocol

from kofn_opt._files import PathLike, check_writable, write_atomically
from kofn_opt.report import sheets

if TYPE_CHECKING:
    import pandas as pd

SHEETS = (".csv", ".xlsx")
TABLES = (".csv", ".json", ".xlsx")
EXTENSIONS = (*TABLES, ".png", ".svg", ".pdf")


class Saveable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...
    def to_frame(self) -> "pd.DataFrame": ...


def to_json(result: Saveable) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def save(result: Saveable, path: PathLike) -> None:
    extension = check_writable(path, EXTENSIONS).suffix.lower()
    if extension == ".json":
        content = to_json(result).encode()
    elif extension == ".csv":
        content = sheets.csv_of(_with_never(result.to_frame()))
    elif extension == ".xlsx":
        content = sheets.workbook_of(_with_never(result.to_frame()))
    else:
        from kofn_opt.report.figures import figure_of, rendered

        content = rendered(figure_of(result), extension[1:])
    write_atomically(path, content)


def _with_never(frame: "pd.DataFrame") -> "pd.DataFrame":
    """In a file an empty cell means that a row has no plan, so "never" is written out."""
    if not {"interval", "channels"} <= set(frame.columns):
        return frame
    never = frame["interval"].isna() & frame["channels"].notna()
    return frame.assign(interval=frame["interval"].astype(object).mask(never, "never"))
