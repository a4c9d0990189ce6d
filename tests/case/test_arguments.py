import re

import pytest

from kofn_opt.case import parse_money, parse_setting, parse_share, parse_time, parse_values
from kofn_opt.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4", 4),
        (" 1e-4 ", 1e-4),
        ("true", True),
        ("36 h", "36 h"),
        ('"36 h"', "36 h"),
        ("95%", "95%"),
        ("none", None),
        ('"none"', "none"),
        ("10.000", "10.000"),
        ("2026-01-01", "2026-01-01"),
        ("4 # pumps", "4 # pumps"),
        ('["4 weeks", 700]', ["4 weeks", 700]),
        ('{ min = 1, max = "2 h" }', {"min": 1, "max": "2 h"}),
    ],
)
def test_a_setting(text, value):
    key, found = parse_setting(f"part.power supply.mtbf ={text}")
    assert (key, found, type(found)) == ("part.power supply.mtbf", value, type(value))


@pytest.mark.parametrize(
    "text", ["mtbf", "mtbf=", "=4", "a=[4 weeks]", "a=[1,500]", "a=" + "[" * 2000], ids=len
)
def test_a_malformed_setting(text):
    with pytest.raises(InputError):
        parse_setting(text)


def test_options_take_units_and_are_named_in_errors():
    assert parse_time("6 weeks", "days", "--interval") == parse_time(42, "days", "--interval") == 42
    assert parse_share("95%", "--target") == parse_share("0.95", "--target") == 0.95
    assert parse_money("€600k", "--budget", "EUR") == 600_000
    with pytest.raises(InputError, match=r'^--target: .* write "95%" or 0\.95'):
        parse_share("95", "--target")
    with pytest.raises(InputError, match=r"^--budget: .* two ways"):
        parse_money("600,000", "--budget")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("8000 h,10000 h", ["8000 h", "10000 h"]),
        ("0.9,0.95", [0.9, 0.95]),
        ("90%, 95%", ["90%", "95%"]),
        ("fifo,priority", ["fifo", "priority"]),
        ("50,100,200", [50, 100, 200]),
        ("1, 500", [1, 500]),
        ("7", [7]),
        ('["1,5 h", 2]', ["1,5 h", 2]),
        ("{min=1,max=2},{min=3,max=4}", [{"min": 1, "max": 2}, {"min": 3, "max": 4}]),
        ("1:4", [1, 2, 3, 4]),
        ("9:2:-3", [9, 6, 3]),
        ("0.1:0.7:0.2", [0.1, 0.3, 0.5, 0.7]),
        ("8000 h:10500 h:1000 h", ["8000 h", "9000 h", "10000 h"]),
        ("1 week:2 weeks:7 days", ["7 days", "14 days"]),
        ("1 h:1.25 h:0.1250 h", ["1 h", "1.1250 h", "1.25 h"]),
        ("99.9%:99.95%:0.025%", ["99.9%", "99.925%", "99.95%"]),
    ],
)
def test_sweep_values(text, values):
    assert repr(parse_values(text)) == repr(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[
            (text, "one value or two")
            for text in ("1,000 h", "12,000", "1,5 h", "1,500", "0,9,0,95", "90,95%")
        ],
        ("12,500, 15,500", "one value or two"),
        ("1,000:5,000:1,000", "two ways"),
        ("1,,2", "missing"),
        ("", "missing"),
        ("[]", "missing"),
        ("4:1", "empty"),
        ("1:4:0", "empty"),
        ("0.9:0.99", "give the step"),
        ("1:9:1 h", "same unit"),
        ("1:2:3:4", "START:STOP:STEP"),
        ("0:1e99:1", "the limit, 100,000"),
    ],
)
def test_sweep_values_in_doubt(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_values(text)
