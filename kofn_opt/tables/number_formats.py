"""A workbook's number formats (ECMA-376, part 1, 18.8.31): what a cell shows, and what that says of its unit.

Marks and months are those of English, whatever the language of the program that shows the workbook.
"""

import calendar
import operator
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|(?P<gap>_.)|\*.|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|(?P<code>\[(?:[<>=][^\]]*|h+|m+|s+)\]|general|e[-+]|am/pm|y+|m+|d+|h+|s+|[0#?.,%/@;])"
    r"|\[[^\]]*\]|(?P<other>.)",
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?([-+]?[\d.]*\d(?:e[-+]?\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_PADDING = {"0": "0", "#": "", "?": " "}
_DIGITS = {*_PADDING, "general"}
_EXACT = Context(prec=700, rounding=ROUND_HALF_UP)


class _Token(NamedTuple):
    code: str
    """In lower case; empty for text that is shown as it stands."""
    text: str


_Section = tuple[_Token, ...]


class Decoration(NamedTuple):
    """What a format shows beside a number's digits, and what it does to them."""

    before: str = ""
    after: str = ""
    power: int = 0
    """The digits are those of the value times ten to this power: 2 for per cent, and -3 for thousands."""


def decoration_of(value: float, code: str) -> Decoration:
    return _decoration(_section_for(value, code)[0])


def number_text(value: float, code: str) -> str:
    section, signed = _section_for(value, code)
    number = Decimal(f"{abs(value):.15g}").scaleb(_decoration(section).power)
    codes = [token.code for token in section]
    if not number.is_finite():
        return str(value)
    if "general" in codes or "@" in codes:
        text = "".join(f"{float(number):.15g}" if t.code in ("general", "@") else t.text for t in section)
    elif "/" in codes and "?" in codes:
        text = _fraction(number, section)
    elif exponent := next((code for code in codes if code in ("e+", "e-")), None):
        text = _scientific(number, section, codes.index(exponent))
    else:
        text = _fixed(number, section)
    return "-" * (signed and value < 0) + text.strip()


def string_text(text: str, code: str) -> str:
    """The last section is for text, if it has an @."""
    section = _sections(code)[-1]
    if not any(token.code == "@" for token in section):
        return text
    return "".join(text if token.code == "@" else token.text for token in section).strip()


def time_text(value: datetime | timedelta, code: str) -> str:
    section = _sections(code)[0]
    moment = value if isinstance(value, datetime) else datetime(1900, 1, 1) + abs(value)
    seconds = value.total_seconds() if isinstance(value, timedelta) else 0
    fields = [token.code.strip("[")[0] for token in section if re.match(r"\[?[ymdhs]", token.code)]
    hour = (moment.hour % 12 or 12) if any(token.code == "am/pm" for token in section) else moment.hour
    numbers = {"d": moment.day, "m": moment.month, "h": hour, "s": moment.second}
    pieces, field = [], 0
    for token in section:
        text, letter, width = token.text, token.code[:1], len(token.code)
        if token.code == "am/pm":
            text = "AM" if moment.hour < 12 else "PM"
        elif re.fullmatch(r"\[[hms]+\]", token.code):
            text = f"{int(seconds // {'h': 3600, 'm': 60, 's': 1}[token.code[1]]):0{width - 2}}"
        elif letter == "y":
            text = f"{moment.year:04}" if width > 2 else f"{moment.year % 100:02}"
        elif letter in ("d", "m") and width > 2:
            name = calendar.month_name[moment.month] if letter == "m" else calendar.day_name[moment.weekday()]
            text = name[:3] if width == 3 else name
        elif letter == "m" and (fields[:field][-1:] == ["h"] or fields[field + 1 : field + 2] == ["s"]):
            text = f"{moment.minute:0{width}}"
        elif letter in numbers:
            text = f"{numbers[letter]:0{min(width, 2)}}"
        field += bool(re.match(r"\[?[ymdhs]", token.code))
        pieces.append(text)
    return "".join(pieces).strip()


@lru_cache(maxsize=1000)
def _sections(code: str) -> list[_Section]:
    sections: list[list[_Token]] = [[]]
    for match in _TOKEN.finditer(code):
        if match["code"] == ";":
            sections.append([])
        elif match["code"]:
            sections[-1].append(_Token(match[0].lower(), "" if match[0][0] == "[" else match[0]))
        else:
            text = match["quoted"] or match["escaped"] or match["currency"] or match["other"] or ""
            sections[-1].append(_Token("", " " if match["gap"] else text))
    return [tuple(section) for section in sections]


def _section_for(value: float, code: str) -> tuple[_Section, bool]:
    """The section that shows this value, and whether a minus sign is still to be added."""
    value, sections = float(value), _sections(code)[:3]
    if len(sections) > 1 and any(token.code == "@" for token in sections[-1]):
        sections = sections[:-1]
    if "[" in code and any(_CONDITION.match(token.code) for section in sections for token in section):
        return next((section for section in sections if _holds(section, value)), sections[-1]), True
    if value < 0 and len(sections) > 1:
        return sections[1], False
    return sections[2 if value == 0 and len(sections) > 2 else 0], True


def _holds(section: _Section, value: float) -> bool:
    conditions = filter(None, (_CONDITION.match(token.code) for token in section))
    return all(_TESTS.get(match[1], operator.ne)(value, float(match[2])) for match in conditions)


@lru_cache(maxsize=1000)
def _decoration(section: _Section) -> Decoration:
    codes = [token.code for token in section]
    places = [at for at, code in enumerate(codes) if code in _DIGITS]
    if not places:
        return Decoration()
    # A comma divides by a thousand where it ends the digits, or those before the point.
    pattern = "".join("0" if code in _DIGITS else code if code in (",", ".") else " " for code in codes)
    thousands = sum(map(len, re.findall(r"(?<=0),+(?![0,])", pattern)))

    def beside(tokens: _Section) -> str:
        return " ".join("".join(token.text for token in tokens if token.code not in (",", ".")).split())

    power = 2 * codes.count("%") - 3 * thousands
    return Decoration(beside(section[: places[0]]), beside(section[places[-1] + 1 :]), power)


def _fixed(number: Decimal, section: Sequence[_Token]) -> str:
    point = next((at for at, token in enumerate(section) if token.code == "."), len(section))
    whole, rest = section[:point], section[point:]
    places = [token.code for token in rest if token.code in _PADDING]
    digits, _, decimals = f"{_EXACT.quantize(number, Decimal(1).scaleb(-len(places))):f}".partition(".")
    decimals = decimals.rstrip("0")
    pieces = iter([*decimals, *(_PADDING[place] for place in places[len(decimals) :])])
    after = "".join(next(pieces) if t.code in _PADDING else "" if t.code == "," else t.text for t in rest)
    if rest and not any(token.code in _PADDING for token in whole):
        whole = [*whole, _Token("#", "#")]
    return _whole(digits.lstrip("0"), whole) + after


def _whole(digits: str, section: Sequence[_Token]) -> str:
    """Places are filled from the right, and the first takes the digits for which there is no room."""
    places = [token.code for token in section if token.code in _PADDING]
    pieces = [*(_PADDING[place] for place in places[: max(len(places) - len(digits), 0)]), *digits]
    if re.search("[0#?],+[0#?]", "".join(token.code or " " for token in section)):
        for at in range(len(pieces) - 4, -1, -3):
            pieces[at] += "," * pieces[at].isdigit()
    extra = len(pieces) - len(places) + 1
    filled = iter(["".join(pieces[:extra]), *pieces[extra:]])
    return "".join(next(filled) if t.code in _PADDING else "" if t.code == "," else t.text for t in section)


def _scientific(number: Decimal, section: _Section, at: int) -> str:
    whole, _, decimals = "".join(t.code for t in section[:at] if t.code in (*_PADDING, ".")).partition(".")
    step = max(len(whole), 1)
    exponent = number.adjusted() // step * step if number else 0
    if _EXACT.quantize(number.scaleb(-exponent), Decimal(1).scaleb(-len(decimals))) >= 10**step:
        exponent += step
    sign = "-" if exponent < 0 else "+" * (section[at].code == "e+")
    mantissa = _fixed(number.scaleb(-exponent), section[:at])
    return f"{mantissa}{section[at].text[0]}{sign}{_whole(str(abs(exponent)), section[at + 1 :])}"


def _fraction(number: Decimal, section: _Section) -> str:
    above, _, below = "".join(token.text for token in section).partition("/")
    exact = Fraction(number)
    if fixed := re.match(r"[1-9]\d*", below):
        denominator = int(fixed[0])
    else:
        denominator = exact.limit_denominator(10 ** max(below.count("?"), 1) - 1).denominator
    numerator = round(exact * denominator)
    whole, numerator = divmod(numerator, denominator) if re.search("[0#] ", above) else (0, numerator)
    return f"{whole or ''} {numerator}/{denominator}" if numerator else str(whole)
