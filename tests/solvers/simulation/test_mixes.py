"""The event kernel on random mixes of rules, against a plain SimPy model."""

from dataclasses import replace

import numpy as np
import pytest

from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, WearOut, Weibull
from kofn_opt.model.traits import failures_to_fail, has_shop, names_of
from tests.reference.simpy_operations import Model
from tests.simulated import assert_agrees, error_of, removals_of, simulate
from tests.sizes import also_slow, sized

LIVES = {"wear-out": WearOut(5e-4, 1.5e-3), "Weibull": Weibull(2.2, 2500), "exponential": Exponential(4e-4)}


def pick(rng, *options):
    return options[rng.integers(len(options))]


def plain_part(rng, name, life):
    distribution, cv = pick(rng, ("exponential", 1.0), ("fixed", 0.0), ("lognormal", 0.7), ("gamma", 1.4))
    required, mean = pick(rng, 1, 2), rng.uniform(30, 120)
    degraded, renewal = pick(rng, None, mean / 3), pick(rng, "failed", "all")
    return Part(name, required + pick(rng, 1, 2), required, life, mean, degraded, distribution, cv, renewal)


def operated_part(rng, name, life):
    part = plain_part(rng, name, life)
    outside = {"repair_time": 0.0, "degraded_repair_time": None, "turnaround": rng.uniform(200, 900)}
    route = pick(rng, {}, {"transport_time": 130.0}, outside) | pick(
        rng, {}, {"scrap": 0.3, "lead_time": 1100.0}
    )
    shocks = pick(rng, 0.0, 0.15) if isinstance(life, Exponential) else 0.0
    return replace(part, groups=pick(rng, 1, 2), standby=pick(rng, 0.0, 0.4), common_cause=shocks, **route)


def timing(rng):
    times = {"visit_duration": pick(rng, 0.0, 15.0), "swap_time": pick(rng, 0.0, 6.0)}
    return times | {"shutdown_on_failure": pick(rng, False, True), "duty_cycle": pick(rng, 1.0, 0.7)}


def plan_for(rng, fleet):
    spares = {name: int(rng.integers(0, 6)) for name in names_of(fleet)}
    at = {part.name: int(rng.integers(1, failures_to_fail(part) + 1)) for part in fleet.parts}
    interval = None if fleet.call_out and rng.random() < 0.2 else rng.uniform(700, 1500)
    return Plan(
        interval, spares, pick(rng, 2, 3) * has_shop(fleet), call_out_at=at if fleet.call_out else None
    )


def figures(fleet, plan):
    """The unavailability, and the call-outs and the removals a year, each with its standard error."""
    run = simulate(fleet, plan, sized(30_000, 200_000), seed=2)
    result = run.performance(1)
    calls, removed = result.call_outs_per_year, removals_of(result)
    return [
        (result.unavailability, error_of(run)),
        (calls, calls * run.flow_errors[1]),
        (removed, removed * run.flow_errors[0]),
    ]


def mixed_fleet(seed, life, rule):
    rng = np.random.default_rng([seed, list(LIVES).index(life), rule == "leave"])
    parts = (operated_part(rng, "a", LIVES[life]), operated_part(rng, "b", pick(rng, *LIVES.values())))
    parts = (replace(parts[0], replace=("failed", "all")[seed % 2]), *parts[1 : pick(rng, 1, 2)])
    call_out = pick(rng, None, CallOut(rng.uniform(0, 200), rng.uniform(0, 30)))
    fleet = Fleet(3, parts, repair_order="fifo", on_shortage=rule, call_out=call_out, **timing(rng))
    return fleet, plan_for(rng, fleet)


@also_slow
@pytest.mark.parametrize("seed", range(sized(2, 4)))
@pytest.mark.parametrize("rule", ["wait", "leave"])
@pytest.mark.parametrize("life", LIVES)
def test_against_a_plain_simpy_model(life, rule, seed):
    fleet, plan = mixed_fleet(seed, life, rule)
    references = Model(fleet, plan).run(sized(6e5, 4e6))
    # For the downtime, the call-outs and the removals: a share of each, and an amount for when it is rare.
    limits = (0.25, 0.005), (0.15, 0.7), (0.13, 0.0)
    for ours, theirs, (share, amount) in zip(figures(fleet, plan), references, limits, strict=True):
        assert_agrees(*ours, *theirs, within=sized(1, 0.4) * (share * ours[0] + amount))
