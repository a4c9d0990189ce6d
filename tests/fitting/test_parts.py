"""`by` fits each part type, and its table is a parts list that a case loads."""

import io
import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import kofn_opt as ko
from kofn_opt.cli import run
from kofn_opt.report.plots.probability_plot import probability_plot
from tests.fitting.samples import censored, write

CASE = """
[fleet]
systems = 4

[parts_list]
file = "{file}"
defaults = {defaults}

[costs]
per_visit = 300
holding_rate = "20%"

[target]
availability = "90%"

[search]
interval = ["200 h", "400 h"]
"""
FORMULA = "=SUM(A1)$"


@pytest.fixture(scope="module")
def log():
    rng = np.random.default_rng(0)
    types = {
        "00410": (censored(9000 * rng.weibull(3, 40), 12_000.0), 2400.5, 2),
        "Seal": (censored(rng.exponential(6000, 25), 8000.0), 85, 1),
        "rare": (censored(np.array([5000, np.inf, np.inf]), 20_000.0), 900, 1),
        FORMULA: (censored(np.full(3, np.inf), 30_000.0), 40, 1),
    }
    return pd.concat(
        rows.assign(**{"P/N": name, "Unit price": price, "Qty per system": installed})
        for name, (rows, price, installed) in types.items()
    )


@pytest.fixture(scope="module")
def result(log):
    return ko.fit(log, by="P/N")


def test_each_type_is_fitted_as_if_alone(log, result):
    assert list(result.parts) == ["00410", "Seal", "rare", FORMULA]
    for name, rows in log.groupby("P/N"):
        assert result.parts[name].fits == ko.fit(rows).fits


def test_few_failures_give_a_cautious_figure_that_says_so(result):
    table = result.to_frame().set_index("name")
    assert table["mtbf (h)"][FORMULA] == round(90_000 / math.log(20))
    assert table["mtbf (h)"]["rare"] == round(45_000 / math.log(20))
    assert list(table.basis.str.contains("cautious")) == [False, False, True, True]
    assert [part["cautious"] for part in result.to_dict()["parts"].values()] == [False, False, True, True]
    assert f'cautious one for "rare" and "{FORMULA}"' in result.warnings[0]


def test_more_failures_never_give_a_longer_life():
    totals = pd.DataFrame({"part": list("abcdefgh"), "total hours": 60_000, "failures": range(8)})
    lives = ko.fit(totals, by="part").to_frame()["mtbf (h)"]
    assert lives.is_monotonic_decreasing
    assert list(lives[3:]) == [15_000, 12_000, 12_000, 10_000, 8571]


@pytest.mark.parametrize("file", ["parts.csv", "parts.xlsx"])
def test_an_export_leads_to_a_case(log, result, tmp_path, capsys, file):
    export = write(tmp_path, log.to_csv(index=False, sep=";", decimal=","))
    assert run(["fit", str(export), "--by", "P/N", "-o", str(tmp_path / file)]) == 0
    assert "(cautious)" in capsys.readouterr().out
    text = CASE.format(file=file, defaults='{ turnaround = "30 days" }')
    case = ko.load_case(write(tmp_path, text, "case.toml"))
    bearing, seal, *_ = case.fleet.parts
    assert not case.warnings
    assert (bearing.name, bearing.installed) == ("00410", 2)
    assert bearing.life.shape == pytest.approx(result.parts["00410"].fits.weibull.shape, rel=1e-3)
    assert seal.life.mean == pytest.approx(result.parts["Seal"].fits.exponential.mean, rel=1e-3)
    if file.endswith(".csv"):
        assert f"\n'{FORMULA}," in (tmp_path / file).read_text()
    else:
        assert openpyxl.load_workbook(tmp_path / file).active["A5"].data_type == "s"
        assert case.with_changes(result.case_changes()).fleet == case.fleet


def test_an_export_leads_to_a_plan(tmp_path, capsys):
    export = write(tmp_path, "part,total hours,failures,price\nseal,90000,14,85\nmotor,90000,0,2400\n")
    assert run(["fit", str(export), "--by", "part", "-o", str(tmp_path / "parts.csv"), "--quiet"]) == 0
    text = CASE.format(file="parts.csv", defaults='{ installed = 1, turnaround = "30 days" }')
    capsys.readouterr()
    assert (
        run(["minimise-cost", str(write(tmp_path, text, "case.toml")), "--solver", "metric", "--json"]) == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert record["availability"] >= 0.9
    assert record["plan"]["spares_by_part"]["seal"] > record["plan"]["spares_by_part"]["motor"]


def test_repairs_give_the_columns_of_repairs(tmp_path):
    times = np.random.default_rng(1).lognormal(2, 1.2, 200)
    log = pd.DataFrame({"part": ["a"] * 200 + ["b"] * 4, "repair days": [*times, 1, 2, 3, 6]})
    ko.fit(log, by="part").to_frame().to_csv(tmp_path / "parts.csv", index=False)
    text = CASE.format(file="parts.csv", defaults='{ installed = 1, mtbf = "9000 h", price = 5 }')
    text = text.replace("[costs]", "[costs]\nchannel_per_year = 1")
    first, second = ko.load_case(write(tmp_path, text, "case.toml")).fleet.parts
    assert (first.repair_time, first.repair_distribution) == (
        pytest.approx(24 * times.mean(), 1e-3),
        "lognormal",
    )
    assert second.repair_time == 24 * 3 * 1.5


def test_the_end_of_a_unit_closes_the_life_of_each_of_its_parts(tmp_path):
    log = (
        "unit,part,hours,status\nA,seal,100,F\nA,pump,300,F\nA,SEAL,400,F\nA,,1000,running\nB,,500,running\n"
    )
    parts = ko.fit(write(tmp_path, log), id="unit", by="part").parts
    assert {name: part.fits.exponential.mean for name, part in parts.items()} == {"seal": 750, "pump": 1500}


def test_a_type_with_a_single_date_has_no_figure_until_the_end_is_known(tmp_path):
    log = write(tmp_path, "date,machine,comp\n2020-01-01,1,a\n2020-01-11,1,a\n2020-01-21,1,b\n")
    result = ko.fit(log, by="comp")
    assert (list(result.parts), result.unfitted) == (["a"], ("b",))
    assert math.isnan(result.to_frame()["mtbf (h)"][1])
    assert list(ko.fit(log, by="comp", until="2020-01-31").parts) == ["a", "b"]


def test_the_plot_and_the_notebook_view_keep_names_as_text(result, log):
    ax = probability_plot(result, Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert ax.get_yticklabels()[0].get_text() == "Seal"
    assert r"=SUM(A1)\$" in [label.get_text() for label in ax.get_yticklabels()]
    assert "&lt;b&gt;" in ko.fit(log.assign(**{"P/N": "<b>"}), by="P/N")._repr_html_()
