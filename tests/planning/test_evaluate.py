import pytest

import kofn_opt as ko
from kofn_opt.solvers.markov import exact, solve_exactly
from tests.reference import exact_rows
from tests.support import example


def case_of(systems, installed, required, failure_rate, repair_rate):
    part = {
        "installed": installed,
        "required": required,
        "failure_rate": failure_rate,
        "repair_rate": repair_rate,
    }
    return ko.Case.from_dict({"fleet": {"systems": systems}, "part": part})


@pytest.mark.parametrize("row", exact_rows(), ids=lambda row: row.label)
def test_auto_on_the_exact_rows(row):
    result = ko.evaluate(
        case_of(*(row.values[key] for key in ("M", "N", "k", "failure_rate", "mu"))), row.plan
    )
    assert result.unavailability == pytest.approx(row.values["unavailability"], rel=0.1)
    assert (result.cost_per_year, result.cost_breakdown, result.meets_target) == (None, None, None)


@pytest.mark.parametrize(("interval", "spares"), [(2000, 1), (600, 3), (200, 3), (60, 4)])
def test_auto_on_a_fleet_just_too_large_for_its_exact_chain(interval, spares, monkeypatch):
    case, plan = case_of(3, 8, 5, 5e-5, 0.01), ko.Plan(interval, spares, 1)
    result = ko.evaluate(case, plan)
    assert result.kind == ("simulated" if interval == 2000 else result.kind) != "exact"
    monkeypatch.setattr(exact, "_MOST_STATES", 50_000)
    monkeypatch.setattr(exact, "_MOST_WORK", 10**9)
    assert result.unavailability == pytest.approx(solve_exactly(case.fleet, plan).unavailability, rel=0.1)


def test_the_cost_formula_in_days():
    changes = {"time_unit": "days", "part__cost_per_repair": 700, "costs__downtime_per_hour": 30}
    result = ko.evaluate(example("sonar", **changes), ko.Plan(25, 6, 2), solver="markov")
    assert dict(result.cost_breakdown) == pytest.approx(
        {
            "visits": 4 * 8000 * 365 / 25,
            "spares": 6 * 6000,
            "channels": 2 * 90_000,
            "repairs": 700 * result.repairs_per_year,
            "downtime": 30 * 8760 * 4 * (1 - result.availability),
        }
    )
    assert result.repairs_per_year * 50 / (2 * 8760) == pytest.approx(result.utilisation)
    assert result.maintenance_availability == pytest.approx(1 - result.maintenance_time / 25)


def test_a_users_solver_may_return_a_full_result():
    case = example("sonar", part__cost_per_repair=10)
    own = ko.evaluate(
        case, solver=lambda fleet, plan: ko.Performance(0.9, repairs_per_year=120, utilisation=0.5)
    )
    assert (own.availability, own.cost_breakdown["repairs"], own.utilisation, own.warnings) == (
        0.9,
        pytest.approx(1200),
        0.5,
        (),
    )
    wrapped = ko.evaluate(case, solver=lambda fleet, plan: ko.evaluate(case, plan, solver="markov"))
    assert wrapped == ko.evaluate(case, solver="markov")
    assert "as if no system ever waited" in ko.evaluate(case, solver=lambda fleet, plan: 0.9).warnings[0]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("sonar", {"visits": 1000, "solver": "markov"}, "--solver simulation"),
        ("sonar", {"visits": 1000, "precision": 0.01}, "not both"),
        ("sonar", {"visits": 0}, "visits"),
        ("sonar", {"plan": (800, 6, 2)}, "must be a Plan"),
        ("sonar", {"plan": ko.Plan(800, {"hydrofone": 6}, 2)}, "did you mean 'hydrophone'"),
        ("sonar-two-parts", {"plan": ko.Plan(800, 6, 2)}, "a stock for each"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(ko.InputError, match=message):
        ko.evaluate(example(name), **arguments)
