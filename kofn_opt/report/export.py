"""Writing a result to a file, in the format that its extension names."""

import io
import json
import re
from typing import TYPE_CHECKING, Any, Protocol

from kofn_opt._files import PathLike, check_writable, write_atomically

if TYPE_CHECKING:
    import pandas as pd

TABLES = (".csv", ".json", ".xlsx")
EXTENSIONS = (*TABLES, ".png", ".svg", ".pdf")

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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
        content = _csv(_with_never(result.to_frame()))
    elif extension == ".xlsx":
        content = _workbook(_with_never(result.to_frame()))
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


def _is_risky(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))


def _csv(frame: "pd.DataFrame") -> bytes:
    def guarded(value: Any) -> Any:
        """A leading apostrophe stops a spreadsheet from running text as a formula."""
        return f"'{value}" if isinstance(value, str) and _is_risky(value) else value

    text = frame.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _workbook(frame: "pd.DataFrame") -> bytes:
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "kofn-opt", "A2"
    rows = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value is None or isinstance(value, int | float):
                sheet.cell(number, column, value)
            else:
                cell = sheet.cell(number, column, _NOT_IN_XML.sub("\ufffd", str(value)))
                cell.data_type = "s"
                if _is_risky(str(value)):
                    cell.quotePrefix = True
    for column, name in enumerate(frame.columns, 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(max(len(str(name)) + 3, 12), 40)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
