"""A note names the key that lifts an assumption, and only where that assumption drives the result."""

import pytest

import kofn_opt as ko
from kofn_opt.report.blocks.decision_blocks import opening
from tests.support import example, small

pytestmark = pytest.mark.usefixtures("little_work")
PUMP = {
    "fleet": {"systems": 1, "on_shortage": "leave"},
    "part": {"installed": 2, "required": 1, "standby": "cold", "mtbf": "2 years", "turnaround": "1 week"},
    "call_out": {"response_time": "24 h"},
    "plan": {"interval": "never", "spares": 0, "call_out_at": 1},
}
GEARBOX = {
    "fleet": {"systems": 80},
    "part": {
        "installed": 1,
        "required": 1,
        "weibull": {"shape": 2.2, "scale": "22 years"},
        "turnaround": 6000,
    },
    "call_out": {"response_time": 72},
    "plan": {"interval": "1 year", "spares": 9},
    "start": {"age": "6 years"},
}


def notes(keys, changes=None):
    case = keys if isinstance(keys, ko.Case) else ko.Case.from_dict(keys)
    return " ".join(ko.evaluate(case.with_changes(changes or {}), jobs=1).notes)


def test_nobody_comes_back_to_fit_a_part():
    assert 'on_shortage = "return"' in notes(PUMP)
    assert '"return"' not in notes(PUMP, {"plan.spares": 2}) + notes(PUMP, {"on_shortage": "return"})
    fitted = ko.evaluate(ko.Case.from_dict(PUMP).with_changes({"on_shortage": "return"}), jobs=1)
    assert fitted.downtime_hours_per_year == pytest.approx(0.65, rel=0.1)


def test_a_young_fleet_needs_fewer_spares_for_now():
    assert "about 45% of the long run's" in notes(GEARBOX)
    assert "forecast" not in notes(GEARBOX, {"start": None}) + notes(GEARBOX, {"start.age": "13 years"})
    first = ko.forecast(ko.Case.from_dict(GEARBOX), years=1, replications=2000, jobs=1)
    assert first.years[0].removals / first.long_run.repairs_per_year == pytest.approx(0.45, rel=0.07)


def test_parts_that_wear_out_and_are_never_overhauled():
    assert "give replace_at_age" in notes(GEARBOX)
    assert "replace_at_age" not in notes(GEARBOX, {"part.replace_at_age": "15 years"})


def test_sites_that_do_not_lend():
    assert "borrow list" in notes(example("buses"))
    assert "borrow list" not in notes(example("buses", site__Island__borrow={"from": "Coast", "time": 1}))


def test_a_plan_that_stops_the_visits_says_what_they_were_taken_to_be_for():
    case = example("pump-stations", costs__per_visit=1e6, search__channels=1)
    free, held = (
        ko.minimise_cost(case.with_changes({"search.interval": intervals}), solver="metric")
        for intervals in (["13 weeks", "never"], "13 weeks")
    )
    assert (free.plan.interval, held.plan.interval) == (None, 2184)
    assert ["search.interval" in " ".join(best.notes) for best in (free, held)] == [True, False]


def test_a_saving_that_needs_spares_to_be_sold():
    owning = {"plan__spares": 30, "search__spares__max": 40}
    best = ko.minimise_cost(small(**owning), solver="markov")
    assert best.saving_from_selling == (30 - best.plan.spares) * 6000
    assert "costs.resale" in best.notes[-1]
    assert f"Of that, {best.saving_from_selling:,.0f} EUR needs spares to be sold" in opening(best).outcome
    kept = ko.minimise_cost(small(**owning, resale=0), solver="markov")
    assert kept.cost_breakdown.spares + kept.cost_breakdown.surplus == 30 * 6000
    assert (kept.saving_from_selling, "resale" in " ".join(kept.notes)) == (0, False)
