import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import written


@pytest.mark.parametrize(
    ("hours", "spellings"),
    [
        (36, [36, 36.0, "36", "36 h", "36H", " 36  Hrs. ", "1.5 days", "1,5 d", "2160 min", "３６ ｈ"]),
        (12000, ["12 000 hrs", "12\u00a0000 h", "12\u202f000\u00a0h", "12'000 h", "1.2e4 h", "12 000,0 h"]),
        (1e6, ["1,000,000 h", "1.000.000 h", "1 million hours", "1_000_000"]),
        (1234.5, ["1,234.5 h", "1.234,5 h", "1234,500 h"]),
        (0.125, ["0,125 h", "0.125 h", ".125", "450 s"]),
        (8760, ["1 year", "12 months", "365 days", "1 a"]),
        (1008, ["6 weeks", "6wk"]),
    ],
)
def test_times(hours, spellings):
    reader = units.Reader()
    assert [reader.time(spelling) for spelling in spellings] == [hours] * len(spellings)
    assert reader.doubts == []


@pytest.mark.parametrize(
    ("per_hour", "spellings"),
    [
        (0.001, [0.001, "0,001 /h", "1e-3 1/h", "0.001 h^-1", "1/1000 h", "1 per 1 000 hours", "0.024/day"]),
        (1.5e-6, ["1500 FIT", "1 500 fit", "1.5 per million hours", "1.5 FPMH", "1.5 failures per 1e6 h"]),
        (1e-5, ["0.0876 /year", "0.0876 per Year", "8.76 %/year", "8.76% per annum"]),
    ],
)
def test_rates(per_hour, spellings):
    assert [units.Reader().rate(spelling) for spelling in spellings] == [per_hour] * len(spellings)


def test_bare_numbers_are_in_the_time_unit_and_others_are_converted_to_it():
    reader = units.Reader("days")
    assert (reader.time(3), reader.time("36 h"), reader.rate(3), reader.rate("0.5 /h")) == (3, 1.5, 3, 12)


@pytest.mark.parametrize(
    "spelling", [8000, "8 000", "€8000", "8000 €", "EUR 8 000", "8.000,00 eur", "8k", "€8k"]
)
def test_money(spelling):
    assert units.Reader(currency="EUR").money(spelling) == 8000


def test_a_currency_in_thousands_is_not_multiplied_again():
    assert units.Reader(currency="k€").money("8 k€") == 8


def test_two_currencies_are_refused_even_when_the_case_names_none():
    reader = units.Reader()
    assert reader.money("$5") == 5
    with pytest.raises(ValueError, match="not converted"):
        reader.money("5 EUR")


@pytest.mark.parametrize(("value", "share"), [("95 %", 0.95), ("0,95", 0.95), ("99,999%", 0.99999)])
def test_shares(value, share):
    assert units.availability(value) == share


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("time", "1,000 h", 'write "1000 h" or "1 h"'),
        ("time", "1.500 h", 'write "1500 h" or "1.5 h"'),
        ("time", "1,234 h", 'write "1234 h" or "1.2340 h"'),
        ("time", "1,00,000 h", "cannot read the number"),
        ("time", "3 m", "minutes, months or million"),
        ("time", "3M", "minutes, months or million"),
        ("time", "3 fortnights", 'unknown unit "fortnights"'),
        ("time", "1 h 30 min", "unknown unit"),
        ("time", "10⁴ h", "unknown unit"),
        ("time", "12:30", "must be a time"),
        ("time", "0.2 /year", "is a rate"),
        ("time", True, "not true"),
        ("time", float("nan"), "not nan"),
        ("time", float("inf"), "not inf"),
        ("time", 0, "above 0"),
        ("time", "−5 h", "above 0"),
        ("time", "1e16", "between 1e-15 and 1e+15 hours"),
        ("time", "1e999", "out of range"),
        ("rate", "5000 h", '"1 per 5000 h"'),
        ("rate", "2 /m", "minutes, months or million"),
        ("rate", "2%", "unknown unit"),
        ("rate", "1 per 0 h", "unknown unit"),
        ("rate", "1 per 1,000 h", "two ways"),
        ("money", "8 M", "in full"),
        ("money", "8 MIO", "in full"),
        ("money", "500 /month", "in full"),
        ("money", -1, "0 or more"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_refused(kind, value, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        getattr(units.Reader(), kind)(value)


@given(st.floats(1e-15, 1e15) | st.integers(1, 999_999).map(lambda n: n / 1000))
def test_a_written_number_is_read_back_exactly_and_without_doubt(number):
    reader = units.Reader()
    assert (reader.time(f"{written(number)} h"), reader.doubts) == (number, [])
