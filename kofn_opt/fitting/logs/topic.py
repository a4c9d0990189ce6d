"""How a log is told from the other rows and sheets of its file."""

from collections.abc import Collection, Sequence
from functools import partial

from kofn_opt.fitting.logs import limits
from kofn_opt.fitting.logs.headers import is_about_repairs, role_of, unit_of
from kofn_opt.tables.cells import words
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.units import measure_of_use, multiple_in, unit_named


def log_topic(asked: Collection[str]) -> Topic:
    """`asked` holds the column names that the user gave."""
    return Topic(
        noun="log",
        record="unit",
        sheet_option="--sheet",
        most_bytes=limits.MAX_LOG_BYTES,
        recognise=partial(_recognise, asked),
        is_measured=lambda name: role_of(name) == "time",
        is_unit=_is_unit,
        with_unit=_with_unit,
        under=partial(_under, asked),
    )


def _recognise(asked: Collection[str], names: Sequence[str]) -> tuple[bool, int]:
    roles = {role_of(name) for name in names} - {None}
    given = {" ".join(words(name)) for name in names} & {" ".join(words(name)) for name in asked}
    return bool(roles & {"time", "start"} or given), len(roles) + len(given)


def _is_unit(text: str) -> bool:
    return bool(unit_named(text.removeprefix(multiple_in(text) or "")) or measure_of_use(text) == text)


def _with_unit(name: str, text: str) -> str:
    unit = unit_named(text)
    return name if unit and unit_of(name) == unit else f"{name} ({unit or text})"


def _under(asked: Collection[str], top: str, low: str) -> str:
    """The upper cell is added only where it changes the meaning, as "Repair" does that of "time"."""
    both = f"{top} {low}"
    adds = any(meaning(both) and not meaning(low) for meaning in (role_of, is_about_repairs))
    adds |= role_of(low) == "time" and (bool(multiple_in(top)) or (bool(unit_of(top)) and not unit_of(low)))
    return both if adds and words(low) not in map(words, asked) else low
