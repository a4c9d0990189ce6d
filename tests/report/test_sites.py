"""What a planner takes away from a plan for several sites."""

import io

import openpyxl
import pandas as pd
import pytest
from rich.console import Console

import kofn_opt as ko
from kofn_opt.report.terminal import show
from tests.report.browser import browser, needs_browser
from tests.support import ROOT, example, little_work

FIGURES = {"availability_by_site": {"main base": 0.996, "outstation": 0.993}, "fill_rate": 0.9}
FLOWS = {"call_outs_per_year": 100, "loans_by_lender": (1, 2, 3)}
SPARES = {
    "fuel control": {"main base": 3, "outstation": 1},
    "starter": {"main base": 9, "outstation": 1},
    "air cycle pack": {"main base": 6},
}


def judged(case=None, availability=0.995, **figures):
    """A plan for the aircraft, by a solver that gives these figures."""
    case = case or example("aircraft")
    repairs = dict.fromkeys(SPARES, 10.0)
    answer = ko.Performance(availability, repairs_by_part=repairs, **FIGURES | FLOWS | figures)
    return ko.evaluate(case, ko.Plan("never", SPARES), solver=lambda fleet, plan: answer)


def printed(result):
    console = Console(file=io.StringIO(), width=300)
    show(result, console)
    return " ".join(console.file.getvalue().split())


@pytest.mark.parametrize(
    ("changes", "figures", "meets"),
    [
        ({}, {}, True),
        ({}, {"availability": 0.99}, False),
        ({}, {"availability_by_site": {"main base": 0.999, "outstation": 0.99}}, False),
        ({}, {"intervals_by_site": {"outstation": (0.991, 0.995)}}, None),
        ({"fill_rate": 0.95}, {}, False),
        ({"system__long__availability": 0.9}, {"availability_by_system": {"long": 0.8, "short": 1}}, False),
        ({"target": {"fill_rate": 0.85}}, {"availability": 0.5}, True),
    ],
)
def test_a_plan_meets_its_target_only_if_it_meets_every_one(changes, figures, meets):
    assert judged(example("aircraft", **changes), **figures).meets_target is meets


def test_the_record_has_the_figures_by_site():
    record = judged().to_dict()
    assert record["plan"]["spares_by_site"]["air cycle pack"] == {"main base": 6, "outstation": 0}
    assert (record["plan"]["spares"], record["plan"]["spares_by_part"]["starter"]) == (26, 13)
    assert (record["availability_by_site"], record["loans_per_year"]) == (FIGURES["availability_by_site"], 6)
    assert record["cost_breakdown"]["loans"] == 15000 + 2 * 1500 + 3 * 15000
    held_for_nothing = 0.18 * (3 * 90000 + 2 * 60000)
    assert record["cost_breakdown"]["surplus"] == pytest.approx(0.4 * held_for_nothing)
    assert record["saving_from_selling"] == pytest.approx(0.6 * held_for_nothing)


def test_the_terminal_names_the_miss_and_puts_the_worst_site_first():
    text = printed(judged(availability_by_site={"main base": 0.999, "outstation": 0.99}))
    assert "99.4% for the fleet and 99.2% at each site: misses (availability at outstation is 99.00%)" in text
    assert text.index("outstation ×4 2 99.00% 99.2%: misses") < text.index("main base 12 99.9")
    assert "To move 6 spares of today's stock to other sites To buy 5 spares" in text
    assert "Surplus 5 spares of today's stock, bought for 390,000 USD" in text


def test_the_buy_list_says_what_to_move_buy_and_give_up(tmp_path):
    frame = judged().buy_list(tmp_path / "buy.xlsx").set_index("part")
    columns = ["stock.main base", "stock.outstation", "stock", "on_hand", "to_move", "to_buy", "surplus"]
    assert frame[columns].to_numpy().tolist() == [
        [3, 1, 7, 10, 4, 0, 3],
        [9, 1, 13, 8, 0, 5, 0],
        [6, 0, 6, 8, 2, 0, 2],
    ]
    book = openpyxl.load_workbook(tmp_path / "buy.xlsx")
    rows = {name: list(book[name].values)[1:] for name in ("To move", "To buy by site", "Surplus by site")}
    assert rows == {
        "To move": [
            ("fuel control", "main base", "outstation", 4),
            ("air cycle pack", "outstation", "main base", 2),
        ],
        "To buy by site": [("starter", "main base", 5)],
        "Surplus by site": [("fuel control", "main base", 3), ("air cycle pack", "outstation", 2)],
    }


def test_a_plan_that_only_buys_has_empty_sheets_of_moves_and_surplus(tmp_path):
    case = example("aircraft", plan__spares=dict.fromkeys(SPARES, 1))
    judged(case).buy_list(tmp_path / "buy.xlsx")
    book = openpyxl.load_workbook(tmp_path / "buy.xlsx")
    assert [book[name].max_row for name in ("To move", "To buy by site", "Surplus by site")] == [1, 6, 1]


def test_a_table_has_a_column_for_each_site(tmp_path):
    judged().save(tmp_path / "plan.csv")
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert (row["spares_at.main base"], row["spares_at.outstation"], row["worst_site_availability"]) == (
        18,
        2,
        0.993,
    )


def many_sites():
    names = [
        f"<b>Mast {n} WITH A LONG NAME 東京第一整備基地 {n}" if n % 50 == 7 else f"Mast {n}"
        for n in range(196)
    ]
    sites = [
        {"name": "depot"},
        *({"name": f"hub {n}", "supplied_by": "depot", "ship_time": 72} for n in range(3)),
    ]
    sites += [
        {"name": name, "supplied_by": f"hub {n % 3}", "ship_time": 10 + n, "systems": 1 + n % 4}
        for n, name in enumerate(names)
    ]
    part = {"installed": 1, "required": 1, "mtbf": 30_000, "turnaround": 500, "holding_cost_per_year": 100}
    keys = {"call_out": {}, "costs": {"per_call_out": 0}, "target": {"availability": 0.99}}
    return ko.Case.from_dict(keys | {"site": sites, "part": part, "search": {"interval": "never"}})


@needs_browser
@pytest.mark.slow
@pytest.mark.usefixtures("little_work")
def test_the_drawing_of_200_sites_can_be_read(tmp_path):
    ko.write_report(many_sites(), tmp_path / "report.html", jobs=1)
    measure = """[...document.querySelectorAll('.sites g')].map(box => {
        const frame = [...box.querySelectorAll('rect')].pop().getBoundingClientRect();
        const lines = [...box.querySelectorAll('text')].map(line => line.getBoundingClientRect());
        return [frame.x, frame.y, Math.min(...lines.map(l => frame.right - l.right)), lines[0].height];
    })"""
    with browser(tmp_path / "profile") as page:
        page.open(tmp_path / "report.html")
        boxes = page.value(measure)
        assert (page.errors, page.value("document.querySelectorAll('#sites b').length")) == ([], 0)
    assert len({(x, y) for x, y, *_ in boxes}) == 200
    assert min(room for _, _, room, _ in boxes) >= 0
    assert min(height for *_, height in boxes) >= 12


def test_your_own_solver_must_give_the_figures_that_have_a_target():
    with pytest.raises(ko.InputError, match="return a Performance with availability_by_site"):
        ko.evaluate(example("aircraft"), solver=lambda fleet, plan: 0.99)
    with pytest.raises(ko.InputError, match="each of the 3 entries of the borrow lists"):
        judged(loans_by_lender=(1,))


def test_the_flows_that_your_own_solver_leaves_out_are_those_with_ample_spares():
    result = ko.evaluate(example("wind", plan__crews=None), solver=lambda fleet, plan: 0.99)
    gearboxes = 80 * 0.04
    assert result._performance.call_outs_by_kind["jack-up"] == pytest.approx(gearboxes, rel=0.06)
    assert result.cost_breakdown.call_outs > 700_000 * gearboxes
    assert "gives no call_outs_by_kind" in " ".join(result.warnings)


def test_the_report_draws_the_network_and_states_every_new_input(tmp_path):
    case = ko.load_case(
        ROOT / "tests/stored/case-5.toml", {"search.interval": "6 weeks", "search.crews.van": 1}
    )
    with little_work(2e5):
        ko.write_report(case, tmp_path / "report.html", solver="metric", jobs=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<g transform=") == 2
    for words in (
        "post ×2",
        "97% for the fleet, 95% at each site, 90% for A and a fill rate of 50%",
        "outside in 4 days for 900 EUR",
        "scale 200,000 km",
        "B: 2 of 3",
    ):
        assert words in page
