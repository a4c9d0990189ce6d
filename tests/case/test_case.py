import dataclasses
import datetime
import json
import pickle
import subprocess
import sys
import tomllib

import numpy as np
import pytest

from kofn_opt.case import Case, load_case, require_costs, starter_text, to_toml
from kofn_opt.errors import InputError
from kofn_opt.model import (
    Costs,
    CountRange,
    Exponential,
    Fleet,
    Gamma,
    IntervalRange,
    Lognormal,
    Part,
    Plan,
    SearchRanges,
    Target,
    Triangular,
    UncertainInput,
    Uniform,
    WearOut,
    Weibull,
    limits,
)
from tests.case.samples import CASES, SONAR, VERSION_1, edited, load, refusal


def test_a_stored_version_1_file_keeps_its_meaning():
    case = load_case(VERSION_1)
    parts = (
        Part("pump", 10, 7, Exponential(1 / 500), 2.0),
        Part("power supply", 3, 2, Exponential(0.002), 2.0, None, "fixed", 0.0),
        Part("bearing", 24, 20, Weibull(2.5, 730.0), 3.0, None, "lognormal", 0.6, "all"),
        Part("seal", 4, 4, WearOut(0.01, 0.05), 4.0, 0.5, "gamma", 2.0),
        Part("valve", 2, 1, WearOut(0.005, 1 / 7), 1.0, 0.25),
    )
    assert (case.name, case.currency, case.time_unit, case.warnings) == ("Stored format", "EUR", "days", ())
    assert case.fleet == Fleet(5, parts, 0.5, 0.125, True, "fifo", 0.8, "days")
    assert case.costs == Costs(8000, 90000, (4000, 2000, 700, 0, 90), (250, 0, 0, 0, 0), 12.5)
    assert case.target == Target(0.95, 0.99, 0.9)
    assert case.search == SearchRanges(
        (CountRange(1, 9), CountRange(2, 2), CountRange(), CountRange(None, 4), CountRange()),
        IntervalRange(min=7, max=70, step=7),
        CountRange(2, None),
    )
    assert case.plan == Plan(28, {"pump": 5, "power supply": 2, "bearing": 24, "seal": 3, "valve": 0}, 3)
    assert case.uncertain == (
        UncertainInput("part.pump.mtbf", 0, "failure_rate", Uniform(300, 700), reciprocal=True),
        UncertainInput("part.pump.repair_time", 0, "repair_time", Triangular(1, 2, 5)),
        UncertainInput("part.power supply.failure_rate", 1, "failure_rate", Gamma(0.002, 0.25)),
        UncertainInput("part.bearing.weibull.shape", 2, "shape", Lognormal(2.5, 0.1)),
        UncertainInput("part.bearing.weibull.scale", 2, "scale", Lognormal(730, 0.2), correlation=-0.8),
        UncertainInput("part.seal.wear_out.repair_rate", 3, "degraded_repair_time", Uniform(1, 3), True),
    )


@pytest.mark.parametrize("path", [VERSION_1, *sorted(CASES.glob("*.toml"))], ids=lambda path: path.stem)
def test_a_shipped_case_is_complete_and_survives_every_round_trip(path):
    case = load_case(path)
    assert case.warnings == ()
    assert case.plan is not None
    assert require_costs(case) is case.costs
    assert Case.from_dict(json.loads(json.dumps(case.to_dict()))) == case
    assert Case.from_dict(tomllib.loads(to_toml(case))) == case
    assert pickle.loads(pickle.dumps(case)).with_changes({}) == case
    assert hash(load_case(path)) == hash(case)


@pytest.mark.parametrize(
    ("name", "repair_rate"), [("radar", 1.0), ("sonar", 0.02), ("pumps", 0.003), ("sonar-two-parts", 0.04)]
)
def test_readable_units_give_the_reference_rates_to_the_last_bit(name, repair_rate):
    part = load_case(CASES / f"{name}.toml").fleet.parts[0]
    assert (part.life, part.repair_time) == (Exponential(0.0001), 1 / repair_rate)


def test_the_starter_is_the_sonar_case(tmp_path):
    assert load(tmp_path, starter_text()) == load_case(CASES / "sonar.toml")


def test_the_smallest_case_takes_the_defaults(tmp_path):
    case = load(
        tmp_path, "fleet.systems = 1\n[part]\ninstalled = 3\nrequired = 2\nmtbf = 100\nrepair_time = 2"
    )
    assert case.fleet == Fleet(1, (Part("part", 3, 2, Exponential(0.01), 2.0),))
    assert (case.name, case.currency, case.costs, case.plan, case.warnings) == ("case", "", None, None, ())
    assert (case.target, case.search) == (Target(), SearchRanges((CountRange(),)))
    assert repr(case) == "<Case 'case': 1 system of 2-out-of-3 part>"
    with pytest.raises(InputError, match=r"per_visit, costs.channel_per_year and part.holding_cost_per_year"):
        require_costs(case)


def test_a_missing_price_never_counts_as_zero():
    case = load_case(CASES / "sonar-two-parts.toml", {"part.power supply.holding_cost_per_year": None})
    assert case.costs is None
    assert "lacks part.power supply.holding_cost_per_year;" in case.warnings[0]
    with pytest.raises(
        InputError, match=r"two-parts.toml: .* needs part.power supply.holding_cost_per_year;"
    ):
        require_costs(case)


def test_python_values_are_accepted(tmp_path):
    document = tomllib.loads(SONAR)
    document["fleet"]["systems"] = np.int32(4)
    document["part"][0] |= {"mtbf": np.float64(1e4), "repair_time": datetime.timedelta(hours=50)}
    document |= {"part": tuple(document["part"]), "plan": Plan(600, 10, 3)}
    case = Case.from_dict(document)
    assert case == load(tmp_path)
    assert case.plan.spares_by_part == {"hydrophone": 10}
    json.dumps(case.to_dict())
    for grid in (np.array([300, 100, 200]), range(100, 400, 100), (100, 200, "200 h", 300)):
        assert case.with_changes({"search.interval": grid}).search.interval.values == (100, 200, 300)


@pytest.mark.parametrize(
    "value", [np.timedelta64(5, "ns"), np.True_, 1j, {1}, b"5", object(), 10**5000], ids=type
)
def test_other_python_values_are_refused(tmp_path, value):
    assert "mtbf (as changed): must be" in refusal(tmp_path, changes={"mtbf": value})
    assert "name (as changed): must be" in refusal(tmp_path, changes={"part.name": value})


def test_a_mapping_that_contains_itself_is_refused():
    document = {}
    document |= {"a": document, "b": document}
    with pytest.raises(InputError, match="nested more than 20"):
        Case.from_dict(document)


def test_a_case_shares_nothing_with_its_callers():
    document = tomllib.loads(SONAR)
    case = Case.from_dict(document)
    document["part"][0]["mtbf"] = case.to_dict()["part"][0]["mtbf"] = 1
    case.with_changes({"mtbf": 2})
    assert case.to_dict() == tomllib.loads(SONAR)
    assert dataclasses.replace(case, plan=None).plan is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.name = "other"


def test_files_that_cannot_be_read(tmp_path):
    assert "limit for a case file" in refusal(tmp_path, "#" * (limits.MAX_CASE_BYTES + 1))
    assert "is empty" in refusal(tmp_path, "# nothing\n")
    for name, message in (
        ("other", "no such file; `kofn-opt init`"),
        ("case", "did you mean"),
        ("", "a folder"),
    ):
        with pytest.raises(InputError, match=message):
            load_case(tmp_path / name)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("repair_time = 50", 'repair_time = "2 years"', "17,520 hours, is above the mean life, 10,000 hours"),
        ("mtbf = 10000", "failure_rate = 1500", "above the mean life, 0.0006667 hours"),
        ("mtbf = 10000", 'failure_rate = "0.0001 FIT"', "a mean life of 10,000,000,000,000 hours is unusual"),
        ("repair_time = 50", "repair_rate = 500", "a mean repair time of 0.002 hours is unusual"),
        ("interval = 600", 'interval = "600 weeks"', "at 100,800 hours, nearly every hydrophone fails"),
        ("interval = 600", "interval = 0.5", "0.5 hours between visits is unusual"),
        ("systems = 4", 'systems = 4\nvisit_duration = "30 days"', "no longer than a visit, 720 hours"),
        ("step = 10", 'step = "10 weeks"', "the step, 1680 hours, is wider than the range"),
        ("0.95", '"0.95%"', "0.95% is unusually low"),
        ("mtbf = 10000", 'mtbf = "1.125 years"', '"1.125 years" was read with a decimal point'),
    ],
)
def test_a_likely_slip_gets_a_warning(tmp_path, old, new, warning):
    (found,) = load(tmp_path, edited(old, new)).warnings
    assert warning in found


def test_loading_a_case_imports_nothing_heavy():
    code = (
        "import sys, kofn_opt.case as c; c.load_case(sys.argv[1]); print({'numpy', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code, VERSION_1], text=True).strip() == "set()"
