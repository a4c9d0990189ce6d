"""Files, plots and notebook tables, for a case whose every name tries to be something other than text."""

import csv
import io
import json
import math
import os

import matplotlib.pyplot as plt
import openpyxl
import pytest
from rich.console import Console

import kofn_opt as ko
from kofn_opt._output.numbers import percent
from kofn_opt.report import terminal
from kofn_opt.tables import sheets
from tests.support import example, formula, little_work, small

NAME, PART, CURRENCY = r"<script>x</script> [bold]a[/b] $\frac$ {{7*7}}", "=SUM(A1) $x_$", "@$<i>"


@pytest.fixture(scope="module")
@little_work()
def results():
    two = example("sonar-two-parts", name=NAME, currency=CURRENCY, plan=None).with_changes(
        {"part[1].name": PART}
    )
    two = two.with_changes(
        {"plan": ko.Plan(600, {"hydrophone": 9, PART: 2}, 3), "search.interval": [700, 780]}
    )
    one = small(name=NAME, currency=CURRENCY)
    return {
        "evaluation": ko.evaluate(two),
        "optimum": ko.minimise_cost(two),
        "front": ko.pareto_front(one, solver=formula, budget=600_000),
        "trade-offs": ko.trade_offs(one, solver=formula),
        "sensitivity": ko.sensitivity(two, jobs=1),
    }


KINDS = pytest.mark.parametrize("kind", ["evaluation", "optimum", "front", "trade-offs", "sensitivity"])


@KINDS
def test_the_terminal_and_jupyter_show_names_as_they_are(results, kind):
    console = Console(file=io.StringIO(), width=200)
    terminal.show(results[kind], console)
    assert NAME in console.file.getvalue()
    html = results[kind]._repr_html_()
    assert "<table" in html
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert "<i>" not in html


@KINDS
@pytest.mark.parametrize(
    ("extension", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".PDF", b"%PDF"), (".json", b"{")]
)
def test_every_result_saves_in_every_format(results, kind, extension, start, tmp_path):
    results[kind].save(tmp_path / f"out{extension}")
    assert (tmp_path / f"out{extension}").read_bytes().startswith(start)
    assert len(list(tmp_path.iterdir())) == 1


def test_dollar_signs_stay_in_a_plot(results, tmp_path):
    results["sensitivity"].save(tmp_path / "out.svg")
    assert f"Failure rate ({PART})" in (tmp_path / "out.svg").read_text()


def test_cells_that_look_like_formulas_stay_text(results, tmp_path):
    result = results["optimum"]
    result.save(tmp_path / "out.csv")
    result.save(tmp_path / "out.xlsx")
    with (tmp_path / "out.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["currency"], float(row["availability"])) == (f"'{CURRENCY}", result.availability)
    header, cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    cells = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    assert (cells["currency"].value, cells["currency"].data_type) == (CURRENCY, "s")
    assert cells[f"spares.{PART}"].value == 1


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", " =1"])
def test_a_swept_name_stays_text_while_a_negative_number_stays_a_number(text):
    frame = ko.sweep(small(), {"currency": [text]}, fixed_plan=True, solver=formula).assign(change=-0.2)
    row = next(csv.DictReader(io.StringIO(sheets.csv_of(frame).decode())))
    assert (row["set.currency"], row["change"]) == (f"'{text}", "-0.2")
    sheet = openpyxl.load_workbook(io.BytesIO(sheets.workbook_of(frame))).active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet.cell(2, sheet.max_column).value) == (
        text,
        "s",
        -0.2,
    )


def test_a_failed_write_leaves_the_earlier_file_whole(results, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ko.InputError, match="No space left"):
        results["front"].save(tmp_path / "out.json")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.json", "earlier")]


def test_json_is_the_record(results, tmp_path):
    results["front"].save(tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == results["front"].to_dict()


def test_plots_draw_the_results_figures_on_the_axes_given(results):
    figure, axes = plt.subplots(2, 3)
    front, costs, causes, tornado, curves, area = axes.ravel()
    assert ko.plots.front(results["front"], front) is front
    assert list(front.lines[0].get_ydata()) == [point.availability for point in results["front"].front]
    ko.plots.cost_breakdown(results["evaluation"], costs)
    assert sum(bar.get_width() for bar in costs.patches) == pytest.approx(results["evaluation"].cost_per_year)
    ko.plots.downtime(results["evaluation"], causes, by="part")
    assert sum(bar.get_width() for bar in causes.patches) == pytest.approx(
        results["evaluation"].downtime_hours_per_year
    )
    first = ko.plots.tornado(results["sensitivity"], tornado).patches[0]
    assert first.get_x() + first.get_width() == pytest.approx(
        results["sensitivity"].inputs[0].lower.cost_per_year
    )
    frame = ko.sweep(small(), {"plan.interval": "400:900:100", "plan.spares": range(2, 8)}, solver=formula)
    assert len(ko.plots.curves(frame, curves).lines) == 6 + 1
    assert ko.plots.decision_map(frame, area).get_xlabel() == curves.get_xlabel() == "Interval (hours)"
    assert area.get_legend().get_texts()[0].get_text() == "Target 95%"
    plt.close(figure)


@pytest.mark.usefixtures("little_work")
def test_rare_downtime_gets_a_scale_of_nines():
    ax = ko.plots.front(ko.pareto_front(example("disks"), points=5))
    assert "nines" in ax.get_ylabel()
    assert "99.9999%" in [label.get_text() for label in ax.get_yticklabels()]
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0.95, "95.00%"),
        (0.949999, "94.99%"),
        (0.99912, "99.9120%"),
        (1 - 2.64e-8, "99.99999736%"),
        (1.0, "100%"),
        (0.57, "57.00%"),
    ],
)
def test_an_availability_has_enough_digits_and_is_never_rounded_up(share, text):
    assert percent(share) == text
    assert float(percent(share, 1, math.ceil)[:-1]) >= 100 * share - 1e-9
