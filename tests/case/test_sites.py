"""Sites, system types and the keys on service, from the case file to the model."""

import json
import math
import pickle
import re
import tomllib

import pytest

import kofn_opt as ko
from kofn_opt.case import to_toml
from kofn_opt.model import CountRange, Lender, Place, limits
from kofn_opt.model.expansion import network_of
from kofn_opt.planning.meaning import meaning
from tests.case.samples import CASES, edited, load, refusal

NETWORK = """\
[fleet]
on_shortage = "return"
[[system]]
name = "A"
[[system]]
name = "B"
[[site]]
name = "Main Base"
systems = { A = 2 }
[[site]]
name = "post"
count = 3
supplied_by = "Main Base"
ship_time = "2 days"
systems = { A = 1, B = 2 }
borrow = [{ from = "post", time = 14, cost = 10 }, { from = "outside", time = 96, cost = 90 }]
[[site]]
name = "far"
supplied_by = "Main Base"
ship_time = 100
systems = { A = 1 }
[[call_out]]
name = "van"
cost = 5
[[call_out]]
name = "crane"
cost = 50
[[part]]
name = "pump"
installed = { A = 2, B = 3 }
required = 2
weibull = { shape = 2, scale = 9000 }
turnaround = 500
price = 100
[[part]]
name = "mast"
installed = { B = 1 }
required = { B = 1 }
mtbf = 50000
call_out = "crane"
turnaround = 900
price = 700
[costs]
per_visit = 1
holding_rate = 0.1
[plan]
interval = 1000
spares = { pump = { "Main Base" = 2, post = 1 }, mast = { post = 1 } }
"""


@pytest.fixture
def case(tmp_path):
    return load(tmp_path, NETWORK)


def test_a_network_is_read(case):
    fleet, post = case.fleet, case.fleet.sites[1]
    assert (fleet.systems, [kind.systems for kind in fleet.system_types]) == (12, [6, 6])
    assert (post.systems, post.ship_time, post.return_time) == ((1, 2), 48, 48)
    assert post.borrow == (Lender("post", 14), Lender(None, 96))
    assert fleet.parts[0].places == (Place("A", 2, 2), Place("B", 3, 2))
    assert (case.costs.per_loan, case.costs.per_call_out_by_kind) == ((10, 90), (5, 50))
    assert (case.plan.spares, case.plan.spares_by_part) == (8, {"pump": 5, "mast": 3})
    assert case.plan.to_dict()["spares_by_site"]["mast"] == {"Main Base": 0, "post": 1, "far": 0}
    assert case.warnings == ()


@pytest.mark.parametrize("name", ["ships", "aircraft", "wind", "metro", "telecom", "buses"])
def test_a_case_and_its_plan_survive_every_way_of_saving(name):
    case = ko.load_case(CASES / f"{name}.toml")
    assert ko.Case.from_dict(tomllib.loads(to_toml(case))) == case
    assert pickle.loads(pickle.dumps(case)) == case
    assert case.with_changes({"plan": case.plan}) == case
    assert ko.Plan(**json.loads(json.dumps(case.plan.to_dict()))) == case.plan
    assert json.loads(json.dumps(meaning(case))) == meaning(case)
    assert case.warnings == ()


def test_names_are_matched_in_any_letter_case(tmp_path, case):
    text = NETWORK.replace('supplied_by = "Main Base"', 'supplied_by = "main base"').replace(
        "{ B = 1", "{ b = 1"
    )
    assert load(tmp_path, text) == case


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"Main Base"\nsystems',
            '"Main Base"\nsupplied_by = "far"\nsystems',
            'circle: "Main Base" is supplied by "far"',
        ),
        (
            '"far"\nsupplied_by = "Main Base"',
            '"far"\nsupplied_by = "far"',
            "line 19: site.far.supplied_by: the suppliers",
        ),
        ('"far"\nsupplied_by = "Main Base"', '"far"', "line 17: site.far: has no supplied_by, and nor has"),
        (
            '"far"\nsupplied_by = "Main Base"',
            '"far"\nsupplied_by = "Man Base"',
            'no site "Man Base"; did you mean "Main Base"',
        ),
        (
            '"far"\nsupplied_by = "Main Base"',
            '"far"\nsupplied_by = "post"',
            "a supplier must be a single site",
        ),
        ('name = "far"', 'name = "POST"', 'two sites are called "POST"'),
        ('name = "far"', 'name = "outside"', "has a meaning of its own"),
        ('name = "far"\n', "", "site[2]: needs a name"),
        ("systems = { A = 2 }", "systems = { A = 2 }\ncount = 2", "must be 1 for the depot"),
        ("systems = { A = 2 }", "systems = { A = 2 }\nship_time = 5", "has no effect at the depot"),
        (
            "systems = { A = 2 }",
            "systems = { C = 2 }",
            'line 9: site.Main Base.systems: there is no system type "C"',
        ),
        ("systems = { A = 2 }", "systems = 2", "needs a number for each system type"),
        ("systems = { A = 2 }", "availability = 0.9", "cannot apply, as the site has no systems"),
        ("systems = { A = 1 }", 'delivery_interval = "visits"', '"visits" needs systems'),
        ("ship_time = 100", 'delivery_interval = "vists"', 'did you mean "visits"?'),
        ("ship_time = 100", "shiptime = 100", "did you mean ship_time?"),
        ("ship_time = 100", 'borrow = { from = "far", time = 1 }', "which has no other copies"),
        ('"outside", time = 96,', '"outside",', "site.post.borrow[1].time: is missing"),
        ("[fleet]", "[fleet]\nsystems = 5", "differs from what the sites have, 12 in all"),
        ("installed = { B = 1 }", "installed = { B = 0 }", "no system has this part"),
        ("{ A = 1, B = 2 }", "{ A = 1 }", 'no system has this part, as the fleet has no system of type "B"'),
        ("required = 2", "required = 3", 'must be at most installed, 2, in "A", not 3'),
        ("required = 2", "required = { A = 2 }", 'lacks "B", which has 3 installed'),
        ("mast = { post = 1 }", "mast = { far = 1 }", "far could never use its stock of mast"),
        ("mast = { post = 1 }", "mast = { pots = 1 }", 'no site "pots"; did you mean "post"?'),
        ("mast = { post = 1 }", "mast = { post = -1 }", "plan.spares.mast.post: must be a whole number"),
        ('call_out = "crane"', 'call_out = "crain"', 'no kind of call-out "crain"; did you mean "crane"?'),
        ('name = "van"\n', "", "call_out[0]: needs a name"),
        ("interval = 1000", "interval = 1000\ncrews = 2", "give a number for each kind"),
        ("[costs]", "[search]\ncrews = { max = 2 }\n[costs]", "must go by kind of call-out"),
        ("[costs]", "[search]\ninstalled = { max = 5 }\n[costs]", "pump differs by system type"),
        ("mtbf = 50000", "mtbf = 50000\nreplace_at_age = 100", "needs a Weibull life"),
        ("[costs]", "[search]\nreplace_at_age = { mast = [100] }\n[costs]", "mast has no age to go by"),
        ("interval = 1000", "interval = 1000\nreplace_at_age = { mast = 5 }", "mast has no age to go by"),
        ("mtbf = 50000", "mtbf = 50000\nsite_repair = 0.2", "needs site_repair_time"),
        ("mtbf = 50000", 'mtbf = "50000 km"', "is in km, which needs usage"),
        ("mtbf = 50000", 'failure_rate = "2 per 1000 FH"', 'usage = { "flight hours" = ... }'),
        ("[fleet]", "[fleet]\nusage = { hours = 4000 }", "is a unit of time"),
        ('name = "B"', 'name = "B"\nsystems = 3', "give systems = { NAME = ... } in [fleet], or in each"),
        ("count = 3", "count = 3\nspares = 1", "give spares = { PART = { SITE = ... } } in [plan]"),
        ("[costs]", "[search]\nspares = { pump = { post = 1 } }\n[costs]", "bound the total over all sites"),
        ("count = 3", "count = 9000", "systems, and the limit is 10,000"),
    ],
)
def test_a_mistake_gets_its_message(tmp_path, old, new, message):
    assert message in refusal(tmp_path, edited(old, new, NETWORK))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"on_shortage": "leave", "part.mast.grace": 5}, 'needs on_shortage = "return"'),
        ({"part.mast.call_out": "none", "plan.interval": "never"}, "leaves nothing to serve mast"),
        ({"part.mast.call_out": "none", "search.interval": [5, "never"]}, "leaves nothing to serve mast"),
        ({"part.mast.call_out": "none", "system.B.interval": "never"}, "system.B.interval (as changed)"),
        ({"site.far.delivery_interval": "visits", "plan.interval": "never"}, "leaves far without deliveries"),
        ({"system.A.usage.km": 5, "part.mast.mtbf": "9 km"}, "no such usage for B at post"),
        ({"usage.km": 5, "system.A.usage.km": 6, "plan.interval": "9 km"}, "the usage differs"),
        ({"usage.km": 5, "part.pump.replace_at_age": "9 km"}, "the life of pump is in time"),
        ({"usage.km": 5, "part.mast.mtbf": {"min": "9 km", "max": "9 years"}}, "a life in km and time"),
        ({"usage.km": 5, "site.far.usage.km": 6, "start.age.pump": "9 km"}, "no one age on the calendar"),
        ({"site.ship_time": 5}, "say which, as in site.Main Base.ship_time"),
        ({"site.fra.ship_time": 5}, 'there is no site "fra"; did you mean "far"?'),
        ({"site.far.borrow.post.time": 5}, "has no such lender"),
    ],
)
def test_a_change_that_cannot_apply(case, changes, message):
    with pytest.raises(ko.InputError, match=re.escape(message)):
        case.with_changes(changes)


IN_KM = {"usage.km": 30_000, "part.pump.weibull.scale": "40000 km"}
NO_CRANE_AT_VISITS = {
    "call_out.crane.at_visits": False,
    "part.pump.call_out": "crane",
    "part.mast.call_out": "van",
}
HUB = {"site.Main Base.systems": None}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (NO_CRANE_AT_VISITS | {"part.pump.replace_at_age": 5000}, "part.pump.replace_at_age"),
        (NO_CRANE_AT_VISITS | {"plan.replace_at_age.pump": 5000}, "plan.replace_at_age.pump"),
        (NO_CRANE_AT_VISITS | {"search.replace_at_age.pump": [5000]}, "search.replace_at_age.pump"),
        (NO_CRANE_AT_VISITS | {"part.pump.replace": "all"}, "part.pump.replace"),
        ({"system.B.interval": "never", "part.mast.replace": "all"}, "part.mast.replace"),
        ({"part.pump.replace": "all", "plan.replace_at_age.pump": 5000}, "plan.replace_at_age.pump"),
        ({"system.B.interval": "never", "system.B.visit_duration": 5}, "system.B.visit_duration"),
        (HUB | {"site.Main Base.duty_cycle": 0.5}, "site.Main Base.duty_cycle"),
        (HUB | {"site.Main Base.response_time": 5}, "site.Main Base.response_time"),
        (HUB | {"site.Main Base.borrow": [{"from": "far", "time": 1}]}, "site.Main Base.borrow"),
        ({"part.pump.grace": 5, "part.mast.grace": 5}, "site.post.borrow"),
        ({"site.post.borrow.0.from": "outside"}, "site.post.borrow[1]"),
        (IN_KM | {"site.far.usage.miles": 20_000}, "site.far.usage.miles"),
        (IN_KM | {"site.far.duty_cycle": 0.5}, "site.far.duty_cycle"),
        (IN_KM | {"system.B.usage.km": 10_000, "site.post.usage.km": 20_000}, "system.B.usage.km"),
        ({"system.B.duty_cycle": 0.5, "site.post.duty_cycle": 0.6}, "system.B.duty_cycle"),
        ({"part.mast.groups.A": 2}, "part.mast.groups"),
        ({"part.mast.site_repair": 0, "part.mast.site_repair_time": 5}, "part.mast.site_repair_time"),
        ({"costs.per_call_out": 7}, "costs.per_call_out"),
        (
            HUB | {"each_site": 0.9, "site.far.availability": 0.8, "site.post.availability": 0.8},
            "target.each_site",
        ),
    ],
)
def test_a_key_without_effect_is_named_and_indeed_has_none(case, changes, key):
    changed = case.with_changes(changes)
    assert [warning.partition(": has no effect")[0] for warning in changed.warnings] == [key]
    with_it, without = (
        ko.evaluate(each, solver="metric") for each in (changed, changed.with_changes({key: None}))
    )
    assert (with_it.availability, with_it.cost_per_year) == pytest.approx(
        (without.availability, without.cost_per_year), rel=1e-9
    )


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        (IN_KM | {"site.far.usage.km": 10_000, "part.pump.replace_at_age": "1 year"}, "taken as 30,000 km"),
        ({"usage.FH": 30_000, "part.mast.mtbf": "90000 FH"}, "are more than a year has"),
        ({"system.B.interval": 5, "system.B.visit_duration": 8}, "is no longer than a visit"),
        ({"site.far.return_time": "20 years"}, "site.far.return_time: 175,200 hours is unusually long"),
        ({"search.crews.van.max": 3, "call_out.van.crew_per_year": 9}, "unlimited crews that cost nothing"),
        ({"fill_rate": "0.95%"}, "target.fill_rate: 0.95% is unusually low"),
        ({"availability": 0.9, "each_site": 0.8, "period": 1000, "probability": 0.9}, "availability alone"),
    ],
)
def test_a_likely_slip_gets_a_warning(case, changes, doubt):
    (warning,) = case.with_changes(changes).warnings
    assert doubt in warning


def test_a_starting_age_in_km_is_the_time_that_it_takes(case):
    changed = case.with_changes(IN_KM | {"start.age": {"pump": "15000 km", "mast": "0 km"}})
    assert (changed.start.age, changed.warnings) == ((4380, 0), ())


def test_never_is_left_out_of_the_search_where_a_part_needs_visits(case):
    assert case.search.interval.never is None
    assert case.with_changes({"part.mast.call_out": "none"}).search.interval.never is False


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"site.post.ship_time": 7}, '"2 days"', "7"),
        ({"site[2].systems.b": 4}, "{ A = 1 }", "{ A = 1, B = 4 }"),
        ({"site.post.borrow.outside.cost": 7}, "cost = 90", "cost = 7"),
        ({"site.post.borrow.0": None}, '{ from = "post", time = 14, cost = 10 }, ', ""),
        ({"call_out.crane.cost": 7}, "cost = 50", "cost = 7"),
        ({"part.pump.required.B": 3}, "required = 2", "required = { A = 2, B = 3 }"),
        ({"plan.spares.pump.main base": 7}, '"Main Base" = 2', '"Main Base" = 7'),
        ({"plan.crews.van": 2}, "interval = 1000", "interval = 1000\ncrews = { van = 2 }"),
        ({"system.B.availability": "90%"}, 'name = "B"', 'name = "B"\navailability = 0.9'),
        ({"duty_cycle": 0.5}, "[fleet]", "[fleet]\nduty_cycle = 0.5"),
    ],
)
def test_a_change_is_the_same_as_an_edit(tmp_path, case, changes, old, new):
    assert case.with_changes(changes) == load(tmp_path, edited(old, new, NETWORK)) != case


def test_a_site_that_is_removed_takes_its_stock_along(case):
    changed = case.with_changes({"plan.spares.pump.far": 4}).with_changes({"site.far": None})
    assert [site.name for site in changed.fleet.sites] == ["Main Base", "post"]
    assert changed.plan.spares == case.plan.spares


def test_another_time_unit_keeps_the_meaning_of_every_new_key(case):
    more = {"site.far.response_time.van": 48, "search.replace_at_age.pump": [2400, "never"], "usage.km": 1000}
    days = case.with_changes(more | {"plan.crews.van": 2}).with_changes({"time_unit": "days"})
    far, post = days.fleet.sites[2], days.fleet.sites[1]
    assert (far.ship_time, far.response_time["van"], post.borrow[1].time) == (100 / 24, 2, 4)
    assert (days.search.replace_at_age, days.fleet.usage["km"]) == (((100, math.inf), None), 1000)


def test_what_the_search_leaves_out_stays_as_it_is_today(case):
    today = case.with_changes({"plan.crews.van": 2, "plan.replace_at_age.pump": 5000})
    assert (today.search.crews, today.search.replace_at_age) == ((CountRange(2, 2), None), ((5000,), None))
    ranged = today.with_changes({"search.replace_at_age.pump": {"min": 3000, "max": 5000, "step": 1000}})
    assert ranged.search.replace_at_age == ((3000, 4000, 5000), None)


def test_crews_that_are_searched_need_a_price(case):
    assert "lacks call_out.van.crew_per_year" in case.with_changes({"search.crews.van.max": 3}).warnings[0]


def test_stock_without_a_site_is_at_the_depot(case):
    changed = case.with_changes({"plan.spares.pump": 4})
    assert changed.plan.spares_by_site["pump"] == {"Main Base": 4, "post": 0, "far": 0}
    assert changed.warnings == ("plan.spares: names no site for pump, so that stock is held at Main Base",)


@pytest.mark.parametrize("life", [{"mtbf": "60 thousand km"}, {"failure_rate": "0.05 per 3000 kilometres"}])
def test_a_life_in_km_passes_at_the_usage_of_its_site_type_or_fleet(case, life):
    changes = {
        "usage.km": 30_000,
        "system.B.usage.KM": 60_000,
        "site.far.usage.km": 10_000,
        "duty_cycle": 0.3,
    }
    changed = case.with_changes(changes | {f"part.pump.{key}": value for key, value in life.items()})
    network = network_of(changed.fleet)
    positions, mean = network.positions, changed.fleet.parts[0].life.mean
    years = mean / positions.pace[network.places.part[positions.place] == 0] / 8760
    assert years.tolist() == pytest.approx([2, 2, 1, 6])  # Main Base A, post A, post B, far A
    assert positions.pace[network.places.part[positions.place] == 1].tolist() == [0.3]


def test_an_interval_in_km_is_the_time_that_it_takes(case):
    changes = {"usage.km": 30_000, "system.B.usage.km": 60_000, "system.B.interval": "15000 km"}
    changed = case.with_changes(changes | {"plan.interval": "15000 km"})
    assert (changed.plan.interval, changed.fleet.system_types[1].interval) == (4380, 2190)


def test_a_network_beyond_the_limits_is_refused():
    def network(sites, parts):
        bases = [
            {"name": f"s{n}", "supplied_by": "depot", "ship_time": 1, "systems": 1} for n in range(sites)
        ]
        part = {"installed": 1, "required": 1, "mtbf": 1e5, "turnaround": 1}
        return {"site": [{"name": "depot"}, *bases], "part": [part | {"name": f"p{n}"} for n in range(parts)]}

    with pytest.raises(ko.InputError, match="has 2,001 sites, and the limit is 2,000"):
        ko.Case.from_dict(network(limits.MAX_SITES, 1))
    with pytest.raises(ko.InputError, match="has 2,002,000 stock points"):
        ko.Case.from_dict(network(limits.MAX_SITES - 1, 1001))
