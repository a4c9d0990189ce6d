"""The doubts about a list's columns, as questions with answers to choose from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.doubts import Doubt, ListColumn
from kofn_opt.case.parts_list.kinds import kind_of
from kofn_opt.case.workbook import fields
from kofn_opt.page.inputs import Change

_IGNORE = "parts_list.ignore"
_MEANINGS = {each.key: (each.label, each.help) for each in fields.COLUMNS[fields.PARTS]} | {
    "installed": ("Installed", "The number in one system."),
    "required": ("Required", "How many of those installed must work."),
    "mtbf": ("MTBF", "The mean life of one component."),
    "failure_rate": ("Failure rate", "Of one component, and not of the fleet."),
    STOCK: ("Spares today", "All that you own, in repair too."),
}
# For each kind of value: the units as a header takes them, and in words.
_UNITS = {
    "time": {unit: unit.capitalize() for unit in ("hours", "days", "weeks", "months", "years")}
    | {"1000 h": "Thousands of hours"},
    "rate": {unit: unit.capitalize() for unit in ("per hour", "per year", "per million hours")}
    | {"% per year": "Per cent a year", "FIT": "FIT: per thousand million hours"},
}


class Answer(NamedTuple):
    label: str
    help: str
    change: Change


class Question(NamedTuple):
    text: str
    examples: str
    answers: tuple[Answer, ...]


def questions_of(doubts: Sequence[Doubt], ignored: Sequence[str]) -> tuple[Question, ...]:
    """Those that stop the case come first."""
    asked = (_question(doubt, ignored) for doubt in sorted(doubts, key=lambda d: d.is_warning))
    # If a column can only be left unread, the message says better what to do.
    return tuple(question for question in asked if any(a.change.key != _IGNORE for a in question.answers))


def answered(questions: Sequence[Question], form: Mapping[str, str]) -> list[Change]:
    """The changes for the answers that were chosen. The columns to leave unread make one change together."""
    chosen = [
        answer.change
        for number, question in enumerate(questions)
        for place, answer in enumerate(question.answers)
        if form.get(f"question-{number}") == str(place)
    ]
    unread = [name for change in chosen if change.key == _IGNORE for name in change.value]
    return [change for change in chosen if change.key != _IGNORE] + [_unread(unread)] * bool(unread)


def _question(doubt: Doubt, ignored: Sequence[str]) -> Question:
    if doubt.matter == "column":
        key = doubt.keys[0]
        answers = [
            Answer(f"C{each.label[1:]}", _examples(each), _reading(key, each.name)) for each in doubt.columns
        ]
        return Question(f"Which column holds “{_meaning(key)[0]}”?", _meaning(key)[1], tuple(answers))
    column = doubt.columns[0]
    unread = Answer(
        "Leave it unread", "It still goes along to the buy list.", _unread([*ignored, column.name])
    )
    if doubt.matter == "assembly":
        within = Answer("In one assembly", "", _reading("assembly", column.name))
        text = f"C{column.label[1:]} puts parts into assemblies. What do the quantities count?"
        return Question(text, _examples(column), (within, Answer("In one whole system", "", unread.change)))
    if doubt.matter == "unit":
        units = _unit_answers(doubt.keys[0], column)
        return Question(f"In what unit is {column.label}?", _examples(column), (*units, unread))
    meanings = (Answer(*_meaning(key), _reading(key, column.name)) for key in doubt.keys or _MEANINGS)
    return Question(
        f"What does {column.label} hold?",
        _examples(column),
        (*meanings, unread) if doubt.keys else (unread, *meanings),
    )


def _unit_answers(key: str, column: ListColumn) -> Iterator[Answer]:
    for unit, words in _UNITS.get(kind_of(key), {}).items():
        yield Answer(words, "", _reading(key, f"{column.name} ({unit})"))


def _meaning(key: str) -> tuple[str, str]:
    return _MEANINGS.get(key, (key, ""))


def _examples(column: ListColumn) -> str:
    return f"Among its values: {'; '.join(column.examples)}" if column.examples else "It is empty."


def _reading(key: str, header: str) -> Change:
    return Change(f"parts_list.columns.{key}", header, f"Column for “{_meaning(key)[0]}”", header)


def _unread(names: Sequence[str]) -> Change:
    distinct = list(dict.fromkeys(names))
    return Change(_IGNORE, distinct, "Columns left unread", "; ".join(distinct))
