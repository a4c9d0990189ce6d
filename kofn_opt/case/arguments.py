"""Values given on the command line, read by the same rules as those in a case file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any

from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import shown, split, written
from kofn_opt.case.structure.document import normalised
from kofn_opt.case.text import syntax
from kofn_opt.case.text.lines import masked
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.units import hours_in


@contextmanager
def _about(key: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None


def parse_time(value: object, time_unit: str, key: str) -> float:
    """A positive time in `time_unit`, from 800 or "6 weeks". `key` names the argument in an error."""
    with _about(key):
        return units.Reader(time_unit).time(normalised(value, (key,), []))


def parse_share(value: object, key: str) -> float:
    """A share above 0 and below 1, from 0.95 or "95%"."""
    with _about(key):
        return units.availability(normalised(value, (key,), []))


def parse_money(value: object, key: str, currency: str = "") -> float:
    """An amount of 0 or more. Given the case's `currency`, an amount in another one is refused."""
    with _about(key):
        return units.Reader(currency=currency).money(normalised(value, (key,), []))


def parse_setting(text: str) -> tuple[str, Any]:
    """The key and the value of KEY=VALUE."""
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(
            f"{shown(text)} must read KEY=VALUE, such as target.availability=98%; KEY=none removes a key"
        )
    return key.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, since a shell strips quotes. `none` is None."""
    text = text.strip()
    if text.lower() in ("none", "null"):
        return None
    if text.startswith(("[", "{")):
        with suppress(InputError):
            document = syntax.parse(f"value = {text}", "")
            if len(document) == 1:
                return document["value"]
        raise InputError(
            f"cannot read {shown(text)} as a list or a table; inside one, text and units need quotes and "
            'numbers take no separators, as in ["4 weeks", 1500] or { min = "100 h", max = 1500 }'
        )
    if "\n" not in text and masked(text).strip() == masked(text):
        with suppress(ValueError):
            if isinstance(value := syntax.loads(f"value = {text}")["value"], str | int | float):
                return value
    return text


def parse_values(text: str) -> list[Any]:
    """The values of a sweep: a comma list, a TOML array, or START:STOP:STEP with both ends included."""
    text = text.strip()
    with _about(shown(text)):
        pieces = _pieces(text)
        if len(pieces) == 1 and text.startswith("["):
            values = parse_value(text)
        elif ":" in masked(text) and not text.startswith(("{", "[")):
            values = _range(text.split(":"))
        else:
            _refuse_commas_in_numbers(pieces)
            values = [parse_value(piece) for piece in pieces]
        if not values or "" in values:
            raise ValueError("a value is missing; write a list such as 4,6,8 or a range such as 4:8:2")
        _check_size(len(values))
        return list(values)


def _check_size(size: int) -> None:
    if size > limits.MAX_SWEEP_POINTS:
        raise ValueError(f"gives more values than the limit, {limits.MAX_SWEEP_POINTS:,}; take a larger step")


def _pieces(text: str) -> list[str]:
    """The text between the commas that stand outside quotes and brackets."""
    pieces, depth, start = [], 0, 0
    for position, letter in enumerate(masked(text)):
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and depth == 0:
            pieces.append(text[start:position])
            start = position + 1
    return [*pieces, text[start:]]


def _refuse_commas_in_numbers(pieces: list[str]) -> None:
    spaced = any(piece.startswith(" ") for piece in pieces)
    repeats = len(set(pieces)) < len(pieces)
    for before, after in pairwise(pieces):
        left = re.fullmatch(r" *[-+]?([0-9]+)", before)
        right = re.fullmatch(r"([0-9]+)(\.[0-9]+)?([eE][-+]?[0-9]+)? *(.*)", after)
        if not left or not right:
            continue
        padded = len(right[1]) > 1 and right[1].startswith("0")
        thousands = len(right[1]) == 3 and len(left[1]) == 1 and left[1] != "0"
        if padded or thousands or right[4] or spaced or repeats:
            raise ValueError(
                f"{shown(f'{before},{after}')} could be one value or two; write numbers like 1000 or 1.5, "
                "give each its own unit, and put a space after every comma between values"
            )


def _range(ends: list[str]) -> list[Any]:
    if len(ends) > 3:
        raise ValueError("a range reads START:STOP:STEP, such as 8000:12000:1000")
    read = [split(end, "a number, with or without a unit", small="%" in end) for end in ends]
    if len(read) == 2:
        if any(number.denominator != 1 for number, _ in read):
            raise ValueError("give the step too, as in 0.9:0.99:0.01")
        read.append((Fraction(1), read[0][1]))
    unit = read[2][1]
    start, stop, step = (number * _factor(given, unit) for number, given in read)
    if step == 0 or (stop - start) / step < 0:
        raise ValueError("the range is empty, as its step does not lead from the start to the stop")
    size = (stop - start) // step + 1
    _check_size(size)
    numbers = (start + index * step for index in range(size))
    if unit:
        return [f"{float(n):.15g}%" if unit == "%" else f"{written(n)} {unit}" for n in numbers]
    whole = start.denominator == step.denominator == 1
    return [int(number) if whole else float(number) for number in numbers]


def _factor(given: str, unit: str) -> Fraction:
    if given.lower() == unit.lower():
        return Fraction(1)
    if (hours := hours_in(given)) and (step_hours := hours_in(unit)):
        return hours / step_hours
    raise ValueError("give the start, the stop and the step the same unit, as in 8000 h:12000 h:1000 h")
