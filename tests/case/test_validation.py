import pytest

from kofn_opt.model import CountRange, IntervalRange
from tests.case.samples import CASES, SONAR, VERSION_1, edited, load, refusal

LIFE = "mtbf = 10000"
PART = "[[part]]\ninstalled = 2\nrequired = 1\nmtbf = 900\nrepair_time = 1\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mtbf", "mtfb", "line 9: part.mtfb: unknown key; did you mean mtbf?"),
        ("repair_time", "MTTR", "line 10: part.mttr: unknown key; did you mean repair_time?"),
        ("installed", "N", "did you mean installed?"),
        ("[fleet]", "[flete]", "line 3: flete: unknown key; did you mean fleet?"),
        ("[fleet]", "", "line 4: systems: is in the wrong place; it belongs in [fleet]"),
        ("[fleet]", "[[fleet]]", "write [fleet], in single brackets"),
        ("[costs]", "[costs]\nduty_cicle = 1", "did you mean duty_cycle, in [fleet]?"),
        ("[costs]", '[costs]\ntime_unit = "days"', "it belongs at the top"),
        ("[costs]", "[costs]\nxyz = 1", "the keys here are per_visit, channel_per_year"),
        ("step", "stp", "line 18: search.interval.stp: unknown key; did you mean step?"),
        ("systems = 4", "systems = 4\nSystems = 5", 'given twice, as "systems" and "Systems"'),
        ("systems = 4", "", "line 3: fleet.systems: is missing"),
        ("systems = 4", "systems = 10001", "from 1 to 10,000, not 10001"),
        ("systems = 4", "systems = 4.5", "whole number"),
        ("systems = 4", "systems = true", "not true"),
        ("systems = 4", "systems = 4\nshutdown_on_failure = 1", "must be true or false"),
        ("systems = 4", 'systems = 4\nrepair_order = "fifi"', 'did you mean "fifo"?'),
        ("systems = 4", "systems = 4\nduty_cycle = 0", "must lie between"),
        ("required = 58", "required = 65", "line 8: part.required: must be at most installed, 64, not 65"),
        (LIFE, "", "line 5: part: needs a life"),
        (LIFE, f"{LIFE}\nfailure_rate = 1e-4", "line 10: part.failure_rate: mtbf and failure_rate are alt"),
        (LIFE, f"{LIFE}\nrepair_cv = 1", "has no effect on exponential repair times"),
        (LIFE, f'{LIFE}\nrepair_distribution = "gamma"', "need repair_cv"),
        (LIFE, f'{LIFE}\nrepair_distribution = "gamma"\nrepair_cv = 11', "to 10, not 11"),
        (LIFE, "weibull = 2", "must be a table"),
        (LIFE, "weibull = { shape = 101, scale = 1 }", "from 0.05 to 100"),
        (LIFE, "weibull = { shape = 2, scale = 9, correlation = 0.5 }", "both shape and scale are uncertain"),
        (LIFE, "wear_out = { time_to_degrade = 5 }", "give time_to_fail or failure_rate"),
        (LIFE, "mtbf = { min = 9, max = 2 }", "the range is empty"),
        (LIFE, "mtbf = { min = 9, max = 9 }", "min equals max"),
        (LIFE, "mtbf = { min = 1, mode = 5, max = 3 }", "mode must lie between"),
        (LIFE, "mtbf = { median = 9, sigma = 1 }", 'distribution = "lognormal"'),
        (LIFE, 'mtbf = { distribution = "gamma", mean = 9, sigma = 1 }', "takes mean and cv"),
        (LIFE, 'mtbf = { min = "1 /h", max = 3 }', "part.mtbf.min: must be a time"),
        (LIFE, "mtbf = [1, 2]", "not a list"),
        ("[costs]", "[costs]\nholding_rate = 0.2", "no part has a price"),
        ("0.95", "95", 'line 16: target.availability: 95 is not a share; write "95%" or 0.95'),
        ("0.95", '"100%"', "below 100%"),
        ("0.95", "0.95\nprobability = 0.9", "no input is uncertain"),
        ("max = 1500", "max = 50", "the range is empty"),
        ("step = 10", "step = 0.01", "holds 140,001 intervals"),
        ("{ min = 100, max = 1500, step = 10 }", "[]", "the list is empty"),
        ("[search]", "[search]\nchannels = 0", "line 18: search.channels: must be at least 1"),
        ("[search]", "[search]\nspares = [1, 2]", "not a list"),
        ("[search]", "[search]\nspares = { mx = 2 }", "did you mean max?"),
        ("[search]", "[search]\nspares = { hydrofone = 2 }", 'did you mean "hydrophone"?'),
        ("[search]", "[search]\nspares.hydrophone.max = -1", "search.spares.hydrophone.max: must be a whole"),
        ("channels = 3", "", "plan.channels: is missing"),
        ('"Sonar"', '"\\u001b[31m"', "control characters"),
        ("[fleet]", 'time_unit = "minutes"\n[fleet]', 'must be "hours", "days"'),
        ("[fleet]", "schema = 2\nnovelty = 1\n[fleet]", "has format 2, and this kofn-opt reads format 1"),
    ],
)
def test_one_mistake_gets_one_message(tmp_path, old, new, message):
    found = refusal(tmp_path, edited(old, new))
    assert message in found
    assert "\n" not in found


def test_mistakes_come_together_in_the_order_of_the_file(tmp_path):
    text = edited("0.95", "95", edited("required = 58", "required = 99", edited("per_visit", "per_vist")))
    heading, *rows = refusal(tmp_path, text).splitlines()
    assert heading == " has 3 mistakes:"
    assert [row.split(": ")[:2] for row in rows] == [
        ["  line 8", "part.required"],
        ["  line 13", "costs.per_vist"],
        ["  line 16", "target.availability"],
    ]


def test_a_flood_of_mistakes_is_cut_short(tmp_path):
    message = refusal(tmp_path, SONAR + "".join(f"key{n} = 1\n" for n in range(500)))
    assert message.splitlines()[21:] == ["  and 480 more"]


def test_a_mistake_in_a_later_part_has_its_name_and_its_line(tmp_path):
    text = edited("time_to_fail = 20", "time_to_fail = -20", VERSION_1.read_text())
    line = text.splitlines().index("time_to_fail = -20") + 1
    assert refusal(tmp_path, text).startswith(f", line {line}: part.seal.wear_out.time_to_fail: ")


def test_several_part_types_need_names_of_their_own_and_a_stock_each(tmp_path):
    text = SONAR.partition("[plan]")[0] + PART
    assert "line 19: part[1]: needs a name" in refusal(tmp_path, text)
    assert "two part types are called" in refusal(tmp_path, text + 'name = "Hydrophone"')
    assert 'there is none for "hydrophone" and "pump"' in refusal(tmp_path, SONAR + PART + 'name = "pump"')
    assert "has 10,001 part types" in refusal(tmp_path, SONAR + PART * 10_000)


def test_a_probability_needs_an_availability(tmp_path):
    text = (CASES / "sonar-uncertain.toml").read_text()
    assert "give that too" in refusal(tmp_path, text, {"availability": None})
    assert "between 50% and 99.9%" in refusal(tmp_path, text, {"probability": 0.4})


def test_search_ranges(tmp_path):
    text = (CASES / "sonar-two-parts.toml").read_text()

    def search(key, value):
        return getattr(load(tmp_path, text, {f"search.{key}": value}).search, key)

    assert search("interval", "4 weeks") == IntervalRange(values=(672,))
    assert search("interval", {"step": "1 day"}) == IntervalRange(step=24)
    assert search("interval", {"min": 0.1, "max": 10_000, "step": 0.1}).max == 10_000
    assert search("channels", 2) == CountRange(2, 2)
    assert search("spares", {"max": 9}) == (CountRange(None, 9),) * 2
    assert search("spares", {"Power Supply": 1}) == (CountRange(), CountRange(1, 1))
