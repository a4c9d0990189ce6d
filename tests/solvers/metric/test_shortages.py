"""What shortages cost, against queueing theory and against simulations."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import kofn_opt as ko
from benchmarks.random_fleets import random_case
from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, Weibull
from kofn_opt.model.expansion import network_of
from kofn_opt.solvers.metric import MetricGuide, solve_metric
from kofn_opt.solvers.simulation import Simulator
from tests.reference import operations_rows


def outside(rate, turnaround, installed=1, required=1):
    return Part(
        "a",
        installed,
        required,
        Exponential(rate),
        0,
        repair_distribution="fixed",
        repair_cv=0,
        turnaround=turnaround,
    )


@pytest.mark.parametrize(("systems", "spares"), [(1, 0), (1, 3), (3, 4), (40, 25)])
def test_single_demands_give_the_machine_repair_model_with_ample_servers(systems, spares):
    running = np.minimum(systems, systems + spares - np.arange(systems + spares))
    weights = np.cumprod(np.append(1, 0.5 * running / np.arange(1, systems + spares + 1)))
    exact = weights @ np.maximum(np.arange(len(weights)) - spares, 0) / weights.sum() / systems
    fleet = Fleet(systems, (outside(1.0, 0.5),), call_out=CallOut())
    assert solve_metric(fleet, Plan(None, spares, 0)).unavailability == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(("channels", "load", "spares"), [(1, 0.7, 8), (1, 0.9, 30), (4, 0.8, 15)])
def test_a_large_fleet_sees_an_erlang_queue(channels, load, spares):
    systems, states = 10_000, np.arange(1, 600)
    weights = np.cumprod(np.append(1, channels * load / np.minimum(states, channels)))
    backorders = weights[1:] @ np.maximum(states - spares, 0) / weights.sum()
    fleet = Fleet(
        systems, (Part("a", 1, 1, Exponential(channels * load / systems), 1.0),), call_out=CallOut()
    )
    assert solve_metric(fleet, Plan(None, spares, channels)).unavailability * systems == pytest.approx(
        backorders, rel=0.15
    )


@pytest.mark.parametrize(("load", "spares"), [(0.1, 0), (0.1, 2), (0.25, 4), (0.6, 1)])
def test_one_channel_with_a_light_load_gives_the_geometric_queue(load, spares):
    fleet = Fleet(10_000, (Part("a", 1, 1, Exponential(load / 10_000), 1.0),), call_out=CallOut())
    backorders = solve_metric(fleet, Plan(None, spares, 1)).unavailability * fleet.systems
    assert backorders == pytest.approx(load ** (spares + 1) / (1 - load), rel=0.02)


@pytest.mark.parametrize("turnaround", [0.6, 1.0, 1.3, 2.0])
def test_a_fixed_delay_gives_saw_teeth(turnaround):
    """A visit waits if its own batch and those that are still away outnumber the spares. Waits are rare here."""
    fleet, spares = Fleet(1, (outside(0.02, turnaround, 50),)), 6
    batches = np.arange(1, math.ceil(turnaround) + 1)
    exact = stats.binom.sf(spares, 50 * batches, -math.expm1(-0.02)) @ np.minimum(turnaround - batches + 1, 1)
    assert solve_metric(fleet, Plan(1.0, spares, 0)).downtime_waiting == pytest.approx(exact, rel=0.06)


def test_one_system_that_leaves_short_starts_with_what_the_shelf_lacked():
    fleet, chance = Fleet(1, (outside(0.05, 0.5, 20, 14),), on_shortage="leave"), -math.expm1(-0.05)
    times, empty = np.linspace(0.0025, 0.9975, 200), np.arange(7)
    down = [stats.binom.sf(6 - e, 20 - e, -np.expm1(-0.05 * times)).mean() for e in empty]
    steps = np.array([stats.binom.pmf(empty + 1, 20 - e, chance) for e in empty])
    steps[:, 0] += stats.binom.pmf(0, 20 - empty, chance)
    exact = np.linalg.matrix_power(steps, 30)[0] @ down
    assert solve_metric(fleet, Plan(1.0, 1, 0)).downtime_failure == pytest.approx(exact, rel=0.25)


def test_the_reference_rows():
    rows = operations_rows()
    ratios = np.array(
        [solve_metric(r.fleet, r.plan).unavailability / (1 - r.values["availability"]) for r in rows]
    )
    factors = np.maximum(ratios, 1 / ratios)
    assert np.quantile(factors, 0.9) < 1.3
    assert factors.max() < 2


def wear(to_degrade, to_fail):
    return {"time_to_degrade": to_degrade, "time_to_fail": to_fail}


# Each downtime is from a long simulation.
HARD = {
    "Weibull lives that visits renew, with call-outs": (
        {"systems": 1},
        [
            {
                "installed": 2,
                "required": 2,
                "weibull": {"shape": 2.2, "scale": 12_500},
                "replace": "all",
                "scrap": 1,
                "lead_time": 1_100,
            }
        ],
        (24, 3.6),
        Plan(2_440, 4, 0, call_out_at=1),
        0.000608,
    ),
    "wear-out in systems that leave short": (
        {"systems": 7, "on_shortage": "leave"},
        [
            {
                "installed": 10,
                "required": 8,
                "groups": 4,
                "wear_out": wear(10_000, 2_660),
                "turnaround": 2_930,
            },
            {"installed": 14, "required": 13, "mtbf": 26_400, "standby": 0, "scrap": 1, "lead_time": 2_020},
        ],
        (21.5, 16.2),
        Plan(2_160, {"a": 79, "b": 15}, 0, call_out_at={"a": 3, "b": 2}),
        0.0092,
    ),
    "systems that stop failing while they wait": (
        {"systems": 7},
        [
            {
                "installed": 2,
                "required": 1,
                "groups": 4,
                "wear_out": wear(10_600, 1_760),
                "turnaround": 1_420,
                "scrap": 0.0537,
                "lead_time": 2_010,
            },
            {
                "installed": 9,
                "required": 7,
                "groups": 4,
                "weibull": {"shape": 1.7, "scale": 18_100},
                "scrap": 1,
                "lead_time": 5_620,
            },
        ],
        (11.9, 0),
        Plan(None, {"a": 19, "b": 89}, 0, call_out_at={"a": 2, "b": 3}),
        0.0363,
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases(name):
    keys, parts, (response, duration), plan, downtime = HARD[name]
    parts = [{"name": name, **part} for name, part in zip("ab", parts, strict=False)]
    call_out = {"response_time": response, "duration": duration}
    fleet = ko.Case.from_dict({"fleet": keys, "part": parts, "call_out": call_out}).fleet
    assert 1 / 1.3 < solve_metric(fleet, plan).unavailability / downtime < 1.3


@pytest.mark.parametrize(
    ("seed", "plan", "downtime"),
    [
        pytest.param(
            13_105,
            Plan(6650.0, {"p0": 0}, 5),
            0.0447,
            id="an overloaded shop, so that degraded components stay in",
        ),
        pytest.param(
            12_088,
            Plan(1280.0, {"p0": 0}, 10, call_out_at={"p0": 8}),
            0.00859,
            id="an overloaded shop that catches up as places stay empty",
        ),
        pytest.param(
            13_165,
            Plan(440.0, {"p0": 0, "p1": 0, "p2": 0}, 15),
            0.0471,
            id="a long queue that empty places shorten",
        ),
        pytest.param(
            13_033,
            Plan(29200.0, {"p0": 60}, 5),
            0.000313,
            id="visits that leave a few degraded components in",
        ),
        pytest.param(
            13_019,
            Plan(615.0, {"a": 1, "b": 3, "c": 5}, 2, call_out_at={"a": 1, "b": 1, "c": 2}),
            0.00482,
            id="a stock too small for the degraded components of a visit",
        ),
        pytest.param(
            12_059,
            Plan(1540.0, {"a": 2}, 0, call_out_at={"a": 1}),
            0.015,
            id="a visit that replaces all, soon after a call-out",
        ),
    ],
)
def test_plans_at_the_edge_of_what_the_spares_and_the_shop_can_do(seed, plan, downtime):
    """Each downtime is from a long simulation."""
    assert (
        1 / 2 < solve_metric(ko.Case.from_dict(random_case(seed)).fleet, plan).unavailability / downtime < 2
    )


@pytest.mark.parametrize(("spares", "channels"), [(3, 4), (6, 1), (15, 1)])
def test_what_a_common_cause_takes_out_queues_for_the_channels(spares, channels):
    """Shocks are rare here, so the wait after one is that for the repair of all that the shelf lacks."""
    part = Part("a", 20, 17, Exponential(1e-7), 300, common_cause=0.5)
    fleet, queue = Fleet(1, (part,), call_out=CallOut()), np.arange(spares + 1, 21)
    exact = 0.5e-7 * (300 / np.minimum(queue, channels)).sum()
    assert 1 / 2 < solve_metric(fleet, Plan(None, spares, channels)).downtime_waiting / exact < 2


def test_a_standby_that_takes_over_is_young():
    part = Part("a", 8, 6, Weibull(3, 5_000), 0, standby=0, turnaround=1)
    fleet, plan = Fleet(1, (part,)), Plan(1_500, 50, 0)
    simulated = Simulator(0, False).fixed(fleet, plan, (0,), 200_000)
    assert simulated.relative_error < 0.03
    assert solve_metric(fleet, plan).unavailability == pytest.approx(simulated.unavailability, rel=0.15)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.floats(0, 6), st.sampled_from([1, 3, 1000]), st.sampled_from([0, 2, 10**6]))
def test_any_plan_has_sane_curves(seed, digits, channels, spares):
    fleet = ko.Case.from_dict(random_case(seed)).fleet
    plan = Plan(10**digits, {part.name: spares for part in fleet.parts}, channels)
    outlook = MetricGuide(fleet, 0.01).outlook(plan)
    none = np.zeros_like(network_of(fleet).stock_points.part)
    added = [outlook.added(none + stock) for stock in (0, 1, 2, 5, 40, 10**6)]
    assert (np.diff(added, axis=0) <= 1e-12).all()
    assert (added[-1] >= 0).all()
    assert 0 <= outlook.ample[0] <= 1
    assert 0 <= solve_metric(fleet, plan).unavailability <= 1
