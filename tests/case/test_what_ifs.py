"""Changes to the keys beyond the paper's process."""

import pytest

from kofn_opt.case import load_case, parse_setting, parse_values
from kofn_opt.errors import InputError
from kofn_opt.model import CallOut, CountRange, IntervalRange
from tests.case.samples import CASES, CONVERTERS, FRIGATES, PUMPS, VERSION_1


def test_call_outs_come_and_go_from_the_command_line():
    sonar = load_case(CASES / "sonar.toml")
    assert [sonar.with_changes({"call_out": v}).fleet.call_out for v in parse_values("none,{}")] == [
        None,
        CallOut(),
    ]
    settings = ("response_time=1 day", "per_call_out=9", "plan.call_out_at=3", "search.call_out_at.max=5")
    called = sonar.with_changes(dict(map(parse_setting, settings)))
    assert called.fleet.call_out == CallOut(24)
    assert called.with_changes({"response_time": None}).fleet.call_out == CallOut()
    assert called.with_changes({"call_out": None}) == sonar


def test_never_goes_with_the_call_outs_except_from_the_plan():
    assert load_case(FRIGATES, {"call_out": None}).search.interval == IntervalRange((2184, 4368, 8736))
    with pytest.raises(InputError, match=r'plan\.interval: "never" needs call-outs'):
        load_case(PUMPS, {"plan.interval": "never"}).with_changes({"call_out": None})
    with pytest.raises(InputError, match="no call-outs"):
        load_case(PUMPS, {"call_out": None, "costs": {"per_call_out": 1, "holding_rate": 0.1}})


def test_one_route_replaces_the_other():
    outside = load_case(PUMPS, {"turnaround": "1 week"})
    (part,) = outside.fleet.parts
    assert (part.repair_time, part.transport_time, part.turnaround, outside.plan.channels) == (0, 0, 168, 0)
    assert outside.with_changes({"repair_time": 24, "transport_time": 48}) == load_case(PUMPS)
    seal = load_case(VERSION_1, {"part.seal.turnaround": 9}).fleet.parts[3]
    assert (seal.degraded_repair_time, seal.repair_distribution) == (None, "gamma")


def test_scrap_takes_its_keys_along():
    (part,) = load_case(PUMPS, {"scrap": "100%"}).fleet.parts
    assert (part.repair_time, part.transport_time) == (0, 0)
    both = load_case(PUMPS, {"holding_cost_per_year": 5})
    assert (both.costs.holding_cost_per_year, both.costs.cost_per_purchase) == ((5,), (9000,))
    repaired = both.with_changes({"scrap": None})
    assert (repaired.fleet.parts[0].lead_time, repaired.costs.price, repaired.warnings) == (0, (), ())


def test_installed_on_its_own_is_the_parts():
    case = load_case(CONVERTERS, {"installed": 170})
    assert (case.fleet.parts[0].installed, case.plan.installed) == (170, {"submodule": 170})


def test_the_price_of_redundancy_goes_with_the_decision():
    priced = load_case(CONVERTERS, {"installed_cost_per_year": 9})
    case = priced.with_changes({"search.installed": None})
    assert (case.costs.installed_cost_per_year, case.plan.installed) == ((), None)
    assert "installed_cost_per_year was dropped" in case.warnings[0]


def test_one_name_leaves_the_others_as_they_were():
    case = load_case(FRIGATES, {"plan.call_out_at": 30, "search.call_out_at": {"min": 2, "max": 30}})
    changes = {"plan.call_out_at.Cooling Pump": 1, "search.call_out_at.cooling pump.min": 1}
    changed = case.with_changes(changes)
    assert dict(changed.plan.call_out_at) == dict(case.plan.call_out_at) | {"cooling pump": 1}
    ranges = case.search.call_out_at
    assert changed.search.call_out_at == (*ranges[:3], CountRange(1, 2), *ranges[4:])


def test_decisions_follow_a_renamed_or_removed_part():
    case = load_case(
        FRIGATES,
        {
            "search.installed.exciter.max": 2,
            "plan.installed.exciter": 2,
            "search.call_out_at.exciter": 2,
            "part.exciter.installed_cost_per_year": 9,
        },
    )
    renamed = case.with_changes({"part.exciter.name": "driver"})
    assert (renamed.search, renamed.costs, renamed.plan.installed["driver"]) == (case.search, case.costs, 2)
    fewer = case.with_changes({"part.exciter": None})
    assert (fewer.search.installed, fewer.search.call_out_at, fewer.plan.installed) == ((), (), None)
    assert fewer.warnings == ()
    assert case.with_changes({"search.call_out_at.exciter": None}).search.call_out_at == ()


def test_a_new_time_unit_keeps_the_new_times():
    bare = {"lead_time": 2688, "transport_time": 48, "response_time": 72, "duration": 12}
    case = load_case(PUMPS, bare | {"search.interval": [24, "never"], "part.name": "duration"})
    days = case.with_changes({"plan.call_out_at.duration": 1}).with_changes({"time_unit": "days"})
    (part,) = days.fleet.parts
    assert (part.lead_time, part.transport_time, days.fleet.call_out) == (112, 2, CallOut(3, 0.5))
    assert (days.fleet.shop_hours_per_week, days.search.interval) == (40, IntervalRange((1,), never=True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"call_out_at": 1}, "could mean search.call_out_at or plan.call_out_at"),
        ({"turnround": 1}, "did you mean part.turnaround"),
        ({"plan.installed.exiter": 1}, 'did you mean "exciter"'),
        ({"search.call_out_at.exiter.max": 1}, 'did you mean "exciter"'),
        ({"search.installed": {"exciter": 2}, "search.installed.max": 3}, "search.installed.NAME.max"),
        ({"search.interval": "never", "search.interval.max": 3}, "change it as a whole"),
        ({"part.exciter.repair_time": 3}, "plan.channels: is missing"),
        ({"part.exciter.transport_time": 3}, "goes with repair_time"),
    ],
)
def test_a_change_that_cannot_be_made(changes, message):
    with pytest.raises(InputError, match=message):
        load_case(FRIGATES, changes)
