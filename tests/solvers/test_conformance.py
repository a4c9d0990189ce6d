"""What every solver must do."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import kofn_opt as ko
from kofn_opt.solvers.registry import SOLVERS
from tests.sizes import examples

pytestmark = pytest.mark.parametrize("solver", SOLVERS)
quick = examples(8, full=12)


def case_of(systems, installed, required, mtbf, repair_time, time_unit="hours", **fleet):
    life = mtbf if isinstance(mtbf, dict) else {"mtbf": mtbf}
    part = {"installed": installed, "required": required, "repair_time": repair_time, **life}
    return ko.Case.from_dict({"time_unit": time_unit, "fleet": {"systems": systems, **fleet}, "part": part})


def solve(solver, case, *plan):
    result = ko.evaluate(
        case, ko.Plan(*plan), solver=solver, **({"visits": 40_000} if solver == "simulation" else {})
    )
    assert 0 <= result.availability <= result.maintenance_availability + 1e-12 <= 1 + 1e-12
    assert sum(result.downtime_breakdown.values()) == pytest.approx(result.unavailability)
    assert 0 <= result.wait_probability <= 1
    assert 0 <= result.utilisation <= 1
    assert (result.availability_interval is None) == (result.kind != "simulated")
    return result


def slack(result, approximation):
    """Two 95% half-widths for a simulation, else the error allowed to an approximation, as a share of downtime."""
    if result.kind == "simulated":
        return result.availability_interval[1] - result.availability_interval[0]
    return 1e-7 + (approximation * result.unavailability if result.kind == "approximate" else 0)


def rough(result, share):
    """The share of its downtime by which `metric` may miss where the others may not."""
    return share * result.unavailability if result.solver == "metric" else 0


def uptime(installed, required, failed_by, run):
    return integrate.quad(lambda t: stats.binom.cdf(installed - required, installed, failed_by(t)), 0, run)[0]


@st.composite
def fleets(draw):
    """Systems, N, k and the share of the MTBF that an interval of 1,000 is."""
    installed = draw(st.integers(1, 40))
    required = draw(st.sampled_from([1, installed]) | st.integers(1, installed))
    return draw(st.sampled_from([1, 2, 7])), installed, required, draw(st.floats(0.02, 0.4))


@quick
@given(fleets(), st.sampled_from([0, 50]))
def test_ample_spares_give_the_closed_form(solver, fleet, visit):
    systems, installed, required, exposure = fleet
    case = case_of(systems, installed, required, 1000 / exposure, 1, visit_duration=visit)
    result = solve(solver, case, 1000, 20 * installed + 100, 4)
    exact = uptime(installed, required, stats.expon(scale=1000 / exposure).cdf, 1000 - visit) / 1000
    assert result.availability == pytest.approx(exact, abs=1e-7 + rough(result, 1e-5))
    assert result.maintenance_time == pytest.approx(visit, abs=1e-5)
    flow = systems * installed * -math.expm1(-exposure * (1 - visit / 1000)) * 8.76
    assert result.repairs_per_year == pytest.approx(flow, rel=1e-6)


def test_repyability_value_for_one_system(solver):
    result = solve(solver, case_of(1, 64, 58, 10_000, 1), 800, 500, 5)
    assert result.availability == pytest.approx(0.953421359587, abs=1e-9 + rough(result, 1e-5))


@quick
@given(fleets(), st.integers(0, 6), st.integers(1, 3))
def test_the_time_unit_does_not_matter(solver, fleet, spares, channels):
    systems, installed, required, exposure = fleet
    repair = 0.7 * channels * 1000 / (systems * installed * exposure + 1)
    in_hours = solve(
        solver, case_of(systems, installed, required, 1000 / exposure, repair), 1000, spares, channels
    )
    in_days = case_of(systems, installed, required, 1000 / exposure / 24, repair / 24, "days")
    in_days = solve(solver, in_days, 1000 / 24, spares, channels)
    assert in_days.availability == pytest.approx(
        in_hours.availability, abs=slack(in_hours, 1e-5) + slack(in_days, 0)
    )
    assert in_days.repairs_per_year == pytest.approx(
        in_hours.repairs_per_year, rel=0.02 if in_days.visits else 1e-5
    )


@quick
@given(fleets())
def test_without_spares_a_system_waits_for_its_own_repairs(solver, fleet):
    """Repairs are so quick that systems never meet: the wait is the batch times the repair time."""
    systems, installed, required, exposure = fleet
    result = solve(solver, case_of(systems, installed, required, 1000 / exposure, 0.01), 1000, 0, 1)
    expected = installed * -math.expm1(-exposure) * 0.01
    error = 4 * math.sqrt(2 * 0.01 * expected / result.visits) if result.visits else 0
    assert result.maintenance_time == pytest.approx(
        expected, abs=error + (0.01 + 0.05 * (solver == "metric")) * expected
    )


@pytest.mark.parametrize("systems", [1, 2, 10])
def test_an_overloaded_shop_sets_the_flow_of_repairs(solver, systems):
    """The fleet would need twice the shop. No system can fail, so it runs about half the time."""
    result = solve(solver, case_of(systems, 200, 1, 50_000, 2 * 1000 / (systems * 200 * 0.0198)), 1000, 25, 1)
    if solver.startswith(
        "moments"
    ):  # the paper's model has no skipped visits, so it must say that it is rough
        assert "beyond the next visit" in result.warnings[0]
        assert 0.4 < result.availability < 0.5
    else:
        assert result.utilisation == pytest.approx(1, abs=0.01 + rough(result, 0.05))
        assert result.availability == pytest.approx(0.5, abs=0.01 + slack(result, 0.02) + rough(result, 0.03))


@quick
@given(fleets())
def test_equal_wear_rates_make_an_erlang_life(solver, fleet):
    systems, installed, required, exposure = fleet
    life = {"wear_out": {"degradation_rate": exposure / 500, "failure_rate": exposure / 500}}
    result = solve(solver, case_of(systems, installed, required, life, 1), 1000, 20 * installed + 100, 4)
    exact = uptime(installed, required, stats.gamma(2, scale=500 / exposure).cdf, 1000) / 1000
    assert result.availability == pytest.approx(exact, abs=1e-7 + rough(result, 1e-5))


def test_a_duty_cycle_is_a_longer_life(solver):
    resting = solve(solver, case_of(4, 64, 58, 4_000, 50, duty_cycle=0.4), 800, 6, 2)
    assert resting.availability == pytest.approx(
        solve(solver, case_of(4, 64, 58, 10_000, 50), 800, 6, 2).availability
    )


@quick
@given(fleets(), st.integers(0, 8), st.floats(0.2, 0.85))
def test_another_spare_or_channel_does_no_harm(solver, fleet, spares, load):
    systems, installed, required, exposure = fleet
    case = case_of(
        systems, installed, required, 1000 / exposure, load * 1000 / (systems * installed * exposure)
    )
    base = solve(solver, case, 1000, spares, 1)
    for better in (solve(solver, case, 1000, spares + 1, 1), solve(solver, case, 1000, spares, 2)):
        assert better.availability >= base.availability - slack(base, 1e-3) - slack(better, 1e-3)
