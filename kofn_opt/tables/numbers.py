"""Numbers under either decimal mark, and which mark a table's own numbers prove."""

import re
from typing import Literal

DecimalMark = Literal["point", "comma"]

NUMBER = r"[-+]?[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]))*(?:[eE][-+]?[0-9]+)?"
"""A pattern for the digits of a number, whichever the mark."""

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_IN_THREES = r"[1-9]\d{{0,2}}([{}'’ ]\d{{3}})+"
_IN_LAKHS = r"[1-9]\d?(,\d\d)+,\d{3}"  # as in India, where 400,000 is 4,00,000
_GROUPED = {"point": f"{_IN_THREES.format(',')}|{_IN_LAKHS}", "comma": _IN_THREES.format(".")}
_SPELLING = {
    name: re.compile(rf"[-+]?(\d*|{_GROUPED[name]})([{mark}]\d*)?([eE][-+]?\d+)?")
    for name, (mark, _) in _MARKS.items()
}
_PLAIN = {
    name: str.maketrans({mark: ".", group: None, "'": None, "’": None, " ": None})
    for name, (mark, group) in _MARKS.items()
}


def number_in(digits: str, mark: DecimalMark) -> float | None:
    """The value of digits that match `NUMBER`; None if they are no number under this mark."""
    return float(digits.translate(_PLAIN[mark])) if _SPELLING[mark].fullmatch(digits) else None


def clock_hours(text: str) -> float | None:
    """The hours in a duration such as 2:30."""
    match = _CLOCK.fullmatch(text)
    return int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600 if match else None


class MarkVote:
    """Counts the numbers that can be read under one mark only."""

    def __init__(self, separator: str | None) -> None:
        self._separator = separator
        self._votes: dict[DecimalMark, int] = {"point": 0, "comma": 0}

    def add(self, digits: str) -> bool:
        """Count a number. Returns whether its value depends on the outcome."""
        if "." not in digits and "," not in digits:
            return False
        marks = [name for name, spelling in _SPELLING.items() if spelling.fullmatch(digits)]
        if len(marks) == 1:
            self._votes[marks[0]] += 1
        # Where commas separate the cells, a point is by convention the decimal mark.
        return len(marks) > 1 and ("," in digits or self._separator != ",")

    @property
    def proven(self) -> DecimalMark | None:
        return max(self._votes, key=self._votes.__getitem__) if any(self._votes.values()) else None
