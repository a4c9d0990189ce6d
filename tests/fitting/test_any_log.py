"""Whatever the log, the end is a usable result or an InputError."""

import json
import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kofn_opt.errors import InputError
from kofn_opt.fitting import fit
from tests.fitting.samples import pasted, write
from tests.sizes import examples

pytestmark = pytest.mark.filterwarnings("error")

ODD = st.sampled_from(
    ["", " ", "-", "nan", "1e400", "-1", "1,234", "1.234", "1 2", '"', "Total", "h", "0", "2", "²", "٣", "\0"]
) | st.text(max_size=5)
NUMBERS = (
    st.integers(0, 500).map(str) | st.floats(0, 1e4).map(repr) | st.sampled_from(["3 days", "1:30", "2,5"])
)
SPELLINGS = st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y %H:%M", "%d %b %Y", "%Y-%m-%dT%H:%M+23:59"])
DATES = st.builds(format, st.datetimes(), SPELLINGS)
CELLS = {
    **dict.fromkeys(["hours", "repair time", "entry", "count", "km", ""], NUMBERS),
    **dict.fromkeys(
        ["lower", "upper", "failures", "suspensions"], NUMBERS | st.sampled_from(["", "inf", "3"])
    ),
    **dict.fromkeys(["status", "censored", "c"], st.sampled_from(["0", "1", "F", "C"])),
    **dict.fromkeys(
        ["event", "reason"], st.sampled_from(["F", "End", "Start", "Left", "Interval", "PM", ""])
    ),
    **dict.fromkeys(["unit", "part"], st.sampled_from(["A", "A", "B", ""])),
    **dict.fromkeys(["start", "end", "entry date", "date"], DATES),
}
SHAPES = ["hours status", "start end", "lower upper", "hours failures", "hours event unit", "date unit"]
HEADERS = st.sampled_from([*map(str.split, SHAPES), ["repair time"]]).flatmap(
    lambda names: st.lists(st.sampled_from(list(CELLS)), max_size=2).map(lambda more: names + more)
)
OPTIONS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "time": st.sampled_from(["1", "none", "hours"]),
        "failed": st.sampled_from(["1", ""]),
        "unit": st.sampled_from(["s", "years", "km"]),
        "until": st.just("9999-12-31") | DATES,
        "date_order": st.just("dmy"),
        "decimal": st.just("comma"),
    },
)
LAYOUTS = st.sampled_from(
    [
        *({}, {"id": "unit"}, {"id": "all"}, {"by": "part"}, {"id": "unit", "by": "part"}, {"upper": "1"}),
        *({"failures": "failures"}, {"lower": "previous"}, {"survivors": "2"}, {"running": "PM"}),
    ]
)


@st.composite
def texts(draw):
    header = draw(HEADERS)
    rows = [header, *draw(st.lists(st.tuples(*(CELLS[name] for name in header)).map(list), max_size=6))]
    for _ in range(draw(st.integers(0, 2))):
        row = draw(st.sampled_from(rows[1:] or [[""]]))
        row[draw(st.integers(0, len(row) - 1))] = draw(ODD)
    separator = draw(st.sampled_from(",;\t "))
    return "\n".join(separator.join(row) for row in rows).encode(errors="replace")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


@examples(100, full=300)
@given(texts() | st.text().map(str.encode) | st.binary(), OPTIONS, LAYOUTS, st.booleans())
def test_any_text(folder, content, options, layout, skip):
    try:
        result = fit(write(folder, content), **options, **layout, skip_incomplete=skip)
    except InputError:
        return
    json.dumps(result.to_dict(), allow_nan=False)


AGES = st.floats(-12, 14).map(lambda power: 10**power) | st.integers(1, 9) | st.floats(1, 1.000001)
ROWS = st.tuples(AGES, st.booleans(), st.sampled_from([1, 1, 7, 10**9]), st.just(0.0) | st.floats(0.01, 1))


@examples(40, full=120)
@given(
    st.lists(ROWS, min_size=1, max_size=8),
    st.sampled_from(["life", "repair"]),
    st.sampled_from(["hours", "years"]),
)
def test_any_numbers_give_finite_fits_and_lines_that_load(folder, rows, kind, case_unit):
    log = pd.DataFrame([(1.0, False, 1, 0.0), *rows], columns=["hours", "failed", "count", "entry"])
    result = fit(log.assign(entry=log.entry * log.hours), kind=kind)
    json.dumps(result.to_dict(), allow_nan=False)
    if result.fits.weibull:
        # The exponential is the Weibull with shape 1, so it cannot be the likelier.
        least = result.fits.exponential.log_likelihood
        assert result.fits.weibull.log_likelihood >= least - 1e-6 * max(abs(least), result.failures)
    for lines in filter(None, (result.case_lines, result.uncertain_case_lines)):
        pasted(folder, result, lines, case_unit)


SPANS = st.tuples(
    AGES | st.just(0.0), AGES | st.sampled_from([0.0, math.inf]), st.sampled_from([1, 7, 10**9])
)


@settings(max_examples=10)
@given(st.lists(SPANS, min_size=1, max_size=6), st.sampled_from(["life", "repair"]))
def test_any_intervals_give_finite_fits_and_lines_that_load(folder, spans, kind):
    rows = [(lower, lower + width, count) for lower, width, count in [(1.0, 1.0, 1), *spans]]
    result = fit(pd.DataFrame(rows, columns=["lower", "upper", "count"]), kind=kind)
    json.dumps(result.to_dict(), allow_nan=False)
    for lines in filter(None, (result.case_lines, result.uncertain_case_lines)):
        pasted(folder, result, lines)
