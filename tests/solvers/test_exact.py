"""The exact methods against published figures, and against the simulator where there are none."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, WearOut, Weibull
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.exact import ample, exactly
from kofn_opt.solvers.exact.machine_repair import systems_down
from kofn_opt.solvers.markov import solve_markov
from kofn_opt.solvers.moments import solve_moments, solve_moments_discrete
from kofn_opt.solvers.simulation import Simulator

PART = Part("p", 4, 2, Exponential(2e-4), 50)
OUTSIDE = replace(PART, repair_time=0, turnaround=700, repair_distribution="lognormal", repair_cv=0.8)
TOOLCO = Fleet(22, (Part("machine", 1, 1, Exponential(0.5), 0.2),), call_out=CallOut())


def assert_simulation_agrees(fleet, plan, exact):
    run = Simulator(5, threads=False).fixed(fleet, plan, (0,), 100_000)
    result, error = run.performance(4), 4 * run.flow_errors[0] + 1e-9
    assert run.limit(-4) <= exact.availability <= run.limit(4)
    assert result.repairs_per_year == pytest.approx(exact.repairs_per_year, rel=error)
    assert result.call_outs_per_year == pytest.approx(exact.call_outs_per_year, rel=4 * run.flow_errors[1])
    for name, purchases in exact.purchases_by_part.items():
        assert result.purchases_by_part[name] == pytest.approx(purchases, rel=2 * error)
    assert result.utilisation == (exact.utilisation and pytest.approx(exact.utilisation, rel=2 * error))


@pytest.mark.parametrize(("installed", "required", "value"), [(2, 1, 2.6881e-3), (3, 2, 3.6616e-3)])
def test_iec_61508_annex_b(installed, required, value):
    part = Part("channel", installed, required, Exponential(5e-6), 8, common_cause=0.1)
    result = exactly(Fleet(1, (part,)), Plan(8760, 50, 1))
    assert (result.solver, result.kind) == ("closed-form", "exact")
    assert result.unavailability == pytest.approx(value, abs=5e-8)


@pytest.mark.parametrize("shutdown", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        (replace(PART, groups=3, standby=0.3, common_cause=0.1, scrap=0.3, lead_time=900),),
        (replace(OUTSIDE, standby=0.0), Part("q", 3, 2, WearOut(5e-4, 2e-3), 40, 10, transport_time=100)),
        (PART, Part("q", 5, 4, Weibull(2, 3000), 30, 5, "fixed", 0, "all", groups=2)),
    ],
    ids=["warm groups", "cold and wearing", "renewed"],
)
def test_the_closed_form_has_the_simulators_flows(parts, shutdown):
    fleet = Fleet(5, parts, visit_duration=30, shutdown_on_failure=shutdown, on_shortage="leave")
    plan = Plan(2000, dict.fromkeys(names_of(fleet), 200), 2)
    result = exactly(fleet, plan)
    assert sum(result.downtime_by_part.values()) == pytest.approx(result.downtime_failure)
    assert_simulation_agrees(fleet, plan, result)


def test_a_series_system_that_shuts_down_loses_one_component_a_failure():
    parts = (replace(PART, required=4, groups=2), Part("q", 1, 1, Weibull(1, 900), 5))
    result = exactly(Fleet(1, parts, shutdown_on_failure=True), Plan(1000, {"p": 50, "q": 50}, 1))
    assert result.repairs_per_year == pytest.approx(-8.76 * math.expm1(-1.6 - 1 / 0.9), rel=1e-7)


@pytest.mark.parametrize("channels", [1, 3, 20, 1000])
@pytest.mark.parametrize("spares", [50, 1000, 10**9])
def test_a_stock_that_a_planner_would_call_ample_is(spares, channels):
    assert exactly(Fleet(10, (PART,)), Plan(1000, spares, channels)).solver == "closed-form"


@pytest.mark.parametrize(
    ("fleet", "plan"),
    [
        (Fleet(10, (PART,)), Plan(1000, 6, 1)),
        (Fleet(40, (PART,)), Plan(1000, 10**6, 1)),
        (Fleet(10, (PART,), swap_time=1), Plan(1000, 1000, 5)),
        (Fleet(10, (PART,), call_out=CallOut(5)), Plan(1000, 1000, 5)),
        (Fleet(10, (replace(PART, life=Weibull(2, 5000)),)), Plan(1000, 1000, 5)),
        (replace(TOOLCO, call_out=CallOut(0, 0.1)), Plan("never", 0, 2)),
        (replace(TOOLCO, parts=(PART,)), Plan("never", 0, 2)),
    ],
    ids=[
        "few spares",
        "overload",
        "swaps",
        "call-outs",
        "ageing",
        "call-outs take time",
        "not every failure",
    ],
)
def test_no_exact_answer_is_claimed_for(fleet, plan):
    assert exactly(fleet, plan) is None


@pytest.mark.parametrize("repair_time", [100, 400, 900])
@pytest.mark.parametrize("channels", [1, 2, 30])
def test_the_least_stock_proved_ample_is_ample_by_the_exact_chain(repair_time, channels):
    fleet = Fleet(1, (replace(PART, repair_time=repair_time),))
    least = next(n for n in range(400) if ample.is_proven(fleet, 1000, (n,), channels, 1e-6))
    assert solve_markov(fleet, Plan(1000, least, channels)).downtime_waiting < 1e-6


def test_the_proof_for_a_fixed_turnaround_is_close_to_the_binomial_tail():
    fleet = Fleet(10, (replace(OUTSIDE, repair_distribution="fixed", repair_cv=0, turnaround=3000),))
    least = next(n for n in range(400) if ample.is_proven(fleet, 1000, (n,), 0, 1e-9))
    needed = stats.binom.isf(1e-9, 30 * 4, -math.expm1(-0.2))
    assert needed <= least <= 1.2 * needed


@pytest.mark.parametrize(
    ("channels", "availability", "eighteen_up"),
    [(1, 0.4544, 0.0140), (2, 0.8015, 0.5646), (3, 0.8879, 0.8650), (4, 0.9045, 0.9332)],
)
def test_the_22_machines(channels, availability, eighteen_up):
    plan = Plan("never", 0, channels)
    result = exactly(TOOLCO, plan)
    assert (result.solver, result.kind) == ("markov", "exact")
    assert result.availability == pytest.approx(availability, abs=5e-5)
    assert np.sum(systems_down(TOOLCO, plan)[0][:5]) == pytest.approx(eighteen_up, abs=5e-5)


@pytest.mark.parametrize(
    ("part", "spares", "channels"),
    [
        (replace(PART, groups=2, standby=0.5, repair_time=200), 3, 2),
        (OUTSIDE, 0, 0),
        (OUTSIDE, 3, 0),
        (replace(PART, repair_time=150, transport_time=200, scrap=0.2, lead_time=1500), 4, 1),
    ],
    ids=["shop", "turnaround", "turnaround and spares", "every route"],
)
def test_machine_repair_against_the_simulator(part, spares, channels):
    fleet, plan = Fleet(6, (part,), call_out=CallOut()), Plan("never", spares, channels, call_out_at=1)
    assert_simulation_agrees(fleet, plan, exactly(fleet, plan))


def test_machine_repair_with_a_vast_stock():
    assert exactly(TOOLCO, Plan("never", 10**9, 3)).availability == 1
    assert exactly(TOOLCO, Plan("never", 10**9, 2)) is None


@pytest.mark.parametrize("solve", [solve_markov, solve_moments, solve_moments_discrete])
def test_analytic_solvers_name_every_rule_that_they_refuse(solve):
    part = replace(PART, groups=2, standby=0.5, common_cause=0.1, transport_time=5, scrap=0.1, lead_time=9)
    fleet = Fleet(3, (part,), on_shortage="leave", call_out=CallOut(1))
    rules = r'groups, standby, common_cause, transport_time, scrap, on_shortage = "leave" or \[call_out\]'
    with pytest.raises(UnsupportedError, match=f"{rules}; use --solver simulation"):
        solve(fleet, Plan("never", 2, 1))
    with pytest.raises(UnsupportedError, match="not model turnaround;"):
        solve(Fleet(3, (OUTSIDE,)), Plan(1000, 2))


@pytest.mark.parametrize("solve", [solve_markov, solve_moments, solve_moments_discrete, exactly])
def test_analytic_solvers_follow_the_plans_redundancy_and_the_shops_hours(solve):
    bought = solve(Fleet(2, (PART,), shop_hours_per_week=42), Plan(1000, 1, 1, installed=6))
    assert bought == solve(Fleet(2, (replace(PART, installed=6, repair_time=200),)), Plan(1000, 1, 1))
