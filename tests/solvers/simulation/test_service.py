"""Kinds of call-out, crews, coming back, grace, overhauls, usage and the fill rate, each against a closed form."""

import math

import numpy as np
import pytest
from scipy import special, stats

import kofn_opt as ko
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.simulation import Simulator
from tests.simulated import Z, assert_agrees, assert_holds, removals_of, simulate

LIFE, AMPLE, YEAR = 1000, 1000, 8760
UNIT = {"name": "unit", "installed": 1, "required": 1, "mtbf": LIFE, "turnaround": 200}


def case_of(parts, call_out=None, interval="never", spares=AMPLE, crews=None, **fleet):
    plan = {"interval": interval, "spares": {part["name"]: spares for part in parts}} | (
        {"crews": crews} if crews else {}
    )
    tables = {"fleet": {"systems": 1} | fleet, "part": parts, "plan": plan}
    return ko.Case.from_dict(tables | ({} if call_out is None else {"call_out": call_out}))


def result_of(case, visits=100_000):
    return simulate(case.fleet, case.plan, visits).performance(Z)


def assert_down(result, share, within=0.03):
    assert_holds(result.availability_interval, 1 - share, within=within * share)


def test_each_kind_of_call_out_serves_only_its_own_parts():
    kinds = [{"name": "boat", "response_time": 50}, {"name": "crane", "response_time": 400}]
    result = result_of(case_of([UNIT, UNIT | {"name": "gear", "call_out": "crane"}], kinds))
    assert_down(result, 1 - LIFE / 1050 * LIFE / 1400)
    assert result.call_outs_by_kind == pytest.approx({"boat": YEAR / 1050, "crane": YEAR / 1400}, rel=0.02)


def test_a_visit_leaves_a_kind_alone_that_it_cannot_serve():
    crane = [{"name": "crane", "response_time": 400, "at_visits": False}]
    seal = UNIT | {"name": "seal", "call_out": "none"}
    # The seal waits for the visit, whatever the crane does meanwhile.
    up = LIFE / 1400 * -math.expm1(-0.3) / 0.3
    result = result_of(case_of([UNIT, seal], crane, interval=300), 300_000)
    assert_down(result, 1 - up)
    assert result.call_outs_per_year == pytest.approx(YEAR / 1400, rel=0.02)


def test_a_call_out_that_falls_due_in_maintenance_begins_at_the_release():
    """Both parts fail at once after every service, and the short response is for the long job."""
    kinds = [{"name": "long", "response_time": 10, "duration": 100}, {"name": "next", "response_time": 20}]
    quick = UNIT | {"mtbf": 1e-3}
    result = result_of(case_of([quick, quick | {"name": "other", "call_out": "next"}], kinds), 10_000)
    assert result.call_outs_by_kind == pytest.approx({"long": YEAR / 110, "next": YEAR / 110}, rel=1e-3)


@pytest.mark.parametrize("systems", [2, 6])
def test_one_crew_is_takacs_machine_interference_with_fixed_service(systems):
    busy = 150 / LIFE
    terms = np.cumprod([1, *np.expm1(busy * np.arange(1, systems))])
    served = special.comb(systems - 1, np.arange(systems)) @ terms  # in a busy period
    up = served / (1 + systems * busy * served)
    case = case_of([UNIT], {"response_time": 120, "duration": 30}, crews=1, systems=systems)
    assert_down(result_of(case), 1 - up)


def test_a_crew_stays_taken_when_a_visit_cancels_its_call_out():
    """Only an order in the first 300 hours is in time, and only if the crew is back from the last cycle's."""
    case = case_of([UNIT], {"response_time": 700}, interval=1000, crews=1)
    alone = result_of(case_of([UNIT], {"response_time": 700}, interval=1000)).call_outs_per_year
    assert alone == pytest.approx(-math.expm1(-0.3) * YEAR / 1000, rel=0.03)
    assert 0.5 * alone < result_of(case).call_outs_per_year < 0.9 * alone


def test_somebody_comes_back_to_fit_the_part():
    result = result_of(case_of([UNIT], {"response_time": 40, "duration": 5}, spares=0, on_shortage="return"))
    down = 40 + 200 + 40 + 5
    assert_down(result, down / (LIFE + down))
    assert result.call_outs_per_year == pytest.approx(2 * YEAR / (LIFE + down), rel=0.02)
    assert result.downtime_waiting == 0


def test_without_a_call_out_the_next_visit_fits_the_part():
    result = result_of(case_of([UNIT], interval=500, spares=0, on_shortage="return"))
    failing = -math.expm1(-0.5)
    assert_down(result, 1 - failing / 0.5 / (1 + failing))


@pytest.mark.parametrize("grace", [100, 279, 500])
def test_a_system_stays_up_for_its_grace(grace):
    case = case_of([UNIT | {"grace": grace}], {"response_time": 40}, spares=0, on_shortage="return")
    result = result_of(case)
    if grace > 280:  # it starts afresh after each repair
        assert result.unavailability == 0
    else:
        assert_down(result, (280 - grace) / (LIFE + 280))


def test_age_replacement_costs_what_the_reliability_package_gives():
    part = {"name": "unit", "installed": 1, "required": 1, "turnaround": 1, "replace_at_age": 490}
    case = case_of([part | {"weibull": {"shape": 2.5, "scale": 1000}}], {}, interval=10)
    run = simulate(case.fleet, case.plan, 3_000_000)
    removals, failures = removals_of(run.performance(Z)) / YEAR, run.performance(Z).call_outs_per_year / YEAR
    error = removals * run.flow_errors[0] + 4 * failures * run.flow_errors[1]
    assert_agrees(removals + 4 * failures, error, 0.003462, within=1e-4)


def test_overhauls_are_only_while_spares_last_unless_the_system_waits():
    part = {"name": "unit", "installed": 5, "required": 5, "turnaround": 50, "replace_at_age": 100}
    part["weibull"] = {"shape": 3, "scale": 1e9}
    leaving, waiting = (
        result_of(case_of([part], interval=100, spares=2, on_shortage=rule), 4_000)
        for rule in ("leave", "wait")
    )
    assert (removals_of(leaving), leaving.downtime_waiting) == pytest.approx((2 * YEAR / 100, 0), abs=0.1)
    assert waiting.downtime_waiting > 0


def test_a_life_in_km_gives_what_the_same_life_in_hours_gives():
    in_km = case_of([UNIT | {"mtbf": "20000 km"}], {}, spares=1, usage={"km": 20 * YEAR}, duty_cycle=0.3)
    assert result_of(in_km).availability == pytest.approx(
        result_of(case_of([UNIT], {}, spares=1)).availability
    )


@pytest.mark.parametrize("spares", [1, 3])
def test_the_fill_rate_is_palms(spares):
    result = result_of(case_of([UNIT | {"mtbf": 1e6}], {}, spares=spares, systems=5000), 300_000)
    assert_holds(result.fill_rate_interval, stats.poisson.cdf(spares - 1, 1.0), within=0.006)


@pytest.mark.parametrize("route", [{"repair_time": 1e-3}, {"turnaround": 1e-3}], ids=["fast", "events"])
def test_the_fill_rate_of_batches_at_visits(route):
    part = {"name": "unit", "installed": 10, "required": 2, "mtbf": LIFE} | route
    plan = {"interval": 300, "spares": 3, "channels": 10 * ("repair_time" in route)}
    result = result_of(ko.Case.from_dict({"fleet": {"systems": 2}, "part": part, "plan": plan}))
    removals = stats.binom(10, -math.expm1(-0.3))
    assert_holds(result.fill_rate_interval, removals.sf([0, 1, 2]).sum() / removals.mean(), within=0.005)


def test_rare_downtime_is_measured_where_somebody_comes_back():
    """Two of two must be away. With one spare and exponential turnarounds, those away are a birth-death chain."""
    part = UNIT | {"installed": 2, "mtbf": 1e5, "repair_distribution": "exponential"}
    case = case_of([part], {}, spares=1, on_shortage="return").with_changes({"plan.call_out_at": 1})
    away = np.cumprod([1, 2 * 2e-3, 2 * 2e-3 / 2, 2e-3 / 3])
    run = next(Simulator(4, threads=False)(case.fleet, case.plan, (0,), 800_000))
    assert_holds((run.limit(-Z), run.limit(Z)), 1 - away[3] / away.sum(), within=0.3 * away[3])


def test_a_target_on_the_fill_rate_keeps_splitting_from_taking_all_the_work():
    part = UNIT | {"installed": 3, "mtbf": 1e4, "repair_distribution": "exponential"}
    case = case_of([part], {}, spares=1, systems=4, on_shortage="return")
    case = case.with_changes({"plan.call_out_at": 1, "target.fill_rate": 0.5})
    plain, minded = (
        next(Simulator(threads=False, further=further)(case.fleet, case.plan, (0,), 800_000))
        for further in ((), further_targets(case.fleet, case.target))
    )
    assert minded.visits > 1.5 * plain.visits
    assert minded.further[0].limit(2) - minded.further[0].limit(-2) < 0.015
