"""Times, rates, shares, counts and prices, with their units. A mistake is a ValueError fit to show.

Conversions use fractions, so "100 per million hours" is the very same float as 0.0001.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from kofn_opt.case.notation.measures import amount_of
from kofn_opt.case.notation.numerals import shown, split, tidy, written
from kofn_opt.model import HOURS_PER_UNIT, limits
from kofn_opt.tables.units import EXACT_HOURS, MULTIPLES, TIME_UNITS, hours_in

_NAMED_RATES = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
_PER = re.compile(r"(?P<percent>% ?)?(?:(?:failure|repair)s? ?|1 ?(?=/))?(?:/|per\b) ?(?P<span>.+)")
_INVERSE = re.compile(r"(?P<percent>% ?)?(?P<span>[a-z]+)(?:\^?-1|⁻¹)")
_PERCENT = ("%", "percent", "per cent")
_CURRENCY_SIGNS = {
    sign: set(codes.split())
    for signs, codes in {
        "€ EURO EUROS": "EUR",
        "£ POUND POUNDS": "GBP",
        "$ DOLLAR DOLLARS": "USD CAD AUD NZD SGD HKD MXN",
        "¥ YEN": "JPY CNY",
        "KR": "SEK NOK DKK ISK",
        "₹ RS": "INR",
        "FR SFR": "CHF",
        "元 RMB": "CNY",
        "C$ CA$": "CAD",
        "A$ AU$": "AUD",
        **{"US$": "USD", "R$": "BRL", "ZŁ": "PLN", "KČ": "CZK", "FT": "HUF", "LEI": "RON", "R": "ZAR"},
        **{"円": "JPY", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS", "₴": "UAH", "฿": "THB", "₫": "VND"},
    }.items()
    for sign in signs.split()
}
_CURRENCY = "[€£$¥₹]|[A-Za-z]{3}"
_A_TIME = 'a time such as 36, "36 h" or "6 weeks"'
_A_RATE = 'a rate such as 0.0001, "0.2 /year" or "1500 FIT"'
_A_PRICE = "an amount such as 8000"


@lru_cache(maxsize=1000)
def _per_hour(unit: str) -> Fraction | None:
    unit = unit.lower()
    if unit in _NAMED_RATES:
        return _NAMED_RATES[unit]
    if not (match := _PER.fullmatch(unit) or _INVERSE.fullmatch(unit)):
        return None
    count, span = split(match["span"], _A_RATE) if match["span"][0].isdigit() else (1, match["span"])
    hours = hours_in(span)
    return 1 / (hours * count * (100 if match["percent"] else 1)) if hours and count else None


def time_unit(value: object) -> str:
    unit = TIME_UNITS.get(tidy(value).lower().removesuffix(".")) if isinstance(value, str) else None
    if unit is None or unit not in HOURS_PER_UNIT:
        raise ValueError(f'must be "hours", "days", "weeks", "months" or "years", not {shown(value)}')
    return unit


@dataclass
class Reader:
    """Reads quantities into one time unit and one currency. `doubts` collects what deserves a warning."""

    time_unit: str = "hours"
    currency: str = ""
    doubts: list[str] = field(default_factory=list)
    usage: Mapping[str, float] = field(default_factory=dict)
    """The yearly amount of each measure, such as km."""

    def running_time(self, value: object, *, zero: bool = False) -> float:
        """A time, or an amount of use as the time that it takes."""
        number, unit = split(value, _A_TIME, warn=self.doubts.append)
        if (span := self._time_for(unit, value)) is None:
            return self.time(value, zero=zero)
        return _quantity(number * span, value, self.time_unit, zero=zero)

    def failure_rate(self, value: object) -> float:
        """A rate by the clock, or by an amount of use."""
        number, unit = split(value, _A_RATE, warn=self.doubts.append)
        if match := _PER.fullmatch(unit.lower()):
            count, per = split(match["span"], _A_RATE) if match["span"][0].isdigit() else (1, match["span"])
            if count and (span := self._time_for(per, value)):
                number /= span * count * (100 if match["percent"] else 1)
                return _quantity(number, value, f"per {self.time_unit[:-1]}", zero=False)
        return self.rate(value)

    def _time_for(self, unit: str, value: object) -> Fraction | None:
        if not unit or (found := amount_of(unit, self.usage)) is None:
            return None
        multiple, measure = found
        if measure not in self.usage:
            key = shown(measure) if " " in measure else measure
            raise ValueError(
                f"{shown(value)} is in {measure}, which needs usage, a system's {measure} in a year; "
                f"give usage = {{ {key} = ... }} in [fleet]"
            )
        return multiple / Fraction(self.usage[measure]) * EXACT_HOURS["years"] / EXACT_HOURS[self.time_unit]

    def time(self, value: object, *, zero: bool = False) -> float:
        number, unit = split(value, _A_TIME, warn=self.doubts.append)
        if unit:
            if (hours := hours_in(unit)) is None:
                if _per_hour(unit):
                    raise ValueError(f"must be {_A_TIME}, but {shown(value)} is a rate")
                advice = (
                    "use s, min, h, days, weeks, months or years, or for a life a measure that usage gives"
                )
                raise ValueError(_unknown_unit(value, unit, advice))
            number *= hours / EXACT_HOURS[self.time_unit]
        return _quantity(number, value, self.time_unit, zero=zero)

    def duration(self, value: object) -> float:
        return self.time(value, zero=True)

    def rate(self, value: object) -> float:
        number, unit = split(value, _A_RATE, warn=self.doubts.append)
        if unit:
            if (per_hour := _per_hour(unit)) is None:
                if hours_in(unit):
                    raise ValueError(
                        f"must be a rate, but {shown(value)} is a time; give it under the key for a time "
                        f"(mtbf, repair_time, time_to_degrade, time_to_fail), or write "
                        f'"1 per {written(number)} {unit}"'
                    )
                advice = 'use "/h", "/day", "/week", "/month", "/year", "per million hours" or "FIT"'
                raise ValueError(_unknown_unit(value, unit, advice))
            number *= per_hour * EXACT_HOURS[self.time_unit]
        return _quantity(number, value, f"per {self.time_unit[:-1]}", zero=False)

    def money(self, value: object) -> float:
        amount, before = value, ""
        if isinstance(value, str) and (not value[:1].isdigit() or self.currency[:1].isdigit()):
            signs = f"{re.escape(self.currency)}|{_CURRENCY}" if self.currency else _CURRENCY
            if match := re.fullmatch(rf"({signs}) ?([-+]?[0-9].*)", tidy(value)):
                before, amount = match.groups()
        number, after = split(amount, _A_PRICE, warn=self.doubts.append)
        match = re.fullmatch(r"(k|thousand|million)\b ?(.*)", after, re.IGNORECASE)
        # The currency itself may be "k€".
        if match and after.upper() != self.currency.upper():
            number, after = number * MULTIPLES.get(match[1].lower(), 1000), match[2]
        for sign in filter(None, (before, after)):
            self._check_currency(sign, value)
        return _quantity(number, value, "", zero=True)

    def _check_currency(self, sign: str, value: object) -> None:
        if is_same_currency(sign, self.currency):
            return
        if not is_currency(sign):
            raise ValueError(f"cannot read {shown(sign)} in {shown(value)}; write the amount in full, alone")
        if self.currency:
            raise ValueError(
                f"{shown(value)} is not in the case's currency, {self.currency}; "
                "currencies are not converted, so give every amount in that one"
            )
        self.currency = sign


def is_currency(sign: str) -> bool:
    if sign.upper().removesuffix(".") in _CURRENCY_SIGNS:
        return True
    # Three letters could as well be a multiple ("mio") or a period ("day") as a currency.
    return bool(re.fullmatch("[A-Z]{3}", sign)) and sign not in ("MIO", "MLN", "MIL") and not hours_in(sign)


def is_same_currency(one: str, other: str) -> bool:
    first, second = (sign.upper().removesuffix(".") for sign in (one, other))
    return bool(_CURRENCY_SIGNS.get(first, {first}) & _CURRENCY_SIGNS.get(second, {second}))


def share(value: object, *, most: int = 1) -> float:
    """A share from 0 to `most`. A bare number above 1 is taken for a percentage that lost its sign."""
    return _share(value, most) if isinstance(value, str | int | float) else _share.__wrapped__(value, most)


# The rules between keys ask for each part's shares many times over.
@lru_cache(maxsize=1000, typed=True)
def _share(value: object, most: int) -> float:
    expected = 'a share such as 0.95 or "95%"'
    number, unit = split(value, expected, small=True)
    if unit.lower() in _PERCENT:
        number /= 100
    elif unit:
        raise ValueError(f"must be {expected}, not {shown(value)}")
    elif 1 < number <= 100 * most:
        raise ValueError(
            f'{shown(value)} is not a share; write "{float(number):.15g}%" or {float(number / 100):.15g}'
        )
    if not 0 <= number <= most:
        raise ValueError(f"must lie between 0 and {most:.0%}, not {shown(value)}")
    return float(number)


def availability(value: object) -> float:
    result = share(value)
    if not 0 < result < 1:
        raise ValueError(f'must lie above 0 and below 100%, such as 0.95 or "99.9%", not {shown(value)}')
    return result


def count(value: object, least: int, most: int) -> int:
    if type(value) is int and least <= value <= most:
        return value
    expected = f"a whole number from {least} to {most:,}" if least < most else str(least)
    number, unit = split(value, expected)
    if unit or number.denominator != 1 or not least <= number <= most:
        raise ValueError(f"must be {expected}, not {shown(value)}")
    return int(number)


def ratio(value: object, least: float, most: float) -> float:
    """A small number without a unit."""
    expected = f"a number from {least:g} to {most:g}"
    number, unit = split(value, expected, small=True)
    if unit or not least <= float(number) <= most:
        raise ValueError(f"must be {expected}, not {shown(value)}")
    return float(number)


def amount(value: object) -> float:
    """A number above 0 without a unit."""
    expected = "a number such as 120000"
    number, unit = split(value, expected)
    if unit:
        raise ValueError(f"must be {expected}, without a unit, not {shown(value)}")
    return _quantity(number, value, "", zero=False)


def _quantity(number: Fraction, value: object, unit: str, *, zero: bool) -> float:
    above, below = number.as_integer_ratio()
    if above < 0 or (above == 0 and not zero):
        raise ValueError(f"must be {'0 or more' if zero else 'above 0'}, not {shown(value)}")
    least, most = limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY
    if above and (above > below * int(most) or above / below < least):
        raise ValueError(f"must lie between {least:g} and {f'{most:g} {unit}'.strip()}, not {shown(value)}")
    return above / below


def _unknown_unit(value: object, unit: str, advice: str) -> str:
    if re.fullmatch(r"(/ ?|per )?m\.?", unit, re.IGNORECASE):
        return f'the "m" in {shown(value)} could mean minutes, months or million; write the unit in full'
    return f"unknown unit {shown(unit)} in {shown(value)}; {advice}"
