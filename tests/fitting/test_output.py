"""The record, the tables, the terminal text and the plot."""

import dataclasses
import io
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from rich.console import Console
from scipy import stats

from kofn_opt.fitting import fit
from kofn_opt.report.fit_text import show_fit
from kofn_opt.report.plots.probability_plot import probability_plot
from tests.fitting.samples import censored, truncated, weibull_log, write

AWKWARD = r"[bold]$\x{$<b>.csv"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    log = weibull_log(shape=2.5).assign(**{"<script>": "x"})
    return fit(write(tmp_path_factory.mktemp("log"), log.to_csv(index=False), AWKWARD))


def drawn(result):
    ax = probability_plot(result, Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def test_the_record_mirrors_the_frozen_result(result):
    record = result.to_dict()
    assert list(record) == [
        *("schema", "kind", "time_unit", "confidence", "failures", "censored", "fits", "distribution"),
        *("case_lines", "uncertain_case_lines", "notes", "warnings"),
    ]
    assert list(record["fits"]["weibull"]) == [
        *("shape", "shape_interval", "scale", "scale_interval", "mean", "mean_interval"),
        *("log_likelihood", "aic"),
    ]
    assert record["fits"]["lognormal"]["sigma"] == result.fits.lognormal.sigma
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.kind = "repair"


def test_the_frame_has_a_row_for_each_parameter(result):
    frame = result.to_frame().set_index(["distribution", "parameter"])
    weibull = result.fits.weibull
    assert len(frame) == 7
    assert list(frame.loc["weibull", "scale"]) == [
        *(weibull.scale, *weibull.scale_interval, "hours", weibull.log_likelihood, weibull.aic)
    ]


def test_html_is_escaped(result):
    html = result._repr_html_()
    assert "&lt;script&gt;" in html
    assert "&lt;b&gt;.csv" in html
    assert "<script>" not in html


def test_a_narrow_terminal_keeps_names_and_case_lines_whole(result):
    screen = io.StringIO()
    show_fit(result, Console(file=screen, width=50))
    assert AWKWARD in screen.getvalue()
    assert {*result.case_lines, *result.uncertain_case_lines} <= set(screen.getvalue().splitlines())


def test_the_weibull_is_straight_on_the_plot(result):
    ax = drawn(result)
    (line,) = (line for line in ax.lines if line.get_label().startswith("Weibull"))
    ages, chances = line.get_data()
    assert chances == pytest.approx(
        stats.weibull_min.cdf(ages, result.fits.weibull.shape, 0, result.fits.weibull.scale)
    )
    x, y = ax.transData.transform(line.get_xydata()[:100]).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-9)
    assert AWKWARD.replace("$", r"\$") in ax.get_title("left")
    assert ax.get_xlabel() == "Age (hours)"


def test_truncated_records_lie_on_the_true_distribution():
    rng = np.random.default_rng(6)
    ax = drawn(fit(truncated(1000 * rng.weibull(2, 20_000), rng.uniform(500, 700, 20_000), 900)))
    ages, chances = ax.lines[0].get_data()
    assert "fitted below" in ax.lines[0].get_label()
    assert len(ages) <= 400
    assert chances == pytest.approx(stats.weibull_min.cdf(ages, 2, scale=1000), abs=0.03)


def test_a_log_without_failures_shows_its_limit():
    result = fit(censored(np.full(10, np.inf), 300.0))
    assert [line.get_label() for line in drawn(result).lines] == [
        "Exponential at the 95% lower limit of the mean"
    ]
    screen = io.StringIO()
    show_fit(result, Console(file=screen))
    assert "at least 1,001" in screen.getvalue()
