"""Single periods and the fleet's availability, against published figures and an independent simulator."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.model import Target
from kofn_opt.solvers.risk import visit_windows
from kofn_opt.solvers.risk.sampler import RiskSampler
from kofn_opt.solvers.risk.spread import Spread
from tests.simulated import Z, assert_holds
from tests.sizes import also_slow, sized
from tests.support import ROOT, example

ROWS = [json.loads(line) for line in (ROOT / "tests/reference/risk.jsonl").read_text().splitlines()]


def run(case, work, seed=0):
    return next(RiskSampler(case.target, seed, threads=False)(case.fleet, case.plan, (0,), work))


def repaired_on_call(systems, part, spares, channels, **target):
    return ko.Case.from_dict(
        {
            "fleet": {"systems": systems},
            "part": {"installed": 1, "required": 1, **part},
            "call_out": {},
            "plan": {"interval": "never", "spares": spares, "channels": channels},
            "target": target,
        }
    )


def overlap(first, second):
    assert max(first[1] - first[0], second[1] - second[0]) < 0.06
    return first[0] <= second[1] and second[0] <= first[1]


@also_slow
@pytest.mark.parametrize("row", ROWS)
def test_windows_agree_with_the_independent_simulator(row):
    estimate = run(ko.Case.from_dict(row["case"]), sized(400_000, 1_500_000))
    risk = estimate.risk(Z + 0.5)  # the half is for the reference's own error
    interval = risk.fleet_availability_interval or estimate.performance(Z + 0.5).availability_interval
    assert_holds(interval, row["mean"], within=sized(0.3, 0.15) * (1 - row["mean"]))
    assert_holds(risk.period_probability_interval, row["period_probability"], within=sized(0.08, 0.04))


@pytest.mark.parametrize(("downtime", "chance"), [(1e-9, 0.108), (0.02, 0.091), (0.05, 0.066), (0.1, 0.027)])
def test_tijms_chances_of_downtime(downtime, chance):
    part = {"mtbf": 1000, "repair_time": 125, "repair_distribution": "fixed"}
    case = repaired_on_call(1, part, 1, 1, availability=1 - downtime, period=1000)
    low, high = run(case, 400_000).risk(Z).period_probability_interval
    assert_holds((low - 0.001, high + 0.001), 1 - chance, within=0.008)  # the table is simulated too


@pytest.mark.parametrize(("channels", "share"), [(1, 0.0140), (2, 0.5646), (3, 0.8650), (4, 0.9332)])
def test_at_least_18_of_22_machines(channels, share):
    case = repaired_on_call(22, {"mtbf": 2, "repair_time": 0.2}, 0, channels, systems_up=18)
    assert_holds(run(case, 400_000).risk(Z).fleet_availability_interval, share, within=0.03)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"fleet__shutdown_on_failure": True, "fleet__visit_duration": 5, "target__period": 1000},
        {"plan__spares": 0, "plan__channels": 1, "target__availability": 0.75, "target__systems_up": 2},
    ],
)
def test_both_kernels_give_the_same_periods(changes, monkeypatch):
    usual = {"target__period": "1 year", "plan__interval": 750, "plan__channels": 2}
    case = example("sonar", **(usual | changes))
    by_visits = run(case, 1e6).risk(3)
    monkeypatch.setattr(visit_windows, "serves", lambda *_: False)
    by_events = run(case, 1e6).risk(3)
    assert by_visits != by_events
    assert overlap(by_visits.period_probability_interval, by_events.period_probability_interval)
    if case.target.systems_up:
        assert overlap(by_visits.fleet_availability_interval, by_events.fleet_availability_interval)


def test_intervals_cover_periods_that_are_alike():
    """Runs of 20 equal periods hold a twentieth of the evidence."""
    rng, target, trials = np.random.default_rng(1), Target(0.9, probability=0.9, period=1), 400
    covered = 0
    for _ in range(trials):
        losses = np.repeat(rng.random((32, 10)) / 9, 20, axis=1)
        low, high = Spread(losses, target, 1, pooled=False).risk(1.96).period_probability_interval
        covered += low <= 0.9 <= high
    assert covered >= stats.binom.ppf(1e-4, trials, 0.95)


@pytest.mark.parametrize("interval", [500, 690, 700, 1000])
def test_the_equivalent_availability_meets_the_target_when_the_chance_does(interval):
    changes = {"target__period": "1 year", "target__probability": 0.9, "plan__interval": interval}
    estimate = run(example("sonar", **changes), 300_000)
    limits = [estimate.limit(z) for z in np.linspace(-3, 3, 25)]
    assert limits == sorted(limits)
    for z in (0, 1, 3):
        assert estimate.meets(0.95, z) == (estimate.risk(z).period_probability_interval[0] >= 0.9)


def test_a_fixed_outage_that_just_uses_up_the_allowance_meets_the_target():
    case = example("sonar", part__mtbf="1e9 h", fleet__visit_duration=30, target__period=1200)
    assert run(case, 0).risk(0).period_probability == 1


@pytest.mark.parametrize("period", ["1 h", "100 years"])
def test_extreme_periods_give_figures(period):
    estimate = run(example("pump-stations", target__period=period, target__systems_up=1), 0)
    assert math.isfinite(estimate.limit(-2))
    assert 0 <= estimate.risk(2).period_probability <= 1
