"""A field that is added to the model, and that no solver lists, is refused by every one of them."""

import inspect
from dataclasses import fields, make_dataclass, replace
from typing import Any

import pytest

import kofn_opt as ko
from kofn_opt.errors import UnsupportedError
from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, WearOut, Weibull
from kofn_opt.solvers import features, modelled, registry
from kofn_opt.solvers.exact import exactly
from kofn_opt.solvers.exact.closed_form import solve_closed_form
from kofn_opt.solvers.exact.machine_repair import solve_machine_repair
from kofn_opt.solvers.markov import proven_availability, solve_exactly
from kofn_opt.solvers.simulation import fast
from tests.support import CASES, example

PART = Part("pump", 3, 2, Exponential(1e-4), 50)
TINY = Fleet(2, (PART,)), Plan(1000, 1, 1)
AMPLE = Fleet(2, (PART,)), Plan(1000, 60, 2)
ON_CALL = Fleet(2, (PART,), call_out=CallOut()), Plan("never", 1, 1, call_out_at=1)


def extended(value, novelty):
    """The value in a later version of its class, which has one more field."""
    kind, content = type(value), {item.name: getattr(value, item.name) for item in fields(value)}
    # Plan has its defaults in an `__init__` of its own, which the later class replaces.
    arguments = inspect.signature(kind).parameters.values() if kind is Plan else ()
    added = [(a.name, Any, a.default) for a in arguments if a.default is None] + [("novelty", float, 0.0)]
    later = make_dataclass(kind.__name__, added, bases=(kind,), frozen=True, kw_only=True)
    return later(**content, novelty=novelty)


def with_new_field(table, fleet, plan, novelty):
    changed = {
        "fleet": lambda: (extended(fleet, novelty), plan),
        "part": lambda: (replace(fleet, parts=(extended(PART, novelty),)), plan),
        "life": lambda: (replace(fleet, parts=(replace(PART, life=extended(PART.life, novelty)),)), plan),
        "call_out": lambda: (replace(fleet, call_out=extended(fleet.call_out, novelty)), plan),
        "plan": lambda: (fleet, extended(plan, novelty)),
    }
    return changed[table]()


def everywhere(*methods):
    """Each method on a fleet and plan that it solves, with each class that those hold."""
    return [
        pytest.param(method, solved, table, id=f"{getattr(method, '__name__', method)}-{table}")
        for method, solved in methods
        for table in ("fleet", "part", "life", "plan", *["call_out"] * bool(solved[0].call_out))
    ]


@pytest.mark.parametrize(
    ("solver", "solved", "table"),
    everywhere(
        *((name, TINY) for name in registry.SOLVERS),
        *((name, ON_CALL) for name in ("auto", "simulation", "metric")),
        ("auto", AMPLE),
    ),
)
def test_every_solver_refuses_a_new_field_unless_it_is_at_its_default(solver, solved, table):
    def availability(fleet, plan):
        return next(registry.sampler(solver, solved[0], 0, False)(fleet, plan, (0,))).limit(0)

    assert availability(*with_new_field(table, *solved, 0.0)) == availability(*solved)
    with pytest.raises(UnsupportedError, match=r"solver does not model (\w+\.)?novelty"):
        availability(*with_new_field(table, *solved, 1.0))


@pytest.mark.parametrize(
    ("method", "solved", "table"),
    everywhere(
        (solve_closed_form, AMPLE), (solve_machine_repair, ON_CALL), (exactly, TINY), (fast.serves, TINY)
    ),
)
def test_every_short_cut_declines_a_new_field(method, solved, table):
    assert method(*with_new_field(table, *solved, 0.0))
    assert not method(*with_new_field(table, *solved, 1.0))


@pytest.mark.parametrize(
    ("method", "solved", "table"), everywhere((proven_availability, TINY), (solve_exactly, TINY))
)
def test_the_chains_prove_nothing_of_a_new_field(method, solved, table):
    with pytest.raises(UnsupportedError, match="novelty"):
        method(*with_new_field(table, *solved, 1.0))


def test_a_field_that_only_the_simulator_lists_is_never_called_exact(monkeypatch):
    monkeypatch.setattr(modelled, "SIMULATION", modelled.SIMULATION | {"part.novelty"})
    for solved in (AMPLE, ON_CALL):
        kinds = [
            next(registry.sampler("auto", fleet, 0, False)(fleet, plan, (0,))).performance(2).kind
            for fleet, plan in (solved, with_new_field("part", *solved, 1.0))
        ]
        assert kinds == ["exact", "simulated"]


def test_a_new_word_or_kind_of_life_is_a_feature_too():
    gompertz = make_dataclass("Gompertz", [], frozen=True)()
    fleet = Fleet(2, (replace(PART, life=gompertz),), on_shortage="cannibalise")
    with pytest.raises(UnsupportedError, match=r'not model gompertz or on_shortage = "cannibalise"$'):
        features.require("simulation", modelled.SIMULATION, fleet)


def test_another_name_for_the_plain_process_is_no_feature():
    part = replace(
        PART, life=Weibull(1, 1e4), repair_distribution="gamma", lead_time=9, installed=2, standby=0
    )
    fleet = Fleet(2, (part,), duty_cycle=0.5, shop_hours_per_week=40, time_unit="days")
    assert not features.features_of(fleet, TINY[1])
    assert list(features.features_of(fleet, Plan(1000, 1, 1, installed=3))) == [
        "part.standby",
        "plan.installed",
    ]


def test_two_repair_times_count_only_where_they_differ():
    worn = replace(PART, life=WearOut(1e-4, 1e-3), degraded_repair_time=50)
    assert features.uses_only(modelled.MARKOV, Fleet(2, (worn,), repair_order="fifo"))
    fleet = Fleet(2, (replace(worn, degraded_repair_time=20),))
    assert features.uses_only(modelled.MOMENTS, fleet)
    assert not features.uses_only(modelled.MARKOV, fleet)
    assert not features.uses_only(modelled.MOMENTS, replace(fleet, repair_order="fifo"))


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.toml")))
def test_the_simulator_models_every_example(name):
    case = example(name)
    assert features.uses_only(modelled.SIMULATION, case.fleet, case.plan)


def test_a_refusal_names_the_keys_of_the_case():
    with pytest.raises(ko.SolverError) as refusal:
        ko.evaluate(example("pump-stations"), solver="markov")
    assert str(refusal.value) == (
        "the markov solver does not model Weibull lives (weibull), standby, transport_time, scrap, "
        'on_shortage = "leave" or [call_out]; use --solver simulation'
    )
