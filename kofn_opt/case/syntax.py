"""TOML text to a document. A line that is not TOML is answered with the line that would be."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from kofn_opt.case.lines import masked
from kofn_opt.case.messages import Mistake, Origin
from kofn_opt.case.numerals import TWO_READINGS, split, written
from kofn_opt.model import limits

_MOST_CORRECTIONS = 10
_LONGEST_CORRECTED = 400
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_CURLY_QUOTE = re.compile("[“”„‟«»‘’‚]")
# A comma between digits belongs to the number, unless a list is meant.
_VALUE = re.compile(r"=\s*((?:[^\s,{}\[\]=]|(?<=\d),(?=\d)| (?=[^,}]))+)")
_ITEM = re.compile(r"[\[,]\s*((?:[^\s,{}\[\]=]|(?<=\d),(?=\d{3}\b)| (?=[^,\]]))+)(?=\s*[,\]])")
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
            number = (
                int(position[1]) if position and position[1] else len("\n".join(lines).rstrip().split("\n"))
            )
            line = lines[number - 1].strip()
            if (correction := _corrected(line)) is None:
                mistakes.append(Mistake((), _explained(line, _POSITION.sub("", str(error))), number))
                break
            lines[number - 1], advice = correction
            mistakes.append(Mistake((), f"{_quoted(line)}: {advice}", number))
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
    return "".join(
        letter
        if bare == "_"
        else " "
        if _ODD_SPACE.match(letter)
        else ""
        if _INVISIBLE.match(letter)
        else letter
        for letter, bare in zip(text, masked(text), strict=True)
    )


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


def _is_toml(line: str) -> bool:
    try:
        loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _corrected(line: str) -> tuple[str, str] | None:
    """A valid line that says what this one seems to, and the advice to give."""
    if len(line) > _LONGEST_CORRECTED or not line.replace("\t", " ").replace("\xa0", " ").isprintable():
        return None
    if _is_toml(line):
        return None
    if line.startswith((";", "//")):
        return "", "a comment starts with #"
    reasons = []
    if _CURLY_QUOTE.search(masked(line)) or (_CURLY_QUOTE.search(line) and line.count('"') % 2):
        line = _CURLY_QUOTE.sub('"', line)
        reasons.append("the quotes must be straight")
    line = line[: len(masked(line).rstrip())]
    if not _is_toml(line) and (match := re.fullmatch(r"(\w[\w -]*?)\s*([:=])\s*(.+)", line)):
        if match[2] == ":" or " " in match[1]:
            reasons.append("a line reads key = value")
        line = f"{match[1].replace(' ', '_')} = {match[3].rstrip(',;')}"
    for pattern in (_VALUE, _ITEM):
        if _is_toml(line) or (pattern is _ITEM and "=" not in line):
            break
        for match in reversed(list(pattern.finditer(masked(line)))):
            start, end = match.span(1)
            if not _is_toml(f"x = {line[start:end]}"):
                value, reason = _corrected_value(line[start:end].strip())
                line = line[:start] + value + line[end:]
                if reason.startswith("!"):
                    return (line, reason[1:]) if _is_toml(line) else None
                reasons.append(reason)
    if not line or not _is_toml(line):
        return None
    return line, "; ".join([*dict.fromkeys(reasons), f"write {line}"])


def _corrected_value(value: str) -> tuple[str, str]:
    """A valid value and why; a reason that starts with "!" is the whole advice, as no one line is right."""
    if value.lower() in ("true", "false", "yes", "no"):
        return str(value.lower() in ("true", "yes")).lower(), "a switch is true or false, in lower case"
    quoted = '"{}"'.format(value.strip('"').replace("\\", "\\\\"))
    try:
        number, unit = split(value, "a number", small=value.endswith("%"))
    except ValueError as error:
        doubt = "two ways" in str(error)
        return (
            quoted,
            f"!{error}"
            if doubt
            else "text needs a pair of quotes, and \\\\ for a backslash"
            if "\\" in value
            else "text needs a pair of quotes",
        )
    if unit:
        return quoted, "a value with a unit needs quotes"
    return written(number), "a number without quotes has a decimal point and no separators"


def _explained(line: str, reason: str) -> str:
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", reason):
        advice = "this is given twice; keep one"
        if re.match(r"\[+\s*part\s*\]", line, re.IGNORECASE):
            advice = "with several part types, start each with [[part]], in double brackets"
    elif re.fullmatch(r"[\w.-]+\s*=\s*", masked(line)):
        advice = "the value is missing; give one, or remove the line"
    elif "=" not in line and not line.startswith("[") and reason.startswith(("Expected '='", "Invalid st")):
        advice = "a case file is TOML, in which a line is key = value, a [table] or a # comment"
    else:
        advice = f"not valid TOML ({reason[:1].lower()}{reason[1:200]})"
    return f"{_quoted(line)}: {advice}"


def _quoted(line: str) -> str:
    line = " ".join(line[: len(masked(line).rstrip())].split()) or line
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line[:100])
    return f"`{text}...`" if len(line) > 100 else f"`{text}`"
