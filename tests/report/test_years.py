"""Targets, single years and forecasts, in words and in pictures."""

from dataclasses import replace

import numpy as np
import pytest

import kofn_opt as ko
from kofn_opt.report.plots import figures, year_plots
from kofn_opt.report.words import goals, phrases, year_words
from kofn_opt.studies.single_years import SingleYears
from tests.support import formula, small


@pytest.mark.parametrize(
    ("target", "text"),
    [
        ({"period": "1 year"}, "95%"),
        ({"systems_up": 4}, "all 4 systems up 95% of the time"),
        ({"period": "1 month", "probability": 0.95}, "95% in 19 months of 20"),
        ({"period": "1 year", "probability": 0.93}, "95% in 93% of years"),
        ({"period": "10 weeks", "probability": 0.8}, "95% in 4 periods of 5, each of 10 weeks"),
    ],
)
def test_a_target_is_said_in_words(target, text):
    assert goals.goal(small(target={"availability": 0.95, **target})) == text


def test_a_chance_that_was_sampled_is_never_certain():
    assert phrases.chance_with_interval(1.0, (0.9991, 1.0)) == "at least 99.9%"


def single_years(values=(0.9,) * 1000, miss=0.2, **more):
    return SingleYears(
        period=8760, quantiles=tuple(values), miss_probability=miss, miss_probability_interval=None, **more
    )


def test_the_risk_of_a_year_comes_with_the_price_of_less():
    best = ko.minimise_cost(small(), solver=formula)
    safer = replace(best, cost_per_year=best.cost_per_year + 5000, confirmed=True)
    assert year_words.risk(single_years(), best).endswith("in 20% of years, availability will be below 95%.")
    for years, phrase in (
        (
            single_years(safer=safer, extra_cost=5000),
            "one year in ten, for 5,000 EUR a year more (1.0%)",
        ),
        (single_years(safer=best, extra_cost=0), "about the same cost"),
        (single_years(safer=replace(safer, confirmed=False)), "confirmed no affordable plan"),
        (single_years(safer=replace(safer, status="infeasible")), "confirmed no affordable plan"),
    ):
        assert phrase in year_words.remedy(years, best)
    assert year_words.remedy(single_years(miss=0.02), best) == ""


@pytest.mark.parametrize(
    "values",
    [np.linspace(0.9, 0.99, 1000), np.ones(1000), np.linspace(0.5, 0.6, 1000), [0.94] * 300 + [0.95] * 700],
    ids=["both sides", "never down", "always short", "on the target"],
)
def test_the_bars_that_miss_the_target_add_up_to_the_chance_of_it(values):
    bars = year_plots.spread(single_years(values), small(), *figures.panels(3)).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(1)
    missed = sum(bar.get_height() for bar in bars if bar.get_hatch())
    assert missed == pytest.approx(np.mean(np.array(values) < 0.95))
    assert all(bar.get_width() > 0 and bar.get_x() + bar.get_width() < 1 + 1e-9 for bar in bars)


def test_a_forecast_is_drawn_and_shown_in_a_notebook():
    result = ko.forecast(small(name="<i>"), years=2, replications=20, jobs=1)
    ax = ko.plots.forecast(result, *figures.panels(3), of="spending")
    assert list(ax.lines[0].get_ydata()) == [year.spending for year in result.years]
    assert "&lt;i&gt;" in result._repr_html_()
    assert "Present value" in result._repr_html_()
    with pytest.raises(ko.InputError, match="can be plotted by"):
        ko.plots.forecast(result, of="cost")
