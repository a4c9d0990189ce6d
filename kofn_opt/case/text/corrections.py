"""What to say about a line that is not TOML. A correction is offered only after it has been parsed."""

import re
import tomllib

from kofn_opt.case.notation.numerals import TwoReadingsError, split, written
from kofn_opt.case.text.lines import masked

_LONGEST_CORRECTED = 400
# Between two digits, ’ is the Swiss thousands separator.
_CURLY_QUOTE = re.compile("[“”„‟«»‘‚]|(?<![0-9])’|’(?![0-9])")
_ASSIGNMENT = re.compile(r"(\w[\w -]*?)\s*([:=])\s*(.+)")
# After "=" a comma between digits belongs to the number; in a list, only if three digits follow it.
_VALUE = re.compile(r"=\s*+((?:[^\s,{}\[\]=]|(?<=\d),(?=\d)|\s(?=[^,}]))+)")
_ITEM = re.compile(r"[\[,]\s*+((?:[^\s,{}\[\]=]|(?<=\d),(?=\d{3}\b)|\s(?=[^,\]]))+)(?=\s*[,\]])")


def corrected(line: str) -> tuple[str, str] | None:
    """A valid line that says what this one seems to, and the advice to give."""
    if len(line) > _LONGEST_CORRECTED or not " ".join(line.split()).isprintable() or _is_toml(line):
        return None
    if line.startswith((";", "//")):
        return "", f"{_quoted(line)}: a comment starts with #"
    reasons: list[str] = []
    doubts: list[str] = []
    fixed = _without_comment(line)
    if _CURLY_QUOTE.search(masked(fixed)) or (_CURLY_QUOTE.search(fixed) and fixed.count('"') % 2):
        fixed = _CURLY_QUOTE.sub('"', fixed)
        reasons.append("the quotes must be straight")
    if not _is_toml(fixed) and (match := _ASSIGNMENT.fullmatch(fixed)):
        key, sign, value = match.groups()
        if sign == ":" or " " in key or value.endswith((",", ";")):
            reasons.append("a line reads key = value")
        fixed = f"{key.replace(' ', '_')} = {value.rstrip(',;')}"
    if "=" in fixed:
        for pattern in (_VALUE, _ITEM):
            if not _is_toml(fixed):
                fixed = _with_valid_values(fixed, pattern, reasons, doubts)
    if not fixed or not _is_toml(fixed):
        return None
    advice = doubts or [*dict.fromkeys(reasons), f"write {fixed}"]
    return fixed, f"{_quoted(line)}: {'; '.join(advice)}"


def _with_valid_values(line: str, pattern: re.Pattern[str], reasons: list[str], doubts: list[str]) -> str:
    for match in reversed(list(pattern.finditer(masked(line)))):
        start, end = match.span(1)
        value = line[start:end].rstrip()
        if _is_toml(f"key = {value}"):
            continue
        fixed = '"{}"'.format(value.strip('"').replace("\\", "\\\\"))
        try:
            number, unit = split(value, "a number", small=value.endswith("%"))
        except TwoReadingsError as error:
            doubts.append(str(error))
        except ValueError:
            if value.lower() in ("true", "false", "yes", "no"):
                fixed = "true" if value.lower() in ("true", "yes") else "false"
                reasons.append("a switch is true or false, in lower case")
            else:
                reasons.append(
                    "a backslash is written twice" if "\\" in value else "text needs a pair of quotes"
                )
        else:
            if unit:
                reasons.append("a value with a unit needs quotes")
            else:
                fixed = written(number)
                reasons.append("a number without quotes takes a decimal point and no separators")
        line = line[:start] + fixed + line[start + len(value) :]
    return line


def explained(line: str, reason: str) -> str:
    """The parser's `reason` for refusing a line that has no correction, in plainer words where it can be."""
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", reason):
        advice = "this is given twice; keep one"
        if re.match(r"\[+\s*part\s*\]", line, re.IGNORECASE):
            advice = "with several part types, start each with [[part]], in double brackets"
    elif re.fullmatch(r"[\w.-]+\s*=\s*", masked(line)):
        advice = "the value is missing; give one, or remove the line"
    elif reason.startswith("Unclosed array"):
        advice = 'a list has commas between values, quotes round units and ] at its end: ["4 weeks", 1500]'
    elif masked(line).count("{") > masked(line).count("}"):
        advice = "a table in braces must end with } on the same line"
    elif "=" not in line and not line.startswith("[") and reason.startswith(("Expected '='", "Invalid st")):
        advice = "a case file is TOML, in which a line is key = value, a [table] or a # comment"
    else:
        advice = f"not valid TOML ({reason[:1].lower()}{reason[1:200]})"
    return f"{_quoted(line)}: {advice}"


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _without_comment(line: str) -> str:
    return line[: len(masked(line).rstrip())]


def _quoted(line: str) -> str:
    line = " ".join((_without_comment(line) or line).split())
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line[:100])
    return f"`{text}...`" if len(line) > 100 else f"`{text}`"
