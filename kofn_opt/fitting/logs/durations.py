"""Each row's ages, from columns of numbers or from columns of dates."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.fitting.logs.headers import unit_of
from kofn_opt.fitting.logs.options import Options
from kofn_opt.fitting.logs.roles import Roles
from kofn_opt.fitting.logs.table import LogColumn, is_blank, is_endless
from kofn_opt.fitting.records import Floats
from kofn_opt.model.limits import LARGEST_QUANTITY, SMALLEST_QUANTITY
from kofn_opt.tables.cells import BadCell, Cell, as_text, quoted, to_cell
from kofn_opt.tables.dates import ORDERS, Calendar, find_calendar, has_zone, to_hours
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.quantities import read_duration
from kofn_opt.tables.units import HOURS, factor, measure_of_use, multiple_in

Quantity = tuple[float, str | None]
_DAY_NUMBERS = (20_000, 60_000)  # as spreadsheets count the days from 1954 to 2064


@dataclass(eq=False)
class Durations:
    ages: dict[str, Floats]
    """Under "time", and under "lower", "survivors" and "entry" if in use. NaN where the cell is empty."""
    unit: str
    step: float
    """The unit of recording: a duration written as 0 was shorter than this."""
    described: dict[str, str]
    """How the column of each role was read."""
    warnings: list[str] = field(default_factory=list)
    until: Floats | None = None
    """Each row's age when the records end."""


def read_durations(roles: Roles, options: Options, unit: str | None, mark: DecimalMark) -> Durations:
    """`unit` is the one that the user asked for."""
    if not roles.dated:
        return _from_numbers(roles, unit, mark)
    return _from_dates(roles, options, unit or "hours", mark)


def _from_numbers(roles: Roles, asked: str | None, mark: DecimalMark) -> Durations:
    column, others = roles.last, {role: roles[role] for role in roles.other_ages}
    if multiple_in(column.name) and not asked:
        raise InputError(
            f"{column.source}: {column.label} seems to count in multiples of a unit; multiply its numbers "
            "out and rename it, or give --unit to take them as they are"
        )
    quantities = _quantities(column, mark, open_ended="lower" in roles)
    written = {unit for _, unit in quantities if unit}
    headed = next(filter(None, (unit_of(each.name) for each in (column, *others.values()))), None)
    declared, warnings = asked or headed, []
    if declared:
        unit, origin = declared, "from --unit" if asked else "from the header"
    elif written:
        unit, origin = next(iter(written)) if len(written) == 1 else "hours", "from the cells"
        bare = np.array([unit is None and 0 < value < np.inf for value, unit in quantities])
        column.refuse(bare[column.codes], "has no unit, unlike other cells; add one, or give --unit")
    elif measure := measure_of_use(column.name):
        raise InputError(
            f"{column.source}: {column.label} counts in {quoted(measure)}, which is no time; say --unit cycles "
            "to fit the numbers as they are, or convert them"
        )
    else:
        unit, origin = "hours", "no unit given"
        warnings.append(
            f"The log gives no unit for {column.label}, so it is taken as hours; --unit sets another."
        )
    if asked and unit_of(column.name) not in (None, asked):
        warnings.append(
            f"The numbers in {column.label} are taken as {asked}, as --unit says, and not converted."
        )
    if clock := next((cell for cell in column.distinct if isinstance(cell, str) and ":" in cell), None):
        warnings.append(f"{quoted(clock)} in {column.label} is taken as a duration in hours and minutes.")
    ages = {"time": _in_unit(column, quantities, unit, unit)}
    for role, other in others.items():
        own = asked or unit_of(other.name) or unit
        ages[role] = _in_unit(other, _quantities(other, mark, open_ended=role == "lower"), own, unit)
    described = {"time": f"durations in {unit} ({origin})"}
    if "start" in roles:
        if unit != "days" and not headed:
            _refuse_day_numbers(roles["start"], ages["start"])
        start = ages.pop("start")
        ages = {role: values - start for role, values in ages.items()}
        described = {"start": "readings at the start", "end": f"readings at the end, in {unit} ({origin})"}
    if "entry" in roles:
        ages["entry"], described["entry"] = _entry_ages(roles["entry"], unit, mark)
    return Durations(ages, unit, 1.0, described, warnings)


def _refuse_day_numbers(starts: LogColumn, start: Floats) -> None:
    if ((start > _DAY_NUMBERS[0]) & (start < _DAY_NUMBERS[1])).all():
        raise starts.question(
            starts.filled[0],
            "may be a spreadsheet's day number. If so, format the column as dates, or say --unit days. If the "
            "columns hold a meter's readings, add one with their difference",
        )


def _from_dates(roles: Roles, options: Options, unit: str, mark: DecimalMark) -> Durations:
    ends, entries = roles["end"], roles.get("entry")
    if unit not in HOURS:
        raise InputError(f"{ends.source}: dates give a time, not {unit}; give a --unit such as hours or days")
    dated = {role: roles[role] for role in ("end", *roles.other_ages)}
    if entries and entries.dated:
        dated["entry"] = entries
    columns = sorted(dated.values(), key=lambda column: column.place)
    calendar = find_calendar(columns, options.date_order)
    hours = {role: calendar.hours(column.emptied()) for role, column in dated.items()}
    _check_zones(columns)
    end = hours["time"] = hours.pop("end")
    start = hours.pop("start", np.full(len(end), np.nanmin(end, initial=np.inf)))

    spelling = f", {ORDERS[calendar.order]}" if calendar.order else ""
    what = "end dates" if "start" in roles else "dates of events"
    described = {"start": f"start dates{spelling}", "end": f"{what}{spelling}; calendar time in {unit}"}
    until = None
    if options.until is not None:
        moment = _until(to_cell(options.until), calendar)
        for role, values in (("start", start), ("end", end)):
            # A bare date stands for the whole of that day.
            late = values >= moment + 24 if moment % 24 == 0 else values > moment
            dated.get(role, ends).refuse(late, "is later than --until; correct one of them")
        until = np.maximum(moment - start, 0) / HOURS[unit]
        if "start" in roles and not roles.bounded:
            described["end"] += f"; empty = still going on {as_text(to_cell(options.until))}"

    ages = {role: (values - start) / HOURS[unit] for role, values in hours.items()}
    if "entry" in ages:
        ages["entry"] = np.fmax(ages["entry"], 0)
        described["entry"] = "dates on which observation began; empty = at the start"
    elif entries:
        if not (unit_of(entries.name) or options.unit):
            bare = entries.parse(lambda cell: not is_blank(cell) and read_duration(cell, mark)[1] is None)
            entries.refuse(
                np.array(bare)[entries.codes], "has no unit; put one in the header, or give --unit"
            )
        ages["entry"], described["entry"] = _entry_ages(entries, unit, mark)
    warnings = []
    if calendar.order and any(isinstance(cell, datetime) for column in columns for cell in column.distinct):
        warnings.append(
            "Some dates are stored as dates and some as text. A spreadsheet does that when it expects day "
            "and month the other way round, and then swaps them in the cells it converts; check those."
        )
    step = 1.0 if (np.nan_to_num([start, end], posinf=0) % 24).any() else 24.0
    return Durations(ages, unit, step / HOURS[unit], described, warnings, until)


def _until(cell: Cell, calendar: Calendar) -> float:
    try:
        return to_hours(calendar.moment(as_text(cell) if isinstance(cell, str) else cell))
    except BadCell:
        raise InputError(f"--until {quoted(cell)} is not a plain date; write it like 2024-12-31") from None


def _check_zones(columns: list[LogColumn]) -> None:
    zoned = [np.array([has_zone(cell) for cell in column.distinct]) for column in columns]
    if any(flags.any() for flags in zoned):
        for column, flags in zip(columns, zoned, strict=True):
            plain = ~flags & np.array([not is_blank(cell) for cell in column.distinct])
            column.refuse(
                plain[column.codes], "has no time zone, unlike other dates; give one to all or to none"
            )


def _quantities(column: LogColumn, mark: DecimalMark, *, open_ended: bool = False) -> list[Quantity]:
    def read(cell: Cell) -> Quantity:
        if open_ended and is_endless(cell):
            return (0.0 if as_text(cell).startswith("-") else np.inf), None
        return (np.nan, None) if is_blank(cell) else read_duration(cell, mark)

    return column.parse(read)


def _entry_ages(column: LogColumn, unit: str, mark: DecimalMark) -> tuple[Floats, str]:
    own = unit_of(column.name) or unit
    ages = np.nan_to_num(_in_unit(column, _quantities(column, mark), own, unit))
    return ages, f"ages in {own} at which observation began; empty = 0"


def _in_unit(column: LogColumn, quantities: list[Quantity], bare: str, unit: str) -> Floats:
    factors = {written: factor(written or bare, unit) for written in {written for _, written in quantities}}
    values = np.array([value * factors[written] for value, written in quantities])[column.codes]
    finite = np.isfinite([value for value, _ in quantities])[column.codes]
    column.refuse(
        finite & np.isnan(values), f"cannot be converted to {unit}; use one kind of unit throughout"
    )
    column.refuse(
        (finite & (values > LARGEST_QUANTITY)) | ((values > 0) & (values < SMALLEST_QUANTITY)),
        f"must be 0 or lie between {SMALLEST_QUANTITY:g} and {LARGEST_QUANTITY:g} {unit}; correct it",
    )
    return values
