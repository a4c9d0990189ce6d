"""The simulator against figures that were made without it."""

import math
from dataclasses import replace

import pytest

import kofn_opt as ko
from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut, Weibull
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.simulation import Simulator
from tests.reference import exact_rows, simple_fleet, simulated_rows
from tests.reference.simpy_model import simulate
from tests.simulated import Z, assert_agrees, assert_holds, error_of
from tests.sizes import also_slow, sized
from tests.support import example


def run(fleet, plan, visits=60_000):
    """The result with an interval of four standard errors, and one standard error."""
    estimate = Simulator(seed=3).fixed(fleet, plan, (0,), visits)
    return estimate.performance(Z), error_of(estimate)


@pytest.mark.parametrize(
    "row", simulated_rows("table1")[::11] + simulated_rows("beyond-table1"), ids=lambda row: row.label
)
def test_simulated_rows(row):
    result, error = run(row.fleet, row.plan, 60_000 if row.values["N"] < 200 else 20_000)
    theirs, their_error = row.values["availability"], row.values["availability_se"] + 1.25e-7  # it is rounded
    assert_agrees(result.availability, error, theirs, their_error, within=0.25 * (1 - theirs) + 3e-4)
    waiting = 4 * math.hypot(1.5 * error * row.plan.interval, row.values["maintenance_time_se"])
    assert result.maintenance_time == pytest.approx(
        row.values["maintenance_time"], abs=waiting + 0.01 * result.maintenance_time
    )
    if "utilisation" in row.values:
        assert result.utilisation == pytest.approx(row.values["utilisation"], rel=0.02)


@pytest.mark.parametrize("row", exact_rows(), ids=lambda row: row.label)
def test_exact_rows(row):
    down, interval = row.values["unavailability"], run(row.fleet, row.plan, 300_000)[0].availability_interval
    assert_holds(interval, 1 - down, within=0.02 * down + 1e-4)


@pytest.mark.parametrize(
    ("plan", "without_failures", "availability"),
    [
        ((1050, 200, 5), 0.9821, 0.9692),
        ((950, 200, 4), 0.9823, 0.9819),
        ((850, 200, 3), 0.9817, 0.9817),
        ((650, 200, 3), 0.9942, 0.9942),
        ((1100, 300, 3), 0.9943, 0.9512),
    ],
)
def test_section_5_2(plan, without_failures, availability):
    """The figures are rounded, and come from a run whose own standard error is about 1e-4."""
    result, error = run(simple_fleet(10, 3000, 2700, 1e-4, 1), Plan(*plan))
    assert_agrees(result.maintenance_availability, error, without_failures, 1e-4, within=1e-3)
    assert_agrees(result.availability, error, availability, 1e-4, within=1e-3)


@pytest.mark.parametrize(("replace_", "value"), [("all", 0.983753698629), ("failed", 0.412118641052)])
def test_repyability_values_for_weibull_lives(replace_, value):
    part = Part("p", 64, 58, Weibull(2, 3000), 1, replace=replace_)
    result, error = run(Fleet(1, (part,)), Plan(800, 1000, 10), 200_000)
    assert_agrees(result.availability, error, value, 1e-10, within=0.004 if replace_ == "failed" else 1e-9)


PUMP = Part("pump", 6, 4, Exponential(3e-4), 120)
SEAL = Part("seal", 5, 4, WearOut(4e-4, 2e-3), 90, 25, "gamma", 0.5)
BELT = Part("belt", 4, 3, Weibull(2.2, 3500), 60, None, "lognormal", 1.2)
LAMP = Part("lamp", 3, 2, Weibull(1.6, 2500), 30, 10, "fixed", 0, "all")


@also_slow
@pytest.mark.parametrize(
    ("parts", "options", "plan"),
    [
        ((PUMP, SEAL, BELT, LAMP), {}, (700, (2, 2, 1, 3), 2)),
        ((PUMP, SEAL, BELT, LAMP), {"shutdown_on_failure": True}, (1400, (1, 1, 1, 2), 1)),
        ((SEAL,), {"shutdown_on_failure": True, "duty_cycle": 0.8}, (2500, (1,), 1)),
        ((PUMP, BELT), {"visit_duration": 20, "swap_time": 15}, (200, (0, 0), 3)),
        ((replace(PUMP, repair_time=900),), {}, (400, (1,), 5)),
        ((replace(PUMP, repair_time=900), SEAL), {}, (600, (30, 30), 2)),
    ],
    ids=["four types", "shutdown", "wear-out with shutdown", "skipped visits", "idle channels", "overload"],
)
def test_against_a_plain_simpy_model(parts, options, plan):
    fleet = Fleet(3, parts, repair_order="fifo", **options)
    plan = Plan(plan[0], dict(zip(names_of(fleet), plan[1], strict=True)), plan[2])
    result, error = run(fleet, plan, sized(60_000, 400_000))
    assert_agrees(
        result.availability, error, *simulate(fleet, plan, sized(6_000, 60_000)), within=sized(0.06, 0.02)
    )
    assert sum(result.downtime_by_part.values()) == pytest.approx(
        result.unavailability - result.downtime_service
    )


VALVE = Part("valve", 8, 5, Exponential(4e-4), 25)
GEAR = Part("gear", 3, 2, Exponential(1.5e-4), 330, None, "gamma", 0.5)
FILTER = Part("filter", 3, 2, Exponential(4e-4), 150, 12, "fixed", 0, "all")


@also_slow
@pytest.mark.parametrize(
    ("parts", "plan"),
    [
        ((GEAR, VALVE), (600, (4, 2), 1)),
        ((PUMP, GEAR, VALVE), (700, (5, 4, 2), 2)),
        ((VALVE, GEAR, PUMP), (700, (1, 3, 1), 2)),
        ((FILTER, GEAR, VALVE), (800, (3, 3, 3), 2)),
    ],
    ids=["two types", "three types", "few spares", "two repair times"],
)
def test_the_priority_order_against_a_plain_simpy_model(parts, plan):
    fleet = Fleet(4 if len(parts) > 2 else 3, parts)
    plan = Plan(plan[0], dict(zip(names_of(fleet), plan[1], strict=True)), plan[2])
    (result, error), (fifo, _) = (
        run(each, plan, 400_000) for each in (fleet, replace(fleet, repair_order="fifo"))
    )
    theirs = simulate(fleet, plan, sized(8_000, 100_000))
    # The tolerance must be small enough to tell the two orders apart.
    gain = abs(result.availability - fifo.availability)
    assert_agrees(result.availability, error, *theirs, within=gain * sized(0.5, 0.2))


def test_the_type_that_lacks_spares_gets_the_blame():
    case = example("sonar-two-parts")
    short = ko.evaluate(case, ko.Plan(400, {"hydrophone": 30, "power supply": 0}, 3)).downtime_by_part
    ample = ko.evaluate(case, ko.Plan(400, {"hydrophone": 0, "power supply": 5}, 3)).downtime_by_part
    assert short["power supply"] > 5 * short["hydrophone"]
    assert ample["hydrophone"] > 5 * ample["power supply"]


def test_priority_beats_fifo_when_slow_jobs_block_quick_ones():
    case, plan = example("sonar-two-parts"), ko.Plan(600, {"hydrophone": 4, "power supply": 3}, 2)
    fifo = ko.evaluate(case, plan, precision=1e-4)
    priority = ko.evaluate(case.with_changes({"fleet.repair_order": "priority"}), plan, precision=1e-4)
    assert priority.availability_interval[0] > fifo.availability_interval[1]


def test_one_type_split_in_two_halves_of_a_series_system_needs_more_than_the_pooled_stock():
    whole, half = Part("w", 8, 8, Exponential(1e-4), 150), Part("a", 4, 4, Exponential(1e-4), 150)
    pooled, _ = run(Fleet(4, (whole,)), Plan(500, 2, 1))
    split, _ = run(Fleet(4, (half, replace(half, name="b"))), Plan(500, {"a": 1, "b": 1}, 1))
    assert split.availability_interval[1] < pooled.availability_interval[0]
