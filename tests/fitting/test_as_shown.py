"""Logs go through the same reader as parts lists."""

from datetime import datetime

import pytest

from kofn_opt import InputError, fit
from tests.tables.books import book, prefixed, strict


@pytest.fixture
def fitted(tmp_path):
    def call(data, **options):
        (tmp_path / "log").write_bytes(data if isinstance(data, bytes) else data.replace("|", "\n").encode())
        return fit(tmp_path / "log", **options)

    return call


def test_a_merged_date_ends_every_life_that_it_spans(fitted):
    rows = [[datetime(2020, month, 1), datetime(2021, 3, 1)] for month in range(1, 7)]
    merged = fitted(book(["installed", "failed"], *rows, merged=["B2:B4"]), until="2022-01-01")
    assert (merged.failures, merged.fits) == (6, fitted(book(["installed", "failed"], *rows)).fits)


def test_a_record_of_double_height_is_one_record(fitted):
    assert fitted(book(["hours"], [10], [], [20], [35], merged=["A2:A3"])).failures == 3


def test_a_unit_in_a_format_counts_as_if_typed(fitted):
    days, weeks = '0 "days"', '0 "weeks"'
    shown = fitted(strict(book(["time"], [(10, days)], [(10, weeks)], [(35, days)])))
    assert shown.fits == fitted("time|10 days|10 weeks|35 days").fits
    assert fitted(book(["time"], [(10, days)], [(35, days)])).time_unit == "days"


def test_a_column_without_a_unit_ignores_its_format(fitted):
    rows = [[(10, "0.0"), (1, "0.00"), (2, '0" pcs"')], [(25, "0.0"), (0, "0.00"), (3, '0" pcs"')]]
    assert (
        fitted(book(["hours", "failed", "count"], *rows)).fits
        == fitted("hours,failed,count|10,1,2|25,0,3").fits
    )


@pytest.mark.parametrize(
    "total",
    ["System total,11000,5", "Total (3 sites),11000,5", "All sites,11000,5", "Total north,11000,5|D,0,0"],
)
def test_totals_are_left_out(fitted, total):
    log = "site,total hours,failures|A,4000,3|B,6000,0|C,1000,2"
    result = fitted(f"{log}|{total}")
    assert (result.fits, "Left out row 5" in result.warnings[0]) == (fitted(log).fits, True)


def test_a_header_of_two_rows(fitted):
    result = fitted(book(["Serial", "Repair"], [None, "time (days)"], ["a", 3], ["b", 5], merged=["A1:A2"]))
    assert (result.kind, result.time_unit, result.failures) == ("repair", "days", 2)


def test_part_types_are_named_as_they_are_shown(fitted):
    names = [(520, '0000"A"'), (520, '0000"B"'), (100.1, "0.00"), "PSU™"]
    result = fitted(book(["part", "hours"], *([name, 100] for name in names)), by="part")
    assert list(result.parts) == ["0520A", "0520B", "100.10", "PSU™"]


@pytest.mark.parametrize(
    ("log", "options", "question"),
    [
        (prefixed(book(["hours"], [1], ["=A2+1"], [3])), {}, "cell A3 have no saved"),
        (book(["hours"], [(1, '0" kh"')], [3]), {}, '"1 kh" has an unknown unit'),
        ("time,status|landings,|5,F|7,F", {}, "which is no time"),
        ("time,UoM|5,FH|7,FC", {}, "seems to hold units"),
        ("time,unit|5,h|7,days", {"unit": "h"}, "seems to hold units"),
        ("part,hours|a,5|〃,7", {"by": "part"}, "stands for the cell above"),
        ('serial,note,hours|a,leak,5|b,",7|c,",9', {}, "join the rows"),
    ],
    ids=range(7),
)
def test_questions(fitted, log, options, question):
    with pytest.raises(InputError, match=question):
        fitted(log, **options)


def test_a_price_goes_into_the_list_with_its_currency_and_its_basis(fitted):
    frame = fitted("part,hours,price,currency,per|a,5,850,HUF,100|a,9,850,HUF,100", by="part").to_frame()
    assert frame.loc[0, ["price", "currency", "per"]].tolist() == [850, "HUF", "100"]
