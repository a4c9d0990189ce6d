"""The first screen: what changes from today, the money and the risk, in no surer words than the evidence allows."""

import io
import re
from dataclasses import replace

import pytest
from rich.console import Console

import kofn_opt as ko
from kofn_opt.planning import cautions
from kofn_opt.planning.results import Optimum
from kofn_opt.report.blocks import study_blocks
from kofn_opt.report.blocks.decision_blocks import opening
from kofn_opt.report.terminal import show, show_blocks
from kofn_opt.report.words.sentence import plan_sentence
from kofn_opt.studies.sensitivity import Sensitivity
from tests.support import example, small

JARGON = re.compile(r"channel|knee|bound|pareto|solver|optimal|infeasible|\b(nan|inf)\b", re.IGNORECASE)


def evaluated(case, plan, availability):
    """With a figure of the test's own, which passes for a simulation's."""
    figures = ko.evaluate(case, plan, solver="metric")._performance
    run = replace(
        figures,
        availability=availability,
        unavailability=1 - availability,
        availability_interval=(availability - 1e-4, availability + 1e-4),
    )
    return replace(ko.evaluate(case, plan, solver=lambda fleet, plan: run), kind="simulated")


def decided(case, plan, today_gives=0.999, **fields):
    today = case.plan and evaluated(case, case.plan, today_gives)
    found = {"status": "best-found", "confirmed": True, "search": "integer", "evaluations": 7}
    return Optimum(**evaluated(case, plan, 0.998)._fields() | found | {"current_plan": today} | fields)


def screen(result):
    console = Console(file=io.StringIO(), width=400)
    show_blocks("", opening(result).blocks(), console)
    text = " ".join(re.sub("─+", "", console.file.getvalue()).split())
    assert not JARGON.search(re.sub(r"\(\w+\.[\w.]+\)", "", text))
    return text


@pytest.fixture(scope="module")
def best():
    """Today's plan is a visit every 600 hours, 10 spares at 6,000 a year each, and 3 channels."""
    return decided(small(), ko.Plan(800, 8, 2))


def test_it_opens_with_the_changes_then_the_money_and_the_risk_and_the_search_comes_last(best):
    text, saved = screen(best), best.current_plan.cost_per_year - best.cost_per_year
    assert text.startswith(
        "Visit less often, shrink the repair shop and sell 2 spares. This meets the target"
    )
    for words in (
        f"saves {saved:,.0f} EUR a year. Of that, 12,000 EUR needs spares to be sold.",
        "downtime rises from 8.8 hours a year to 18 hours.",
        "Planned visits every 600 hours (25 days) every 800 hours (33.3 days)",
        "Repair shop 3 repairs at a time 2 repairs at a time Spares 10 8 (sell 2)",
        "not proven cheapest",
    ):
        assert words in text
    console = Console(file=io.StringIO(), width=400)
    show(best, console)
    headings = ("What changes from today", "The money", "The risk", "In detail", "How the search went")
    for page in (console.file.getvalue(), best._repr_html_()):
        assert [page.index(heading) for heading in headings] == sorted(map(page.index, headings))


@pytest.mark.parametrize(
    ("plan", "today_gives", "said", "unsaid"),
    [
        (ko.Plan(600, 10, 3), 0.999, "Keep today's plan. This meets the target", "Saving"),
        (
            ko.Plan(600, 12, 3),
            0.9,
            "misses the target. This one meets it, and costs 12,000 EUR a year more",
            "Saving",
        ),
        (ko.Plan(600, 12, 3), 0.95, "Today's plan may miss the target", "Saving"),
        (ko.Plan(600, 12, 3), 0.999, "Nothing was found that is clearly cheaper than today's plan", "Buy 2"),
        (ko.Plan(800, 10, 3), 0.999, "None of it needs spares to be sold", "Left over"),
        (ko.Plan(600, 7, 3), 0.999, "All of that saving needs spares to be sold", "If they are kept"),
        (ko.Plan(590, 0, 3), 0.999, "If they are kept, the plan costs", "None of it"),
    ],
)
def test_the_verdict_follows_from_how_todays_plan_stands(plan, today_gives, said, unsaid):
    text = screen(decided(small(), plan, today_gives))
    assert said in text
    assert unsaid not in text


def test_without_a_plan_for_today_nothing_is_compared():
    text = screen(decided(small(plan=None), ko.Plan(800, 8, 2)))
    assert text.startswith("Visit every 800 hours (33.3 days), hold 8 spares and size the shop for 2 repairs")
    assert "8 spares to buy, if none is owned yet" in text
    assert not re.search("today|saves|Saving", text)


@pytest.mark.parametrize(("meets", "words"), [(None, "may miss the target"), (False, "misses the target")])
def test_a_plan_that_is_not_confirmed_claims_no_saving_and_is_not_called_cheapest(best, meets, words):
    doubtful = replace(best, confirmed=False, meets_target=meets, cost_lower_bound=best.cost_per_year)
    text = screen(doubtful)
    assert text.startswith(
        f"The best plan found {words}. Do not sign it as it is. Today's plan meets the target."
    )
    assert not re.search("saves|Saving|cheaper|cheapest", text)
    assert not opening(doubtful).is_recommended


@pytest.mark.parametrize("warning", [cautions.TIMED_OUT, cautions.INTERRUPTED])
def test_a_search_that_was_stopped_says_so_at_the_top(best, warning):
    stopped = replace(best, warnings=(warning,), current_plan=None)
    assert "stopped early" in opening(stopped).outcome
    assert "a cheaper plan may well exist" in screen(stopped)
    assert "Spares 10 8 (sell 2)" in screen(stopped)
    assert "one may yet exist" in screen(replace(stopped, status="infeasible", confirmed=False))


def test_a_target_out_of_reach_gets_what_would_help_and_nothing_to_buy(best):
    limits = ("search.channels.max",)
    text = screen(
        replace(best, status="infeasible", confirmed=False, meets_target=False, binding_limits=limits)
    )
    assert text.startswith("No plan was found that meets the target. The target is an availability of 95%.")
    assert "What would help A larger repair shop than is allowed (search.channels.max)." in text
    assert not re.search("EUR|sell|buy", text)


def test_a_difference_within_the_error_of_the_runs_is_not_called_a_saving():
    result = decided(small(part__cost_per_repair=1000), ko.Plan(600, 9, 3))

    def after(years):
        run = replace(result._performance, simulated_years=years)
        return screen(replace(result, _performance=run))

    assert "None that can be shown" in after(1)
    assert "saves" not in after(1)
    assert re.search(r"Saving About [\d,]+ EUR a year \(.*\), give or take", after(1000))
    assert "give or take" not in after(1e9)


def test_spares_that_cannot_be_sold_are_not_said_to_be():
    text = screen(decided(small(resale=0), ko.Plan(800, 8, 2)))
    assert "set aside 2 spares" in text
    assert "None of it needs spares to be sold" in text
    assert "sell" not in text.lower()


def test_a_network_gets_what_to_move_buy_and_sell_by_part_type_and_by_site():
    spares = {
        "fuel control": {"main base": 3, "outstation": 1},
        "starter": {"main base": 9, "outstation": 1},
        "air cycle pack": {"main base": 6},
    }
    text = screen(decided(example("aircraft"), ko.Plan("never", spares), 0.9))
    for words in (
        "Move 6 spares, buy 5 and sell 5.",
        "starter 8 13 5 70,000 fuel control 10 7 4 3 air cycle pack 8 6 2 2",
        "outstation (all 4) 8 8",
        "Now 70,000 USD, to buy 5 spares. Left over 5 spares, worth 390,000 USD new.",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("name", "changes", "headline", "row"),
    [
        ("wind", {"crews": {"boat": 3}}, "Add crews.", "Crews (boat) 2 3"),
        (
            "metro",
            {"replace_at_age": {"bogie": 2235.625}},
            "Overhaul later.",
            "420,000 km at an age of 735,000 km",
        ),
        ("metro", {"replace_at_age": {"bogie": "never"}}, "Stop overhauling by age.", "420,000 km none"),
        ("pump-stations", {"interval": "never"}, "Stop the planned visits.", "every 4 weeks none"),
        (
            "pump-stations",
            {"call_out_at": 1},
            "Call out sooner.",
            "the system fails at the first failed pump",
        ),
    ],
)
def test_each_kind_of_decision_has_its_words_and_its_row(name, changes, headline, row):
    case = example(name)
    result = decided(case, replace(case.plan, **changes), 0.5)
    assert opening(result).headline == headline
    assert row in screen(result)


def test_a_long_list_has_short_tables_that_add_up():
    case = example("trams")
    stocks = {name: index % 4 for index, name in enumerate(case.plan.spares_by_part)}
    opened = opening(decided(case, replace(case.plan, spares=stocks), 0.5))
    (table,) = opened.stocks
    columns = dict(zip(table.header, zip(*table.rows, strict=True), strict=True))
    today, plan, buy, sell = (
        sum(int(n or 0) for n in columns[key]) for key in ("Today", "Plan", "Buy", "Sell")
    )
    assert (len(table.rows), today, plan) == (5, case.plan.spares, sum(stocks.values()))
    assert today + buy - sell == plan
    assert opened.headline == f"Buy {buy} spares and sell {sell}."


def test_a_sentence_names_each_early_call_out_once_and_only_the_spares_that_are_held():
    part = {"installed": 2, "required": 1, "mtbf": 20_000, "turnaround": 500}
    parts = [part | {"name": "pump"}, part | {"name": "drive"}, part | {"name": "sensor", "installed": 1}]
    case = ko.Case.from_dict({"fleet": {"systems": 3}, "part": parts, "call_out": {}})
    plan = ko.Plan("never", {"pump": 0, "drive": 0, "sensor": 1}, call_out_at=1)
    assert plan_sentence(ko.evaluate(case, plan, solver="metric")) == (
        "Make no planned visits, call out at the first failed pump or drive and hold 1 spare (sensor: 1)."
    )


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ((0.25, 0.4), "still meets the target if parts fail up to 25% more often"),
        ((0.0, 0.032), "misses the target if parts fail 4% more often"),
        ((0.0, 0.3), ""),
    ],
)
def test_the_margin_is_given_only_as_far_as_it_is_known(best, limits, words):
    headroom = {"failure_rate_headroom": limits[0], "failure_rate_headroom_interval": limits}
    text = study_blocks.headroom(
        Sensitivity(_case=best._case, change=0.2, base=best, inputs=(), warnings=(), **headroom)
    )
    assert words in text
    assert bool(text) == bool(words)
