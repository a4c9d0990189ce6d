"""Every example in the README and in docs/ runs, every link holds, and every public name can be found there."""

import json
import math
import re
import tomllib

import pytest
import typer
from scipy.optimize import brentq

import kofn_opt as ko
from kofn_opt.case.structure.schema import KEYS
from kofn_opt.cli import app
from tests.examples_in_docs import Page, closest_line, is_excerpt
from tests.support import ROOT, small

PLANNER = ROOT / "docs" / "planner"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = dict.fromkeys(("tutorial.md", "commands.md"), pytest.mark.slow)  # each runs many searches
LINK = re.compile(r"""(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)""")
# What follows these fields in a path is a name from the case, or a column of a table.
BY_NAME = re.compile(r"(_by_\w+|call_out_at|installed|crews|replace_at_age|percentiles|rows)\..*")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(*names):
    return "".join((PLANNER / f"{name}.md").read_text(encoding="utf-8") for name in names)


@pytest.mark.parametrize("page", [pytest.param(p, marks=SLOW.get(p.name, ())) for p in PAGES], ids=name_of)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert Page(page, capsys).run() == []


def test_a_stale_output_is_found_and_can_be_rewritten(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    text = "```sh\nkofn-opt check cases/trams.toml\n```\n\n```text\nToday's stock      {}\n```\n"
    page.write_text(text.format("7 spares, worth 1,000 EUR"))
    assert len(Page(page, capsys, rewrite=False).run()) == 1
    assert Page(page, capsys, rewrite=True).run() == []
    assert page.read_text() == text.format("196 spares, worth 586,140 EUR")
    assert closest_line("Nothing like it", "Cost  3 EUR a year") is None


def test_an_excerpt_must_agree_with_its_file():
    whole = {"site": [{"name": "a", "count": 2}, {"name": "b"}]}
    assert is_excerpt({"site": [{"count": 2}]}, whole)
    assert not is_excerpt({"site": [{"name": "b", "count": 2}]}, whole)


def test_the_recipe_for_a_tested_standby_gives_the_textbook_interval():
    """A hidden failure loses t - m(1 - exp(-t/m)) of a run t, at the mean life m."""
    text = text_of("recipes")
    case = ko.Case.from_dict(tomllib.loads(re.search(r"```toml\n(schema.*?)```", text, re.S)[1]))
    life, test = 5 * 8760, 2
    hours = brentq(lambda t: -life * math.expm1(-(t - test) / life) / t - 0.99, 500, 5000)
    result = ko.evaluate(case, ko.Plan(hours, spares=20))
    assert result.availability == pytest.approx(0.99, abs=1e-7)
    assert f"about every {hours / 24:.0f} days" in text


@pytest.mark.parametrize("page", [*PAGES, *sorted((ROOT / "tests").rglob("README.md"))], ids=name_of)
def test_links(page):
    for target, anchor in LINK.findall(page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor


def test_every_page_is_in_its_index():
    for page in set(PAGES) - set(ROOT.glob("docs/*/README.md")) - {ROOT / "README.md"}:
        assert f"({page.name})" in (page.parent / "README.md").read_text(encoding="utf-8"), page


def test_every_page_that_the_code_names_exists():
    sources = [path for folder in ("kofn_opt", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def undocumented(names, *pages):
    """Those that stand in no code span of the pages."""
    spans = " ".join(re.findall(r"`([^`\n]+)`", text_of(*pages)))
    return sorted(set(names) - set(re.findall(r"[\w-]+", spans)))


def test_every_key_is_documented():
    keys = {key for table in KEYS.values() for key in table}
    assert undocumented(keys, "case-file", "values", "parts-list") == []


def test_every_flag_is_documented():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for c in commands for option in c.params for flag in option.opts if flag.startswith("--")}
    assert undocumented(flags, *(page.stem for page in PLANNER.glob("*.md"))) == []


@pytest.mark.usefixtures("little_work")
def test_every_field_is_documented():
    """Those of today's plans, and all that `tests/stored` has promised for any command."""
    fields = set(ko.minimise_cost(small()).to_dict())
    for file in (ROOT / "tests" / "stored").glob("fields-*.json"):
        for path in " ".join(json.loads(file.read_text(encoding="utf-8")).values()).split():
            fields.update(BY_NAME.sub(r"\1", path).split("."))
    fields -= {"pump", "valve"}  # the part types of a log, under `parts`
    assert undocumented(fields, "results") == []


def test_every_public_name_is_documented():
    assert undocumented({*ko.__all__, *ko.plots.__all__} - {"__version__", "plots"}, "python") == []
