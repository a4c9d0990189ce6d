"""Each rule of real operations against a closed form, and all of them against reference and published figures."""

import math
from dataclasses import replace

import pytest

from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, Weibull
from kofn_opt.solvers.simulation import Simulator
from tests.reference import formulas, operations_rows
from tests.reference.chain import Chain
from tests.simulated import Z, assert_agrees, assert_holds, error_of, removals_of, simulate
from tests.sizes import also_slow, sized

RATE, AMPLE = 1e-3, 1000
UNIT = Part("unit", 1, 1, Exponential(RATE), 0, repair_distribution="fixed", repair_cv=0, turnaround=1)
# Every call-out is cancelled, but failures are then sampled, and not taken from the table of mean downtime.
TOO_LATE = CallOut(response_time=1e9)


def check(fleet, plan, unavailability=None, call_outs=None, removals=None, visits=60_000):
    """Within `Z` standard errors, of at most a few per cent. The flows are for one system in a unit of time."""
    run = simulate(fleet, plan, visits)
    result, per_year = run.performance(Z), fleet.systems * fleet.year
    if unavailability is not None:
        assert_holds(result.availability_interval, 1 - unavailability, within=0.08 * unavailability + 1e-5)
    if call_outs is not None:
        exact = call_outs * per_year
        assert_agrees(result.call_outs_per_year, exact * run.flow_errors[1], exact, within=0.06 * exact)
    if removals is not None:
        exact = removals * per_year
        assert_agrees(removals_of(result), exact * (run.flow_errors[0] + 2.5e-5), exact, within=0.03 * exact)
    return result


def down_share(exposure):
    """Of a run, for something that fails at a constant rate."""
    return 1 + math.expm1(-exposure) / exposure


@also_slow
@pytest.mark.parametrize("row", operations_rows()[:: sized(2, 1)], ids=lambda row: row.label)
def test_reference_rows(row):
    run, theirs = (
        next(Simulator(1, threads=False)(row.fleet, row.plan, (0,), sized(150_000, 2e6))),
        row.values,
    )
    result, share = run.performance(Z), sized(0.4, 0.15)
    reference = theirs["availability"], theirs["availability_se"] + 1.25e-7  # it is rounded
    assert_agrees(result.availability, error_of(run), *reference, within=share * (1 - reference[0]) + 2e-4)
    calls, error = theirs["call_outs_per_year"], theirs["call_outs_se"]
    assert_agrees(result.call_outs_per_year, run.flow_errors[1] * calls, calls, error, within=share * calls)
    # The reference gives no error for the removals; they are sure to about 0.15%.
    removals = theirs["removals_per_year"]
    assert_agrees(
        removals_of(result),
        run.flow_errors[0] * removals,
        removals,
        0.0015 * removals,
        within=0.04 * removals,
    )


def test_groups_fail_apart_and_share_a_stock():
    part = replace(UNIT, installed=2, groups=2)
    # The mean of (2e^-x - e^-2x)² over a run of one mean life.
    down = 4 * down_share(2) - 4 * down_share(3) + down_share(4)
    check(Fleet(2, (part,), call_out=TOO_LATE), Plan(1000, AMPLE), down, 0, -4 * math.expm1(-1) / 1000)
    # One spare for three groups in series: two away stop the system.
    away = 3 * RATE * 400
    fleet = Fleet(1, (replace(UNIT, groups=3, turnaround=400),), call_out=CallOut())
    check(fleet, Plan("never", 1), away**2 / 2 / (1 + away + away**2 / 2))


def test_a_cold_standby_makes_an_erlang_life():
    fleet = Fleet(2, (replace(UNIT, installed=2, standby=0.0),), call_out=TOO_LATE)
    check(fleet, Plan(1000, AMPLE), 3 / math.e - 1)


def test_weibull_components_that_are_renewed_together_fail_as_if_each_had_a_clock():
    """Without call-outs they share a clock. Shutdown makes the removals tell when the system failed."""
    part = replace(UNIT, installed=6, required=4, life=Weibull(2.5, 1500), replace="all", groups=2)
    fleet, plan = (
        Fleet(2, (part, replace(UNIT, name="b")), shutdown_on_failure=True),
        Plan(1000, {"unit": 99, "b": 99}),
    )
    shared, each = (
        simulate(replace(fleet, call_out=call_out), plan, 100_000) for call_out in (None, TOO_LATE)
    )
    assert_agrees(shared.unavailability, error_of(shared), each.unavailability, error_of(each), within=0.005)
    removed = [run.performance(Z).repairs_by_part["b"] for run in (shared, each)]
    assert removed[0] == pytest.approx(removed[1], rel=0.015)


def test_a_cold_weibull_standby_adds_a_whole_life():
    part = replace(UNIT, installed=2, standby=0.0, life=Weibull(2.5, 1000))
    cycle = 2 * part.life.mean + 100
    check(Fleet(2, (part,), call_out=CallOut(100)), Plan("never", AMPLE), 100 / cycle, 1 / cycle, 2 / cycle)


@pytest.mark.parametrize(("installed", "required", "value"), [(2, 1, 2.6881e-3), (3, 2, 3.6616e-3)])
def test_common_cause_in_iec_61508(installed, required, value):
    part = replace(UNIT, installed=installed, required=required, life=Exponential(5e-6), common_cause=0.1)
    check(Fleet(1, (part,), call_out=TOO_LATE), Plan(8760, AMPLE), value, visits=2_000_000)


@pytest.mark.parametrize("call_out", [None, CallOut()])
@pytest.mark.parametrize("rule", ["wait", "leave"])
def test_shortages_against_the_full_chain(rule, call_out):
    part = Part("p", 3, 1, Exponential(RATE), 400, standby=0.5, common_cause=0.05)
    fleet = Fleet(2, (part,), on_shortage=rule, call_out=call_out)
    plan = Plan(600, 1, 2, call_out_at={"p": 2} if call_out else None)
    check(fleet, plan, sum(Chain(fleet, plan).downtime()), visits=200_000)


def test_under_leave_sound_components_come_out_only_while_spares_last():
    part = replace(UNIT, installed=5, life=Exponential(1e-12), replace="all", turnaround=10)
    result = check(Fleet(1, (part,), on_shortage="leave"), Plan(100, 2), removals=2 / 100)
    assert result.downtime_waiting == 0


@pytest.mark.parametrize("threshold", [1, 2, 3])
def test_call_outs_at_a_number_of_failures(threshold):
    parts = (
        replace(UNIT, installed=4, required=2, standby=0.4, groups=2),
        replace(UNIT, name="b", installed=2),
    )
    fleet = Fleet(3, parts, call_out=CallOut(150, 10))
    plan = Plan("never", {"unit": AMPLE, "b": AMPLE}, call_out_at={"unit": threshold})
    check(fleet, plan, *formulas.called_out(fleet, (threshold, 2)))


def test_a_call_out_has_its_own_duration_and_leaves_sound_components_in():
    fleet = Fleet(
        2, (replace(UNIT, installed=3, replace="all"),), visit_duration=999, call_out=CallOut(0, 20)
    )
    cycle = 1 / (3 * RATE) + 20
    check(fleet, Plan("never", AMPLE, call_out_at=1), 20 / cycle, 1 / cycle, 1 / cycle)


def test_a_visit_cancels_a_call_out_that_is_on_its_way():
    """With a response of over half an interval, only a first failure early in the run gets its call-out."""
    check(Fleet(3, (UNIT,), call_out=CallOut(700)), Plan(1000, AMPLE), call_outs=-math.expm1(-0.3) / 1000)


@pytest.mark.parametrize("call_out", [None, TOO_LATE])
def test_a_system_in_maintenance_skips_its_visit(call_out):
    fleet = Fleet(3, (UNIT,), visit_duration=1400, call_out=call_out)
    check(fleet, Plan(1000, AMPLE), (1400 + 600 * down_share(0.6)) / 2000, removals=-math.expm1(-0.6) / 2000)


@pytest.mark.parametrize(
    ("route", "hours", "away", "in_channel"),
    [
        ({"scrap": 1.0, "lead_time": 300, "turnaround": 0}, 168, 300, None),
        ({"scrap": 0.25, "lead_time": 800, "turnaround": 100}, 168, 275, None),
        ({"turnaround": 250, "repair_distribution": "gamma", "repair_cv": 2.0}, 168, 250, None),
        ({"turnaround": 0, "repair_time": 50, "transport_time": 200}, 168, 250, 50),
        ({"turnaround": 0, "repair_time": 50, "transport_time": 200}, 42, 400, 200),
    ],
    ids=["consumable", "scrap", "turnaround", "transport", "shop hours"],
)
def test_without_spares_a_lone_unit_is_down_while_its_part_is_away(route, hours, away, in_channel):
    fleet = Fleet(1, (replace(UNIT, **route),), call_out=CallOut(), shop_hours_per_week=hours)
    cycle = 1 / RATE + away
    result = check(fleet, Plan("never", 0, int(bool(in_channel))), away / cycle, 1 / cycle, 1 / cycle)
    assert result.purchases_by_part["unit"] == pytest.approx(
        route.get("scrap", 0) * result.call_outs_per_year
    )
    assert result.utilisation == (in_channel and pytest.approx(in_channel / cycle, rel=4 / math.sqrt(60_000)))


@pytest.mark.parametrize("rule", ["wait", "leave"])
def test_a_lead_time_of_zero_needs_no_stock(rule):
    part = replace(UNIT, installed=2, scrap=1.0, turnaround=0)
    result = check(Fleet(3, (part,), on_shortage=rule), Plan(1000, 0), 2 * down_share(1) - down_share(2))
    assert result.downtime_waiting == 0


def test_without_a_shop_the_swap_time_is_not_shared():
    cycle = 1 / RATE + 30
    check(Fleet(2, (UNIT,), swap_time=30, call_out=CallOut()), Plan("never", AMPLE), 30 / cycle)


@pytest.mark.parametrize("rule", ["wait", "leave"])
def test_a_part_that_is_due_at_a_visit_is_in_time_for_it(rule):
    """The times have no exact binary form, so rounding would make some parts late."""
    part = replace(UNIT, installed=2, replace="all", turnaround=0.7, life=Exponential(1e-9))
    result = check(Fleet(3, (part,), on_shortage=rule), Plan(0.7, 6), removals=2 / 0.7)
    assert result.wait_probability == 0


@pytest.mark.parametrize(("interval", "per_cycle"), [(0.4, 0.1087), (1, 0.6091), (2, 1.627)])
def test_the_renewal_function_of_tijms_table_8_1_1(interval, per_cycle):
    life = Weibull(2.1013, 1 / math.gamma(1 + 1 / 2.1013))
    fleet = Fleet(1, (replace(UNIT, life=life, replace="all"),), call_out=CallOut())
    check(fleet, Plan(interval, AMPLE), 0, per_cycle / interval)


@pytest.mark.parametrize(("channels", "availability"), [(1, 0.4544), (2, 0.8015), (3, 0.8879), (4, 0.9045)])
def test_the_22_machines(channels, availability):
    fleet = Fleet(22, (Part("machine", 1, 1, Exponential(0.5), 0.2),), call_out=CallOut())
    check(fleet, Plan("never", 0, channels), 1 - availability)
