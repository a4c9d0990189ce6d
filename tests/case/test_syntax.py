import pytest

from tests.case.samples import SONAR, edited, load, refusal

GRID = "{ min = 100, max = 1500, step = 10 }"


@pytest.mark.parametrize(
    ("old", "wrong", "right", "line"),
    [
        ("availability = 0.95", "availability = 95%  # agreed", 'availability = "95%"', 16),
        ("availability = 0.95", "availability = 0,95", "availability = 0.95", 16),
        ("repair_time = 50", "repair_time = 50 h", 'repair_time = "50 h"', 10),
        ("repair_time = 50", "repair_time = “50 h”", 'repair_time = "50 h"', 10),
        ("repair_time = 50", "repair_time = ‘50 h’", 'repair_time = "50 h"', 10),
        ("repair_time = 50", 'repair_time = "50 h', 'repair_time = "50 h"', 10),
        ("repair_time = 50", "repair time: 50;", "repair_time = 50", 10),
        ("mtbf = 10000", "mtbf = 10\u00a0000", "mtbf = 10000", 9),
        ("per_visit = 8000", "per_visit = €8000", 'per_visit = "€8000"', 13),
        ("[fleet]", "[fleet]\nshutdown_on_failure = False", "shutdown_on_failure = false", 4),
        (GRID, "{ min = 100 h, max = 9 weeks }", 'interval = { min = "100 h", max = "9 weeks" }', 18),
        (GRID, "[4 weeks, 700, 6 weeks]", 'interval = ["4 weeks", 700, "6 weeks"]', 18),
    ],
)
def test_a_line_that_is_not_toml_gets_its_correction(tmp_path, old, wrong, right, line):
    message = refusal(tmp_path, edited(old, wrong))
    assert message.startswith(f", line {line}: ")
    assert message.endswith(f"write {right}")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mtbf = 10000", "mtbf = 10,000", "write 10000 or 10"),
        ("mtbf = 10000", "mtbf = 10.000", "write 10000 or 10"),
        ("mtbf = 10000", "mtbf = 10,000 h", 'write "10000 h" or "10 h"'),
        ("installed = 64", "installed = 3.000", "write 3000 or 3"),
        (GRID, "[1,500, 2,500]", "1,500 in a list is two numbers"),
        (GRID, "[1,000, 2,000]", "write 1000 or 1"),
        (GRID, "[\n4 weeks,\n]", "quotes round units"),
        (GRID, "{ min = 100,\nmax = 200 }", "on the same line"),
        ("mtbf = 10000", "mtbf =", "the value is missing"),
        ("mtbf = 10000", "mtbf = 1\nmtbf = 2", "line 10: `mtbf = 2`: this is given twice"),
        ("[costs]", "[part]\n[costs]", "double brackets"),
        ("[costs]", "// prices\n[costs]", "a comment starts with #"),
        ("[costs]", "Prices\n[costs]", "a case file is TOML"),
        pytest.param("mtbf = 10000", "mtbf = " + "9" * 5000, "thousands of digits", id="digits"),
        pytest.param("mtbf = 10000", "mtbf = " + "[" * 5000, "nested more than 20", id="brackets"),
        pytest.param("mtbf = 10000", "a." * 200_000 + "a = 1", "nested more than 20", id="dots"),
    ],
)
def test_a_line_without_one_correction_is_explained(tmp_path, old, new, message):
    assert message in refusal(tmp_path, edited(old, new))


def test_several_wrong_lines_are_reported_together(tmp_path):
    message = refusal(tmp_path, edited("0.95", "95 %", edited("mtbf = 10000", "mtbf = 10000 h")))
    assert [row.split(":")[0] for row in message.splitlines()] == [" has 2 mistakes", "  line 9", "  line 16"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[[part]]", "[Part]"),
        ("repair_time", "Repair-Time"),
        ("[fleet]\nsystems = 4", "[FLEET]\n\u00a0\u00a0SYSTEMS\u00a0=\u200b 4.0"),
        (
            "systems = 4",
            'systems = "4"\nrepair_order = "Priority"\nshutdown_on_failure = "no"\nduty_cycle = 1.000',
        ),
        ("spares = 10", "spares = { HYDROPHONE = 10 }"),
        ("min = 100,", "MIN = 100,"),
        ("[fleet]", 'time_unit = "Hrs."\n# ' + "[." * 50 + "\n[fleet]"),
    ],
)
def test_harmless_differences_change_nothing(tmp_path, old, new):
    assert load(tmp_path, edited(old, new)) == load(tmp_path, SONAR)


def test_accents_composed_either_way_are_one_name(tmp_path):
    assert load(tmp_path, edited("Sonar", "Ame\u0301lie")).name == "Am\u00e9lie"
