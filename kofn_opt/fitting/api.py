"""The entry point: a log in, fitted distributions out."""

import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any, Literal, overload

import pandas as pd

from kofn_opt._output.files import PathLike
from kofn_opt._output.text import encodable
from kofn_opt.errors import InputError
from kofn_opt.fitting.analysis import analyse
from kofn_opt.fitting.estimates import LABELS
from kofn_opt.fitting.logs.options import Options
from kofn_opt.fitting.logs.reading import PartSamples, read_log
from kofn_opt.fitting.logs.topic import log_topic
from kofn_opt.fitting.parts import PartFits, part_warnings
from kofn_opt.fitting.records import Kind, Sample
from kofn_opt.fitting.result import FitResult
from kofn_opt.tables.cells import as_text, to_cell
from kofn_opt.tables.dates import DateOrder
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.sources import file_source, frame_source, read_bytes

Values = str | float | Iterable[str | float] | None


@overload
def fit(log: PathLike | pd.DataFrame, *, by: None = None, **keywords: Any) -> FitResult: ...
@overload
def fit(log: PathLike | pd.DataFrame, *, by: str, **keywords: Any) -> PartFits: ...
def fit(  # type: ignore[misc]  # the overloads leave the other keywords to this signature
    log: PathLike | pd.DataFrame,
    *,
    kind: Kind | None = None,
    time: str | None = None,
    start: str | None = None,
    end: str | None = None,
    status: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    failed: Values = None,
    unit: str | None = None,
    until: str | date | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    distribution: Literal["exponential", "weibull", "lognormal"] | None = None,
    confidence: float = 0.95,
    by: str | None = None,
    id: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    failures: str | None = None,
    survivors: str | None = None,
    running: Values = None,
    ignore: Values = None,
    skip_incomplete: bool = False,
) -> FitResult | PartFits:
    """Fit exponential, Weibull and lognormal distributions to a log by maximum likelihood.

    Columns are recognised by their names and their cells, and the result's `notes` say how each was read. The
    keywords override that. Each is also a flag of `kofn-opt fit`, and messages use the flag's spelling.

    Args:
        log: A CSV, TSV, text or xlsx file, or a data frame.
        kind: Whether the durations are lives or repair times. Lives, unless the header speaks of repairs.
        time: The column of durations. A column is given by its name or its number from 1, or as "none".
        start: The column of start dates, which with `end` takes the place of `time`.
        end: The column of end dates.
        status: The column that says whether a unit failed or was still running.
        count: The column with the number of units on each row.
        entry: The column with the age, or the date, at which observation began (left truncation).
        failed: The value or values in the status column that mean failed, or for a repair finished.
        unit: The unit of bare numbers, and of the results.
        until: The date on which the records end, for rows without an end date.
        date_order: The order of day, month and year in dates such as 01/02/2024.
        decimal: The decimal mark in numbers such as 1,234.
        sheet: The workbook's sheet that holds the log.
        distribution: The fit that the case lines come from. By default, the best that a case takes.
        confidence: The level of the confidence intervals.
        by: The column of part types. The result then has a fit for each in `parts`, and gives a parts list.
        id: The column of the unit that a row belongs to. Lives are then the gaps between a unit's rows.
        lower: The column with the last age, or date, at which a unit was seen working.
        upper: The column with the age, or date, at which it was found failed.
        failures: The column with the number of failures on each row.
        survivors: The column with the ages of units that did not fail or, beside `failures`, their number.
        running: The value or values in the status column that mean not failed, such as a planned removal.
        ignore: The column or columns that have no bearing on the fit.
        skip_incomplete: Leave out, and count, the rows that lack a value.

    Raises:
        InputError: If the log cannot be read, or could be read in two ways, or an unused column could
            change the answer.
    """
    if not (isinstance(confidence, float) and 0.5 <= confidence <= 0.9999):
        raise InputError(f"--confidence must lie between 0.5 and 0.9999, such as 0.9, not {confidence!r}")
    columns = {"time": time, "start": start, "end": end, "status": status, "count": count, "entry": entry}
    columns |= {
        "by": by,
        "id": id,
        "lower": lower,
        "upper": upper,
        "failures": failures,
        "survivors": survivors,
    }
    if distribution not in (None, *LABELS):
        raise InputError(f"--distribution must be one of {', '.join(LABELS)}, not {distribution!r}")
    options = Options(
        columns={role: str(name) for role, name in columns.items() if name is not None},
        kind=kind,
        failed=_texts(failed),
        running=_texts(running),
        ignore=_texts(ignore),
        skip_incomplete=bool(skip_incomplete),
        unit=unit,
        until=until,
        date_order=date_order,
        decimal=decimal,
    )
    topic = log_topic([*options.columns.values(), *options.ignore])
    if isinstance(log, pd.DataFrame):
        if sheet is not None:
            raise InputError("sheet is for workbooks, and this log is a data frame; leave it out")
        source = frame_source(log)
    elif isinstance(log, str | os.PathLike):
        name = encodable(path := str(Path(log)))
        source = file_source(read_bytes(path, name, topic), name, sheet, topic)
    else:
        raise InputError(f"a log must be a file's path or a pandas DataFrame, not {type(log).__name__}")
    reading = read_log(source, topic, options)
    if isinstance(reading, Sample):
        return analyse(reading, float(confidence), distribution, source.name)
    return _fit_parts(reading, float(confidence), distribution, source.name)


def _fit_parts(reading: PartSamples, confidence: float, distribution: str | None, source: str) -> PartFits:
    parts = {
        name: analyse(sample, confidence, distribution, source, cautious=True)
        for name, sample in reading.samples.items()
    }
    first = next(iter(parts.values()))
    warnings = [*reading.warnings, *part_warnings(parts, reading.unwatched, distribution)]
    return PartFits(
        kind=first.kind,
        time_unit=first.time_unit,
        confidence=confidence,
        parts=parts,
        unfitted=reading.unwatched,
        notes=tuple(reading.notes),
        warnings=tuple(warnings),
        _source=source,
        _carried=reading.carried,
    )


def _texts(values: Values) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [] if values is None else [values]
    return tuple(as_text(to_cell(value)) for value in values)
