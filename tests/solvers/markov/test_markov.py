import statistics

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import kofn_opt as ko
from kofn_opt.model import Plan
from kofn_opt.solvers.markov import backlog, proven_availability, solve_exactly, solve_markov
from kofn_opt.solvers.markov.setting import Setting
from kofn_opt.solvers.simulation import Simulator
from tests.reference import exact_rows, simple_fleet, simulated_rows
from tests.sizes import examples
from tests.support import example


@pytest.mark.parametrize("row", exact_rows(), ids=lambda row: row.label)
def test_the_exact_chain_gives_every_digit_of_the_reference(row):
    result = solve_markov(row.fleet, row.plan)
    assert result.kind == "exact"
    assert result.unavailability == pytest.approx(row.values["unavailability"], rel=1e-6, abs=0)
    assert result.maintenance_time == pytest.approx(row.values["maintenance_time"], rel=1e-6, abs=0)


@pytest.mark.parametrize(("installed", "mean", "most"), [(10, 1e-3, 5e-3), (64, 5e-4, 2e-3)])
def test_errors_in_the_papers_range(installed, mean, most):
    rows = [row for row in simulated_rows("table1") if row.in_papers_range and row.values["N"] == installed]
    errors = [
        abs(solve_markov(row.fleet, row.plan).availability / row.values["availability"] - 1) for row in rows
    ]
    assert statistics.mean(errors) <= mean
    assert max(errors) <= most


@examples(30, full=60)
@given(
    st.sampled_from([(1, 20), (2, 8), (3, 4), (4, 2)]),
    st.integers(0, 3),
    st.floats(-3, -0.5),
    st.floats(-2, 1),
    st.integers(0, 6),
    st.integers(1, 4),
)
def test_the_backlog_chain_and_the_proof_against_the_exact_chain(
    size, spare_components, exposure, repair, spares, channels
):
    fleet = simple_fleet(*size, max(size[1] - spare_components, 1), 10**exposure / 1000, 10**-repair / 1000)
    plan = Plan(1000, spares, channels)
    exact = solve_exactly(fleet, plan)
    assume(exact and exact.unavailability > 1e-10)
    assert 1 - proven_availability(fleet, plan) >= exact.unavailability * (1 - 1e-5)
    cycle = backlog.solve(Setting.of(fleet, plan))
    downtime = cycle.downtime / (1000 * (1 + cycle.skips))
    assert downtime == pytest.approx(exact.unavailability, rel=0.03 if exact.unavailability < 1e-3 else 0.1)


@pytest.mark.parametrize(
    ("fleet", "plan"),
    [
        (simple_fleet(12, 12, 11, 5e-5, 0.00144), Plan(1892, 1, 6)),
        (simple_fleet(30, 20, 17, 2e-5, 1 / 500), Plan(168, 9, 12)),
        (simple_fleet(8, 64, 58, 1e-4, 0.03, visit_duration=24, swap_time=2), Plan(700, 6, 2)),
    ],
    ids=["later visits keep channels busy", "repairs outlast the interval", "visit and swap times"],
)
def test_larger_fleets_agree_with_the_simulator(fleet, plan):
    simulated = Simulator().fixed(fleet, plan, (0,), 1_000_000)
    allowed = simulated.limit(2) - simulated.limit(-2) + 0.02 * simulated.unavailability
    assert solve_markov(fleet, plan).availability == pytest.approx(simulated.limit(0), abs=allowed)
    assert proven_availability(fleet, plan) <= simulated.limit(3)


def test_the_truncation_error_is_within_its_own_bound():
    setting = Setting.of(simple_fleet(10, 64, 58, 1e-4, 0.024), Plan(800, 30, 3))
    cut, whole = (backlog._fixed_point(setting, size, True) for size in (50, 200))
    assert 1e-5 * whole.downtime < abs(whole.downtime - cut.downtime) < cut.truncation_error
    assert backlog.solve(setting).downtime == pytest.approx(whole.downtime, rel=1e-4)


def test_a_size_that_it_cannot_afford_is_refused():
    case = example("radar", part__installed=100_000, part__required=90_000)
    with pytest.raises(ko.SolverError, match=r"1,500 states.*--solver simulation"):
        ko.evaluate(case, ko.Plan(900, 9000, 100), solver="markov")


@pytest.mark.parametrize("solver", ["markov", "moments", "moments-discrete"])
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"part.weibull": {"shape": 2, "scale": 9000}}, "Weibull"),
        ({"part.repair_distribution": "fixed"}, 'repair_distribution = "fixed"'),
        ({"part.replace": "all"}, "replace"),
        ({"fleet.shutdown_on_failure": True}, "shutdown"),
    ],
)
def test_analytic_solvers_refuse_what_they_do_not_model(solver, changes, named):
    for function in (ko.evaluate, ko.minimise_cost):
        with pytest.raises(ko.SolverError, match=f"{named}.*--solver simulation"):
            function(example("sonar").with_changes(changes), solver=solver)
