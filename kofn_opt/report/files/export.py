"""Writing a result to a file, in the format that its extension names."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from kofn_opt._output.files import PathLike, check_writable, rescue, write_atomically
from kofn_opt._running.process import one_thread_at_a_time
from kofn_opt.errors import InputError, UnsavedError
from kofn_opt.report.plots import drawing
from kofn_opt.tables import sheets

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
    write_atomically(path, content_of(result, check_writable(path, EXTENSIONS)))


@one_thread_at_a_time()
def content_of(result: Saveable, path: Path) -> bytes:
    extension = path.suffix.lower()
    if extension == ".json":
        return to_json(result).encode()
    if extension == ".csv":
        return sheets.csv_of(_with_never(result.to_frame()))
    if extension == ".xlsx":
        return sheets.workbook_of(_with_never(result.to_frame()))
    with drawing.for_file():
        from kofn_opt.report.plots.figures import figure_of, rendered

        return rendered(figure_of(result), extension[1:])


def write_or_rescue(result: Saveable, path: Path, make: Callable[[], bytes]) -> None:
    """For a result that nobody else holds. If `path` fails, the error says where the work was saved instead."""
    try:
        content = make()
    except InputError as error:
        raise InputError(f"{path} was not written: {error}") from error
    except (
        Exception
    ) as error:  # whatever a plot's or a workbook's library raises, it must not cost the result
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}".partition("\n")[0]
        raise unsaved(result, f"{path}: cannot make the file ({cause})", path) from error
    try:
        write_atomically(path, content)
    except InputError as error:
        raise unsaved(result, str(error), path, content) from error


def unsaved(result: Saveable, problem: str, path: Path, content: bytes | None = None) -> UnsavedError:
    """Rescue the `content` that was meant for `path` or, failing that, the result's record."""
    if content and (place := rescue(content, path)):
        error = UnsavedError(f"{problem}. It was saved as {place} instead")
    elif place := rescue(to_json(result).encode(), path.with_suffix(".json")):
        error = UnsavedError(f"{problem}. The result's record was saved as {place} instead")
    else:
        error = UnsavedError(f"{problem}. No other folder would take it either")
    error.result = result
    return error


def _with_never(frame: "pd.DataFrame") -> "pd.DataFrame":
    """In a file an empty cell means that a row has no plan, so "never" is written out."""
    if not {"interval", "channels"} <= set(frame.columns):
        return frame
    never = frame["interval"].isna() & frame["channels"].notna()
    return frame.assign(interval=frame["interval"].astype(object).mask(never, "never"))
