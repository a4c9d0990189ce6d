"""The keys beyond the paper's process: what they become in the model, and when they cannot apply."""

import json
import tomllib
from dataclasses import replace

import pytest

from kofn_opt.case import Case, load_case, require_costs, to_toml
from kofn_opt.errors import InputError
from kofn_opt.model import (
    CallOut,
    Costs,
    CountRange,
    Exponential,
    Fleet,
    IntervalRange,
    Part,
    Plan,
    Uniform,
    Weibull,
)
from kofn_opt.model.uncertainty import scenario
from tests.case.samples import CASES, CONVERTERS, FRIGATES, PUMPS, SONAR, edited, load, refusal

LIFE, REPAIR = "mtbf = 10000", "repair_time = 50"
CALLED = edited("[costs]", "[call_out]\n[costs]\nper_call_out = 9")
OUTSIDE = edited("channels = 3\n", "", edited(REPAIR, "turnaround = 50"))


def test_the_pump_stations():
    case = load_case(PUMPS)
    pump = Part(
        "pump", 3, 2, Weibull(1.8, 20000), 24, standby=0, transport_time=48, scrap=0.1, lead_time=2688
    )
    assert case.fleet == Fleet(25, (pump,), on_shortage="leave", shop_hours_per_week=40, call_out=CallOut(72))
    assert case.costs == Costs(400, 20000, (1800,), (1200,), per_call_out=2500, cost_per_purchase=(9000,))
    assert case.costs.price == (9000,)
    assert case.search.interval == IntervalRange((672, 1344, 2184, 4368, 8736), never=True)
    assert (case.search.call_out_at, case.search.installed) == ((CountRange(1, 2),), ())
    assert case.plan == Plan(672, 5, 1, call_out_at=2)


def test_the_converter_stations():
    case = load_case(CONVERTERS)
    part = Part("submodule", 160, 149, Exponential(1 / 910000), 0, groups=6, scrap=1, lead_time=6570)
    assert (case.fleet.parts, case.fleet.call_out) == ((part,), CallOut(48, 120))
    assert case.costs == Costs(300000, 0, (2500,), (0,), 40000, 400000, (25000,))
    assert (case.search.installed, case.search.channels) == ((CountRange(156, 176),), CountRange(0, 0))
    assert case.search.interval.never is None
    assert case.plan == Plan(17520, 40, 0, call_out_at=12, installed=160)


def test_a_turnaround_is_fixed_unless_said_otherwise(tmp_path):
    (part,) = load(tmp_path, OUTSIDE).fleet.parts
    assert (part.repair_time, part.turnaround, part.repair_distribution, part.repair_cv) == (
        0,
        50,
        "fixed",
        0,
    )
    (part,) = load(tmp_path, OUTSIDE, {"repair_distribution": "exponential", "turnaround": 0}).fleet.parts
    assert (part.turnaround, part.repair_distribution, part.repair_cv) == (0, "exponential", 1)


@pytest.mark.parametrize(("given", "pace"), [("Hot", 1), ("cold", 0), ("20%", 0.2), (0.5, 0.5), (0, 0)])
def test_standby(tmp_path, given, pace):
    assert load(tmp_path, changes={"standby": given}).fleet.parts[0].standby == pace


@pytest.mark.parametrize("key", ["turnaround", "transport_time", "lead_time"])
def test_a_delay_may_be_uncertain(key):
    case = load_case(PUMPS, {key: {"min": 0, "max": "4 days"}, "probability": "90%"})
    (item,) = case.uncertain
    assert (item.key, item.field, item.distribution) == (f"part.{key}", key, Uniform(0, 96))
    assert getattr(scenario(case.fleet, case.uncertain, [0.25]).parts[0], key) == pytest.approx(24)


def test_an_empty_table_turns_call_outs_on(tmp_path):
    case = load(tmp_path, CALLED)
    assert case.fleet.call_out == CallOut()
    assert Case.from_dict(tomllib.loads(to_toml(case))) == case
    assert load(tmp_path, changes={"call_out": {}, "per_call_out": 9}) == case


def test_never_alone_needs_no_price_for_a_visit(tmp_path):
    changes = {"search.interval": "Never", "per_visit": None}
    assert "lacks costs.per_visit;" in load(tmp_path, CALLED, changes).warnings[0]
    case = load(tmp_path, CALLED, changes | {"plan.interval": "never"})
    assert case.search.interval == IntervalRange((), never=True)
    assert (case.plan.interval, case.costs.per_visit, case.warnings) == (None, 0, ())


@pytest.mark.parametrize(
    ("changes", "missing"),
    [
        ({"per_call_out": None}, "costs.per_call_out"),
        ({"channel_per_year": None}, "costs.channel_per_year"),
        ({"price": None, "holding_cost_per_year": 5}, "part.price"),
    ],
)
def test_a_missing_price(changes, missing):
    with pytest.raises(InputError, match=f"by cost needs {missing};"):
        require_costs(load_case(PUMPS, changes))


def test_prices_by_part_type():
    case = load_case(FRIGATES)
    assert (case.costs.cost_per_purchase, case.costs.installed_cost_per_year) == ((), ())
    exciter = {"scrap": 0.1, "lead_time": 9, "holding_cost_per_year": 7}
    changes = {f"part.exciter.{key}": value for key, value in exciter.items()}
    changes |= {"part[0].installed_cost_per_year": 0, "search.installed.T/R module.max": 900}
    costs = case.with_changes(changes).costs
    assert costs.cost_per_purchase == (0, 0, 0, 0, 240000, 0, 0)
    assert (costs.holding_cost_per_year[4], costs.price) == (7, case.costs.price)
    assert costs.installed_cost_per_year == (0, *costs.holding_cost_per_year[1:])
    assert case.with_changes({"part.exciter.holding_cost_per_year": 7}).costs.price == ()


def test_one_threshold_for_all_is_held_to_each_failure():
    changes = {"search.call_out_at": {"min": 2, "max": 30}, "plan.call_out_at": 30}
    case = load_case(FRIGATES, changes | {"search.installed.exciter.max": 3})
    ends = [(span.min, span.max) for span in case.search.call_out_at]
    assert ends == [(2, 30), (2, 2), (1, 1), (2, 2), (2, 3), (1, 1), (1, 1)]
    assert list(case.plan.call_out_at.values()) == [30, 2, 1, 2, 1, 1, 1]
    assert case.search.installed == (None, None, None, None, CountRange(None, 3), None, None)
    assert case.warnings == ()


def test_a_named_threshold_may_reach_the_largest_number_installed():
    case = load_case(CONVERTERS, {"search.call_out_at.submodule.max": 28})
    assert case.search.call_out_at == (CountRange(None, 28),)
    with pytest.raises(InputError, match="at most 28 for submodule"):
        case.with_changes({"search.call_out_at.submodule.max": 29})


@pytest.mark.parametrize("path", [PUMPS, CONVERTERS, FRIGATES], ids=lambda path: path.stem)
def test_the_plan_of_a_record_can_be_given_back(path):
    case = load_case(path)
    record = json.loads(json.dumps(replace(case.plan, interval=None).to_dict()))
    assert case.with_changes({"plan": Plan(**record)}).plan.to_dict() == record


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            SONAR,
            LIFE,
            "weibull = { shape = 2, scale = 9 }\ncommon_cause = 0.1",
            "10: part.common_cause: needs",
        ),
        (SONAR, LIFE, "wear_out = { time_to_degrade = 9, time_to_fail = 9 }\ncommon_cause = 0.1", "wear-out"),
        (SONAR, LIFE, f"{LIFE}\ncommon_cause = 2", 'write "2%" or 0.02'),
        (SONAR, LIFE, f"{LIFE}\ncomon_cause = 0.1", "did you mean common_cause?"),
        (SONAR, LIFE, f'{LIFE}\nstandby = "warm"', 'must be "hot", "cold" or the pace'),
        (SONAR, LIFE, f"{LIFE}\ngroups = 0", "from 1 to"),
        (SONAR, LIFE, f"{LIFE}\ngroups = 100000", "than the limit"),
        (SONAR, LIFE, f"{LIFE}\nscrap = 0.1", "line 10: part.scrap: needs lead_time"),
        (SONAR, LIFE, f"{LIFE}\nscrap = 0.1\nleadtime = 4", "did you mean lead_time?"),
        (SONAR, LIFE, f"{LIFE}\nlead_time = 4", "nothing is scrapped"),
        (SONAR, LIFE, f"{LIFE}\nscrap = 1\nlead_time = 4", "line 12: part.repair_time: has no effect"),
        (SONAR, REPAIR, "scrap = 100\nlead_time = 4", 'write "100%"'),
        (SONAR, REPAIR, "scrap = 0.5\nlead_time = 4", "give repair_time, repair_rate or turnaround"),
        (SONAR, LIFE, f"{LIFE}\nturnaround = 4", "turnaround and repair_time are alternatives"),
        (SONAR, LIFE, f"{LIFE}\ntransport_time = {{ min = 0, mode = 0, max = 4 }}", "mode must be above 0"),
        (SONAR, LIFE, f"{LIFE}\ninstalled_cost_per_year = 4", "the number installed is no decision"),
        (SONAR, "[fleet]", "[fleet]\nshop_hours_per_week = 169", "to 168 hours"),
        (SONAR, "[fleet]", '[fleet]\non_shortage = "leaf"', 'did you mean "leave"?'),
        (SONAR, "[fleet]", "[fleet]\nresponse_time = 4", "it belongs in [call_out]"),
        (SONAR, "[costs]", "[costs]\nper_call_out = 4", "line 13: costs.per_call_out: has no effect"),
        (SONAR, "[search]", "[search]\ncall_out_at = 2", "search.call_out_at: has no effect"),
        (SONAR, "[plan]", "[plan]\ncall_out_at = 2", "plan.call_out_at: has no effect"),
        (SONAR, "interval = 600", 'interval = "never"', 'line 20: plan.interval: "never" needs call-outs'),
        (SONAR, "{ min = 100, max = 1500, step = 10 }", '[9, "never"]', '"never" needs call-outs'),
        (SONAR, "channels = 3", "channels = 0", "line 22: plan.channels: must be at least 1"),
        (SONAR, "[plan]", "[plan]\ninstalled = 57", "line 20: plan.installed: hydrophone requires 58"),
        (SONAR, "[search]", "[search]\ninstalled.min = 57", "line 18: search.installed: hydrophone requires"),
        (SONAR, "[search]", "[search]\ninstalled.hydrofone = 60", 'did you mean "hydrophone"?'),
        (SONAR, "[search]", "[search]\ninstalled.hydrophone.mx = 60", "did you mean max?"),
        (OUTSIDE, LIFE, f"{LIFE}\ntransport_time = 4", "part.transport_time: goes with repair_time"),
        (OUTSIDE, LIFE, f"{LIFE}\nrepair_cv = 0.5", "has no effect on fixed repair times"),
        (
            OUTSIDE,
            LIFE,
            "wear_out = { time_to_degrade = 9, time_to_fail = 9, repair_time = 1 }",
            "part.wear_out.repair_time: goes with a repair_time in the shop",
        ),
        (CALLED, "[call_out]", "[callout]", "did you mean call_out?"),
        (CALLED, "interval = 600", 'interval = "nevr"', 'did you mean "never"?'),
        (CALLED, "max = 1500", 'max = "never"', 'a range cannot hold "never"'),
        (CALLED, "[plan]", "[plan]\ncall_out_at = 8", "line 22: plan.call_out_at: must be at most 7"),
        (CALLED, "[plan]", "[plan]\ncall_out_at = 0", "from 1 to"),
        (CALLED, "[search]", "[search]\ncall_out_at = 8", "line 20: search.call_out_at: must be at most 7"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_key_that_cannot_apply_gets_one_message(tmp_path, text, old, new, message):
    found = refusal(tmp_path, edited(old, new, text))
    assert message in found
    assert "\n" not in found


NO_VISITS = {"search.interval": "never", "plan": None}


@pytest.mark.parametrize(
    ("path", "changes", "warning"),
    [
        (CONVERTERS, {"shop_hours_per_week": 40}, "fleet.shop_hours_per_week: has no effect"),
        (CONVERTERS, {"cost_per_repair": 40}, "part.cost_per_repair: has no effect"),
        (CONVERTERS, {"plan.channels": 2}, "plan.channels: no part is repaired"),
        (CONVERTERS, {"search.channels.max": 2}, "search.channels: no part is repaired"),
        (CONVERTERS, NO_VISITS, "fleet.visit_duration: has no effect"),
        (FRIGATES, {"part.exciter.standby": "cold"}, "part.exciter.standby: has no effect"),
        (PUMPS, NO_VISITS | {"replace": "all"}, "part.replace: has no effect"),
        (PUMPS, {"scrap": 0}, "part.lead_time: has no effect"),
        (PUMPS, {"holding_cost_per_year": 9, "holding_rate": 0.1}, "costs.holding_rate: has no effect"),
        (PUMPS, {"search.call_out_at.max": 3}, "is searched up to 2"),
        (PUMPS, {"lead_time": "2688 days", "transport_time": "48 years"}, "transport_time: 420,480 hours is"),
        (PUMPS, {"response_time": "72 weeks"}, "call_out.response_time: 12,096 hours is unusually long"),
        (CASES / "disks.toml", {"common_cause": 1}, "100% is unusually high"),
    ],
)
def test_an_idle_or_unlikely_key_gets_a_warning(path, changes, warning):
    case = load_case(path, changes)
    (found,) = case.warnings
    assert warning in found
    assert path != CONVERTERS or case.plan is None or case.plan.channels == 0


def test_no_false_alarm_where_call_outs_or_standbys_bridge_a_long_interval(tmp_path):
    assert load(tmp_path, CALLED, {"plan.interval": "9 years"}).warnings == ()
    assert load(tmp_path, SONAR, {"plan.interval": "9 years", "required": 2, "standby": 0}).warnings == ()
