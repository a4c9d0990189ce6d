import re
import tomllib

import pytest

from kofn_opt.case import Case, load_case
from kofn_opt.errors import InputError
from kofn_opt.model import CountRange, Exponential, IntervalRange, Plan, Uniform, Weibull
from tests.case.samples import CASES, SONAR, VERSION_1, edited, load


@pytest.fixture(scope="module")
def sonar():
    return Case.from_dict(tomllib.loads(SONAR))


@pytest.fixture(scope="module")
def full():
    return load_case(VERSION_1)


@pytest.mark.parametrize(
    "key",
    [
        "mtbf",
        "MTBF",
        "part.mtbf",
        "part.Hydrophone.mtbf",
        'part."hydrophone".mtbf',
        "part[0].mtbf",
        "part.0.mtbf",
    ],
)
def test_every_way_to_name_a_key(sonar, key):
    assert sonar.with_changes({key: "500 days"}).fleet.parts[0].life == Exponential(1 / 12000)


@pytest.mark.parametrize(
    "name", ["power supply", "PSU v1.2", "price", "weibull", "0", "fan [left]", "hydrophone.b", "max"]
)
def test_awkward_part_names(name):
    case = load_case(CASES / "sonar-two-parts.toml", {"part[1].name": name})
    changed = case.with_changes(
        {f"part.{name}.mtbf": 500, f"plan.spares.{name}": 7, f"search.spares.{name}.max": 8}
    )
    assert [part.life.mean for part in changed.fleet.parts] == [10000, 500]
    assert changed.plan.spares_by_part == {"hydrophone": 10, name: 7}
    assert changed.search.spares == (CountRange(), CountRange(None, 8))


def test_every_key_that_names_an_uncertain_input_can_be_set(full):
    changes = {item.key: 2 for item in full.uncertain}
    known = full.with_changes(changes | {"part.bearing.weibull.correlation": None, "probability": None})
    assert known.uncertain == ()
    assert known.fleet.parts[2].life == Weibull(2, 2)


def test_one_spelling_replaces_the_others(sonar):
    case = sonar.with_changes(
        {"failure_rate": 0.002, "repair_rate": 0.5, "price": 100, "holding_rate": "25%"}
    )
    assert (case.fleet.parts[0].life, case.fleet.parts[0].repair_time) == (Exponential(0.002), 2)
    assert (case.costs.holding_cost_per_year, case.warnings) == ((25,), ())
    assert case.with_changes({"mtbf": 10000, "repair_time": 50, "holding_cost_per_year": 6000}) == sonar


def test_another_kind_of_life_is_mentioned(sonar):
    case = sonar.with_changes({"part.weibull.shape": 2, "scale": 3000})
    assert case.fleet.parts[0].life == Weibull(2, 3000)
    assert case.warnings == ("part.weibull replaces the life given as mtbf",)


def test_a_distribution_without_a_spread_drops_the_cv():
    part = load_case(CASES / "bearings.toml", {"repair_distribution": "fixed"}).fleet.parts[0]
    assert (part.repair_distribution, part.repair_cv) == ("fixed", 0)


def test_one_end_of_a_range_leaves_the_rest(sonar, full):
    assert sonar.with_changes({"search.interval.max": 900}).search.interval == IntervalRange(
        None, 100, 900, 10
    )
    assert sonar.with_changes({"mtbf.min": 8000}).uncertain[0].distribution == Uniform(8000, 10000)
    shared = full.with_changes({"search.spares.seal.min": 2, "search.spares": {"max": 5}})
    assert shared.search.spares == (*[CountRange(None, 5)] * 3, CountRange(2, 5), CountRange(None, 5))


def test_none_removes(sonar, full):
    case = sonar.with_changes({"plan": None, "availability": None, "search.channels.max": None})
    assert (case.plan, case.target.availability, case.search) == (None, None, sonar.search)
    fewer = full.with_changes({"part.pump": None, "part.power supply": None, "part.valve.required": 2})
    assert fewer.plan == Plan(28, {"bearing": 24, "seal": 3, "valve": 0}, 3)
    assert fewer.fleet.parts[-1].required == 2


def test_changes_come_before_validation(tmp_path, sonar):
    assert load(tmp_path, edited("0.95", "95"), {"availability": "95%"}) == sonar


def test_a_new_time_unit_keeps_the_meaning_and_says_so(full):
    case = full.with_changes({"time_unit": "hours", "plan.interval": 100})
    assert [part.life.mean for part in case.fleet.parts] == pytest.approx(
        [24 * part.life.mean for part in full.fleet.parts]
    )
    assert (case.fleet.swap_time, case.plan.interval) == (3, 100)
    assert "still mean days" in case.with_changes({"systems": 2}).warnings[0]
    assert case.with_changes({"time_unit": "days", "plan.interval": 28}) == full


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mtbf": 1}, "several part types; say which, as in part.pump.mtbf"),
        ({"interval": 1}, "could mean search.interval or plan.interval"),
        ({"repair_time": 1}, "could mean part.repair_time or part.wear_out.repair_time"),
        ({"sistems": 1}, "did you mean fleet.systems?"),
        ({"fleet.sistems": None}, "did you mean systems?"),
        ({"part.pmp.mtbf": 1}, 'did you mean "pump"?'),
        ({"plan.spares.pmp": 1}, 'did you mean "pump"?'),
        ({"part[5].mtbf": 1}, "count from 0"),
        ({"fleet.systems.max": 1}, "single value"),
        ({"search.spares.max": 1}, "a range for each part type"),
        ({"search.interval": [1, 2], "search.interval.max": 1}, "change it as a whole"),
        ({"systems": 1, "fleet.systems": 2}, "changed twice"),
        ({"part.pump.mtbf": 900, "part.pump.failure_rate": 0.1}, "are alternatives"),
        ({"systems": 0}, "version-1.toml: fleet.systems (as changed): must be a whole number"),
    ],
)
def test_a_change_that_cannot_be_made(full, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        full.with_changes(changes)
