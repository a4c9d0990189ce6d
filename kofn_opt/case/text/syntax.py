"""TOML text to a document. A line that is not TOML is answered with the line that would be."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from kofn_opt.case.notation.numerals import TWO_READINGS
from kofn_opt.case.text.corrections import corrected, explained
from kofn_opt.case.text.lines import masked
from kofn_opt.case.text.messages import Mistake, Origin
from kofn_opt.model import limits

_MOST_CORRECTIONS = 10
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff]")
_GROUPED_IN_LIST = re.compile(r"(?<![\d.])\d{1,3},\d{3}(?![\d.])")


def loads(text: str) -> dict[str, Any]:
    """`tomllib.loads`, except that a float like 90.000 stays text: its key decides whether it is in doubt."""

    def parse_float(literal: str) -> float | str:
        return literal if TWO_READINGS.fullmatch(literal) and literal.endswith("0") else float(literal)

    return tomllib.loads(text, parse_float=parse_float)


def too_deep(text: str) -> bool:
    """Checked before parsing, since the parser recurses on brackets and is quadratic in dotted keys."""
    bare = masked(text)
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket in "[{" else max(depth - 1, 0)
        if depth > limits.MAX_CASE_NESTING:
            return True
    return any(key.count(".") > limits.MAX_CASE_NESTING for key in re.split(r"[\n=,]", bare))


def parse(text: str, name: str) -> dict[str, Any]:
    origin = Origin(name)
    if too_deep(text):
        raise origin.error([Mistake((), f"is nested more than {limits.MAX_CASE_NESTING} levels deep")])
    lines = _with_plain_spaces(text).split("\n")
    mistakes: list[Mistake] = []
    # Each corrected line is put in place, so that one run finds the later mistakes too.
    while len(mistakes) < _MOST_CORRECTIONS:
        try:
            document = loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            position = _POSITION.search(str(error))
            number = int(position[1]) if position and position[1] else text.rstrip().count("\n") + 1
            line = lines[number - 1].strip()
            if (correction := corrected(line)) is None:
                mistakes.append(Mistake((), explained(line, _POSITION.sub("", str(error))), number))
                break
            lines[number - 1], advice = correction
            mistakes.append(Mistake((), advice, number))
        except ValueError:
            raise origin.error([Mistake((), "holds a number with thousands of digits")]) from None
        else:
            if not (mistakes := mistakes or list(_split_numbers(lines))):
                return document
            break
    raise origin.error(mistakes)


def _with_plain_spaces(text: str) -> str:
    """Pasting from a web page brings spaces that nobody can see to be wrong. Strings keep theirs."""
    if text.isascii():
        return text
    bare = masked(text)
    return _ODD_SPACE.sub(lambda match: match[0] if bare[match.start()] == "_" else " ", text)


def _split_numbers(lines: list[str]) -> Iterator[Mistake]:
    """[1,500, 2,500] is good TOML for four numbers, but hardly what was meant."""
    for number, bare in enumerate(masked("\n".join(lines)).split("\n"), 1):
        match = _GROUPED_IN_LIST.search(bare)
        if match and (re.search(r"\d,\s+\d", bare) or re.match(r"\d,", match[0])):
            yield Mistake(
                (),
                f"{match[0]} in a list is two numbers; write {match[0].replace(',', '')} for one, "
                "or put a space after every comma",
                number,
            )
