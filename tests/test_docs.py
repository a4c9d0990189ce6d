"""Every example in the README and in docs/ runs, and every link between the pages holds."""

import re
import shlex
import shutil
import tomllib
from contextlib import nullcontext

import matplotlib.pyplot as plt
import pytest
import typer

import kofn_opt as ko
from kofn_opt.cli import app, run
from tests.support import CASES, ROOT, little_work, small

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = dict.fromkeys(("tutorial.md", "commands.md", "python.md"), pytest.mark.slow)  # each runs many searches


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", [pytest.param(p, id=p.name, marks=SLOW.get(p.name, ())) for p in PAGES])
def test_examples(page, tmp_path, monkeypatch, capsys):
    """A text block straight after a command holds lines of that command's output.

    Only such a command, and code that asserts something, gets the whole budget of work.
    """
    shutil.copytree(CASES, tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    text, names, output, end = page.read_text(encoding="utf-8"), {}, None, 0
    for block in re.finditer(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        language, content = block.groups()
        if language == "text" and output and not text[end : block.start()].strip():
            assert [line for line in content.splitlines() if squeezed(line) not in output] == []
        output, end = None, block.end()
        if language == "sh":
            lines = re.findall(r"^kofn-opt (.*)", content, re.M)
            for line in lines:
                quoted = line == lines[-1] and text[end:].lstrip().startswith("```text")
                with nullcontext() if quoted else little_work(5e5):
                    assert run(shlex.split(line, comments=True)) == 0, line
                output = squeezed(capsys.readouterr().out)
        elif language == "python":
            with nullcontext() if "assert " in content else little_work():
                exec(content, names)
        elif language == "toml" and content.startswith("schema = 1"):
            ko.Case.from_dict(tomllib.loads(content))
        elif language == "csv":
            (tmp_path / re.findall(r"`(\w+\.csv)`", text[: block.start()])[-1]).write_text(content)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor


@pytest.mark.usefixtures("little_work")
def test_every_flag_field_and_public_name_is_documented():
    def page(*names):
        return "".join(
            (ROOT / "docs" / "planner" / f"{name}.md").read_text(encoding="utf-8") for name in names
        )

    commands = typer.main.get_command(app).commands.values()
    flags = {
        flag
        for command in commands
        for option in command.params
        for flag in option.opts
        if flag.startswith("--")
    }
    assert [flag for flag in flags if f"`{flag}" not in page("commands", "fitting")] == []
    assert [
        field for field in ko.minimise_cost(small()).to_dict() if f"`{field}`" not in page("results")
    ] == []
    names = {*ko.__all__, *ko.plots.__all__} - {"__version__", "plots"}
    assert [name for name in names if f"`{name}" not in page("python")] == []
