"""The two solvers as a whole, against theory and the reference rows."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kofn_opt.errors import SolverError, UnsupportedError
from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut, Weibull
from kofn_opt.model.traits import has_two_repair_times
from kofn_opt.solvers.moments import solve_moments, solve_moments_discrete, solver
from kofn_opt.solvers.moments.fits import Moments, compare
from kofn_opt.solvers.moments.runs import NO_WAIT
from kofn_opt.solvers.moments.solver import FAMILIES, Equations, solve
from kofn_opt.solvers.uptime import downtime_table
from tests.reference import simple_fleet, simulated_rows
from tests.sizes import examples

both = pytest.mark.parametrize("name", FAMILIES)


def worn_fleet(failed_time=25.0, degraded_time=10.0, second=1e-3, unit=1.0, **options):
    life = WearOut(1e-4 * unit, second * unit)
    return Fleet(4, (Part("part", 64, 58, life, failed_time / unit, degraded_time / unit),), **options)


@pytest.mark.parametrize(
    ("function", "name"), [(solve_moments, "moments"), (solve_moments_discrete, "moments-discrete")]
)
def test_ample_spares_give_the_closed_form(function, name):
    found = function(simple_fleet(1, 64, 58, 1e-4, 0.02), Plan(800, 10**9, 1))
    assert (found.solver, found.kind, found.warnings) == (name, "approximate", ())
    assert found.availability == pytest.approx(0.953421359587, abs=1e-10)
    assert found.utilisation == pytest.approx(64 * -math.expm1(-0.08) / (800 * 0.02))


@both
@pytest.mark.parametrize("fleet", [simple_fleet(4, 64, 58, 1e-4, 0.03), worn_fleet(), worn_fleet(10.0, 25.0)])
def test_steady_state_is_where_plain_repetition_ends(name, fleet):
    plan = Plan(800, 5, 1)
    equations = Equations.of(fleet, plan, FAMILIES[name], has_two_repair_times(fleet.parts[0]))
    state = equations.state(NO_WAIT, 800.0)
    backlogs = [Moments(0.0)] * len(state.batches)
    for _ in range(150):
        works = [Moments(*np.add(*pair)) for pair in zip(state.batches, backlogs, strict=True)]
        cycle = equations.shop.cycle(works, Moments(*np.sum([state.batch, *backlogs], axis=0)))
        state, backlogs = equations.state(cycle.wait, 800.0), [queue.excess for queue in cycle.queues]
    found = equations.steady_state()
    assert found.wait.chance == pytest.approx(state.wait.chance, rel=1e-6)
    assert found.wait.length == pytest.approx(state.wait.length, rel=1e-6)


@both
def test_with_an_always_empty_shop_the_wait_is_that_of_one_batch(name):
    rate = 1e4
    found = solve(simple_fleet(1, 10, 7, 1e-4, rate), Plan(2000, 2, 1), name)
    chance = -math.expm1(-0.2)
    shortage = compare(FAMILIES[name], Moments(10 * chance, 10 * chance * (1 - chance)), Moments(2))
    assert found.maintenance_time == pytest.approx(shortage.excess.mean / rate, rel=1e-6)
    assert found.wait_probability == pytest.approx(shortage.short, rel=1e-6)


@both
@pytest.mark.parametrize("unit", [24.0, 1e-9, 1e9])
@pytest.mark.parametrize("degraded_time", [10.0, 25.0])
def test_the_time_unit_does_not_matter(name, unit, degraded_time):
    def answer(unit):
        fleet = worn_fleet(25.0, degraded_time, unit=unit, visit_duration=6 / unit, swap_time=0.5 / unit)
        return solve(fleet, Plan(800 / unit, 5, 1), name).unavailability

    assert answer(unit) == pytest.approx(answer(1.0), rel=1e-7)


@both
def test_service_time_shortens_the_run(name):
    fleet = simple_fleet(2, 64, 58, 1e-4, 0.05, visit_duration=30.0, swap_time=8.0)
    run = 800.0
    for _ in range(30):
        removed = 64 * -math.expm1(-1e-4 * run)
        run = 800 - 30 - 8 * removed / 2
    found = solve(fleet, Plan(800, 1000, 2), name)
    assert found.downtime_service == pytest.approx(1 - run / 800)
    assert found.downtime_failure == pytest.approx(downtime_table(fleet.parts)(run) / 800)
    assert found.repairs_per_year == pytest.approx(2 * removed * 8760 / 800)


@both
def test_a_visit_longer_than_the_interval_leaves_no_uptime(name):
    found = solve(worn_fleet(visit_duration=900.0), Plan(800, 5, 1), name)
    assert found.availability == 0
    assert "--solver simulation" in found.warnings[0]


@both
@pytest.mark.parametrize("spares", [0, 20, 10**9])
@pytest.mark.parametrize("load", [3, 100, 1e12])
def test_an_overloaded_shop_rations_uptime(name, spares, load):
    """With rare failures the removals are proportional to the run, so the shop's pace sets the run."""
    fleet = simple_fleet(10, 100_000, 1, 1e-7, 10 * 100_000 * 1e-7 / load)
    found = solve(fleet, Plan(1000, spares, 1), name)
    # Independent cycles make the backlog so variable that even this shop is now and then empty.
    assert found.utilisation > 0.9
    assert found.availability == pytest.approx(found.utilisation / load, rel=1e-3, abs=1e-15)


@both
def test_an_exactly_saturated_shop_approaches_the_closed_form(name):
    fleet = simple_fleet(4, 64, 58, 1e-4, 4 * 64 * -math.expm1(-0.08) / 800)
    found = [solve(fleet, Plan(800, 10**power, 1), name).availability for power in range(10)]
    assert np.diff(found).min() > 0
    assert found[-1] == pytest.approx(0.953421359587, abs=1e-7)


@both
@pytest.mark.parametrize(
    "fleet", [simple_fleet(2, 10, 7, 1e-4, 0.0023), worn_fleet(40.0, 20.0), worn_fleet(20.0, 40.0, 1e-4)]
)
def test_more_spares_never_lower_availability(name, fleet):
    found = [solve(fleet, Plan(900, spares, 1), name).availability for spares in [*range(25), 100, 10**9]]
    assert np.diff(found).min() > -1e-11
    assert found[-1] == pytest.approx(1 - downtime_table(fleet.parts)(900) / 900, abs=1e-11)


@both
@pytest.mark.parametrize(("second", "time"), [(1e3, 25.0), (1e-11, 10.0)])
@pytest.mark.parametrize("other", [0.3, 3])
def test_two_queues_become_one_when_a_kind_of_job_vanishes(name, second, time, other):
    """With a huge λ2 every job is a failed component, and with a tiny one a degraded component."""
    times = (time, time * other) if second > 1 else (time * other, time)
    plan = Plan(800, 5, 1)
    one = solve(worn_fleet(time, time, second), plan, name)
    assert solve(worn_fleet(*times, second), plan, name).maintenance_time == pytest.approx(
        one.maintenance_time, rel=1e-3
    )


@both
def test_equal_wear_rates_are_no_special_case(name):
    found = [solve(worn_fleet(second=1e-4 * x), Plan(800, 5, 1), name).availability for x in (1, 1 + 1e-9)]
    assert found[0] == pytest.approx(found[1], abs=1e-9)


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@examples(40, full=80)
@given(
    name=st.sampled_from(list(FAMILIES)),
    size=st.sampled_from([(1, 1), (10, 1), (64, 64), (3000, 2700), (10**6, 900_000)]),
    systems=st.sampled_from([1, 3, 10_000]),
    wear=st.sampled_from([None, 1.0, 50.0]),
    ageing=powers(-8, 3),
    load=st.just(1.0) | powers(-6, 6),
    slower=st.sampled_from([1.0, 0.3, 4.0]),
    plan=st.builds(Plan, powers(-3, 3), st.sampled_from([0, 1, 300, 10**9]), st.sampled_from([1, 10**6])),
    service=st.sampled_from([0.0, 0.01, 2.0]),
)
def test_any_magnitudes_give_a_coherent_answer(
    name, size, systems, wear, ageing, load, slower, plan, service
):
    rate, batch = ageing / plan.interval, size[0] * -math.expm1(-ageing)
    time = load * plan.channels * plan.interval / (systems * batch)
    part = Part("part", *size, WearOut(rate, rate * wear) if wear else Exponential(rate), time, time * slower)
    fleet = Fleet(systems, (part,), service * plan.interval, service * plan.interval / (1 + batch))
    ceiling = 1 - downtime_table((part,))(plan.interval) / plan.interval
    found = solve(fleet, plan, name)
    causes = (found.downtime_waiting, found.downtime_failure, found.downtime_service)
    assert sum(causes) == pytest.approx(found.unavailability, abs=1e-8)
    assert found.availability <= ceiling + 1e-9
    assert 0 <= found.wait_probability <= 1
    assert 0 <= found.repairs_per_year < math.inf


def test_a_saturated_shop_with_constant_batches_gets_gamma_fits_and_says_so():
    """Every component has failed by each visit, and the shop can repair a third of them."""
    part = Part("part", 64, 64, WearOut(100, 5000), 3.3 / 192, 4 * 3.3 / 192)
    fleet, plan = Fleet(3, (part,), 0.01, 0.01 / 65), Plan(1, 10**9, 1)
    found = solve(fleet, plan, "moments-discrete")
    assert "gamma fits were used" in found.warnings[0]
    assert found.availability == solve(fleet, plan, "moments").availability
    assert found.utilisation == pytest.approx(1)


@both
def test_refusals_name_the_simulator(name, monkeypatch):
    fleet, plan = worn_fleet(), Plan(800, 5, 1)
    with pytest.raises(UnsupportedError, match=r"Weibull.*--solver simulation"):
        solve(replace(fleet, parts=(replace(fleet.parts[0], life=Weibull(2, 3000)),)), plan, name)
    monkeypatch.setattr(solver, "resting_point", lambda *_: None)
    with pytest.raises(SolverError, match=f"{name} solver did not converge.*--solver simulation"):
        solve(fleet, plan, name)


def errors(rows, name, **options):
    found = [solve(row.fleet, row.plan, name, **options).availability for row in rows]
    return np.abs(np.divide(found, [row.values["availability"] for row in rows]) - 1)


@both
@pytest.mark.parametrize(("wear", "two_queues"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize(
    ("installed", "mean", "worst"), [(10, 0.009, 0.076), (64, 0.005, 0.01), (3000, 1e-4, 1e-3)]
)
def test_table_1(name, wear, two_queues, installed, mean, worst):
    rows = [
        row
        for row in simulated_rows("table1")
        if row.in_papers_range and row.values["N"] == installed and bool(row.values["lambda2"]) == wear
    ]
    found = errors(rows, name, two_queues=two_queues)
    assert found.mean() < mean
    assert found.max() < worst


@both
def test_different_repair_rates_where_channels_are_fewer_than_spares(name):
    rows = [
        r for r in simulated_rows("beyond-table1") if r.values["lambda2"] and r.plan.channels < r.plan.spares
    ]
    found = errors(rows, name)
    assert found.mean() < 0.01
    assert found.max() < 0.03
