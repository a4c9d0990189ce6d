"""Dates in their common spellings. The order of day and month is proved by the table or asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from kofn_opt.tables.cells import BadCell, Cell
from kofn_opt.tables.columns import Column

DateOrder = Literal["dmy", "mdy", "ymd"]

_STAMP = re.compile(
    r"(?P<day>.{6,30}?),?[ T](?P<hour>\d\d?)(?P<rest>:\d\d(:\d\d([.,]\d+)?)?) ?(?P<half>[ap]m)? ?"
    r"(?P<zone>z|utc|gmt|[-+]\d\d(:?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_NAMED_MONTHS = [
    layout.replace("%b", month).replace("%Y", year)
    for layout in ("%d %b %Y", "%b %d %Y")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
] + ["%Y %b %d"]
_NOT_A_DATE = "is not a date; write it like 2024-01-31"
_EPOCH = datetime(2000, 1, 1)
ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}


@dataclass(frozen=True)
class Calendar:
    order: DateOrder | None
    """Of all-numeric dates that do not begin with a four-digit year; None if the table has none."""

    def moment(self, cell: Cell) -> datetime:
        if isinstance(cell, datetime):
            return cell
        if not isinstance(cell, str):
            raise BadCell(_NOT_A_DATE)
        stamp = _STAMP.fullmatch(cell)
        readings = _readings(stamp["day"] if stamp else cell)
        day = readings.get(None) or readings.get(self.order)
        if day is None:
            if readings and self.order:
                raise BadCell(
                    f"is not a date in the order {ORDERS[self.order]}; correct it, or set --date-order"
                )
            raise BadCell(_NOT_A_DATE)
        return datetime.combine(day, _clock(stamp) if stamp else time())

    def hours(self, column: Column) -> NDArray[np.float64]:
        """Each row's moment in hours from a fixed one, and NaN where the cell is empty."""
        values = column.parse(lambda cell: np.nan if cell == "" else to_hours(self.moment(cell)))
        return np.array(values, dtype=float)[column.codes]


def to_hours(moment: datetime) -> float:
    """A moment with a time zone is taken in UTC."""
    since = moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or timedelta())
    return since.total_seconds() / 3600


def looks_like_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(_readings(_day_text(cell.strip()))))


def has_zone(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.tzinfo is not None
    return isinstance(cell, str) and bool((stamp := _STAMP.fullmatch(cell)) and stamp["zone"])


def find_calendar(columns: Sequence[Column], order: DateOrder | None) -> Calendar:
    """The one order in which the most dates exist. Raises if another would do as well and differ."""
    if order:
        return Calendar(order)
    open_days = {
        day: (column, cell, readings)
        for column in columns
        for cell in column.distinct
        if isinstance(cell, str) and (readings := _readings(day := _day_text(cell))) and None not in readings
    }
    if not open_days:
        return Calendar(None)
    votes = {
        name: sum(name in readings for *_, readings in open_days.values()) for name in get_args(DateOrder)
    }
    best = [name for name, number in votes.items() if number == max(votes.values())]
    for column, cell, readings in open_days.values():
        choices = {name: readings[name] for name in best if name in readings}
        if len(set(choices.values())) > 1:
            answers = " or ".join(
                f"--date-order {name} for {day.day} {day:%B %Y}" for name, day in choices.items()
            )
            raise column.question(cell, f"can be read in more than one way; say {answers}")
    return Calendar(best[0])


def _day_text(cell: str) -> str:
    stamp = _STAMP.fullmatch(cell)
    return stamp["day"] if stamp else cell


@lru_cache(maxsize=50_000)
def _readings(text: str) -> dict[DateOrder | None, date]:
    """The dates that `text` can mean, by order; under None if its spelling settles the order."""
    if len(text) > 40:
        return {}
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return _existing({None: (f"{first} {second} {third}", "%Y %m %d")})
        year, spaced = "%Y" if len(third) == 4 else "%y", f"{first} {second} {third}"
        return _existing(
            {"dmy": (spaced, f"%d %m {year}"), "mdy": (spaced, f"%m %d {year}"), "ymd": (spaced, "%y %m %d")}
        )
    if not re.search("[a-z]{3}", text, re.IGNORECASE):
        return {}
    plain = re.sub(
        r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b", "", text.lower()
    )
    spaced = " ".join(re.findall(r"[a-z]+|\d+", plain))
    return next(filter(None, (_existing({None: (spaced, layout)}) for layout in _NAMED_MONTHS)), {})


def _existing(trials: dict[DateOrder | None, tuple[str, str]]) -> dict[DateOrder | None, date]:
    days = {}
    for order, (text, layout) in trials.items():
        try:
            days[order] = datetime.strptime(text, layout).date()
        except ValueError:
            continue
    return days


def _clock(stamp: re.Match[str]) -> time:
    hour, zone = int(stamp["hour"]), stamp["zone"] or ""
    if stamp["half"] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if stamp["half"].lower() == "pm" else 0)
    try:
        return time.fromisoformat(f"{hour:02}{stamp['rest']}{'Z' if zone.isalpha() else zone}")
    except ValueError:
        raise BadCell("has a time of day that does not exist; write it like 14:30") from None
