"""The studies, risk targets and uncertain inputs on a network."""

import pytest
from scipy import optimize

import kofn_opt as ko
from kofn_opt.cli import run
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.metric import solve_metric
from kofn_opt.solvers.protocol import Direct
from kofn_opt.studies.headroom import headroom
from kofn_opt.studies.inputs import inputs_of
from tests.support import CASES, example

pytestmark = pytest.mark.usefixtures("little_work")


@pytest.mark.parametrize(
    ("name", "items"), [("aircraft", ("call_outs", "loans")), ("wind", ("call_outs", "crews"))]
)
def test_a_forecast_settles_at_the_long_run_cost_of_each_kind_loan_and_crew(name, items):
    ahead = ko.forecast(example(name), years=4, replications=300, jobs=1)
    later, usual = ahead.years[1:], ahead.long_run.cost_breakdown
    for item in items:
        assert sum(year.spending_breakdown[item] for year in later) / 3 == pytest.approx(usual[item], rel=0.1)
    low, high = later[-1].spending_band
    assert low < later[-1].spending < high


def test_a_forecast_counts_the_visits_of_each_type_at_its_own_interval():
    case = example("metro", system__B__interval="1 month", plan__interval="2 months")
    first = ko.forecast(case, years=1, replications=2, jobs=1).years[0]
    assert first.spending_breakdown["visits"] == (18 * 6 + 12 * 12) * 1200


def test_a_sweep_over_a_sites_key():
    frame = ko.sweep(
        example("telecom"), {"site.region.ship_time": ["1 day", "9 days"]}, fixed_plan=True, jobs=1
    )
    near, far = frame.to_dict("records")
    assert near["availability_low"] > far["availability_high"]
    assert near["availability_by_site.region"] == pytest.approx(near["availability"])


@pytest.mark.parametrize(
    "changes",
    [
        {"systems_up": 17, "availability": 0.9},
        {"period": "1 year", "probability": 0.8, "availability": 0.95},
        {
            "part__starter__mtbf": {"min": "2100 FH", "max": "2300 FH"},
            "probability": 0.8,
            "availability": 0.98,
        },
        {
            "part__starter__site_repair_time": {"min": 1, "max": 3},
            "part__starter__turnaround": {"min": 25, "max": 35},
            "probability": 0.8,
            "availability": 0.98,
        },
    ],
    ids=["systems up", "periods", "one uncertain input", "two"],
)
def test_a_sites_target_counts_beside_any_target_on_the_fleet(changes):
    verdicts = [
        ko.evaluate(example("aircraft", each_site=level, **changes), jobs=1).meets_target
        for level in (0.98, 0.995)
    ]
    assert verdicts == [True, False]


@pytest.mark.parametrize("on_fleet", [None, 0.9])
def test_headroom_ends_at_the_first_target_that_is_missed(on_fleet):
    case = example("telecom", fill_rate=0.4, availability=on_fleet)

    def margin(rise):
        rates = {f"part.{p.name}.failure_rate": p.life.failure_rate * (1 + rise) for p in case.fleet.parts}
        return ko.evaluate(case.with_changes(rates), solver="metric").fill_rate - 0.4

    sampler = Direct(solve_metric, 1, further_targets(case.fleet, case.target))
    (_, (low, high)), _ = headroom(case, case.plan, sampler)
    assert low <= optimize.brentq(margin, 0, 5, xtol=1e-7) <= high < low + 0.01


def test_sensitivity_moves_the_values_of_sites_and_types_with_the_fleets():
    own = {"system__long__visit_duration": 1, "system__long__interval": 50, "costs__per_visit": 0}
    case = example("aircraft", fill_rate=0.8, system__long__availability=0.99, **own)
    doubled = {name: scaled(2) for name, scaled in inputs_of(case)}
    target = doubled["Downtime allowed"].target
    assert (target.availability, target.each_site, target.by_system["long"]) == pytest.approx(
        (0.988, 0.984, 0.98)
    )
    assert doubled["Unfilled demand allowed"].target.fill_rate == pytest.approx(0.6)
    assert doubled["Visit duration"] == case.with_changes({"system.long.visit_duration": 2})
    assert doubled["Grace (air cycle pack)"] == case.with_changes({"part.air cycle pack.grace": 20})
    assert doubled["Time for a loan"].fleet.sites[0].borrow[0].time == 8


def test_questions_without_prices_are_answered_where_sites_borrow():
    case = example("aircraft", availability=None)
    (leanest,) = ko.trade_offs(case, solver="metric", jobs=1).plans
    assert leanest.meets_target
    assert leanest.plan.spares <= ko.minimise_cost(case, solver="metric", jobs=1).plan.spares
    bought = ko.pareto_front(case, investment=1_200_000, points=2, solver="metric", jobs=1).investment_plan
    assert 1_100_000 < bought.investment <= 1_200_000


def test_a_life_in_km_gives_what_the_same_life_in_hours_gives():
    in_km = example("pumps", usage={"km": 43_800}, mtbf="50000 km", duty_cycle=0.3)
    one, other = (ko.evaluate(case, jobs=1) for case in (in_km, example("pumps", mtbf="10000 h")))
    assert (one.availability, one.kind) == (pytest.approx(other.availability, rel=1e-9), other.kind)


def test_flags_give_another_plan_but_not_another_stock_owned(capsys):
    flags = ["--spares", "T/R module.naval base=15", "--visits", "2000", "--json", "--jobs", "1"]
    assert run(["evaluate", str(CASES / "ships.toml"), *flags]) == 0
    assert f'"surplus": {5 * 4200 * 0.15}' in capsys.readouterr().out
