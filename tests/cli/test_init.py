import tomllib

import pytest

from kofn_opt.case import examples, load_case
from kofn_opt.cli import run
from tests.case.samples import CASES


@pytest.fixture
def init(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert run(["init", *arguments]) == status
        return " ".join(capsys.readouterr().err.split())

    return call


@pytest.mark.parametrize("path", sorted(CASES.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_example_is_written_under_its_name(init, tmp_path, path):
    assert f"minimise-cost {path.name}" in init("--example", path.stem)
    assert (tmp_path / path.name).read_bytes() == path.read_bytes()


def test_a_retired_example_keeps_its_name(init, tmp_path):
    init("--example", "frigate-radar")
    assert load_case(tmp_path / "frigate-radar.toml").name == "Frigate multifunction radar"


def test_the_starter_asks_what_surplus_would_sell_for(init, tmp_path):
    init()
    assert "resale" in load_case(tmp_path / "case.toml").to_dict()["costs"]


def test_an_example_goes_to_the_path_or_into_the_folder_given(init, tmp_path):
    (tmp_path / "work").mkdir()
    init("work", "--example", "Pump_Stations.toml")
    init("mine.toml", "--example", "pump-stations")
    assert (tmp_path / "mine.toml").read_bytes() == (tmp_path / "work/pump-stations.toml").read_bytes()
    assert "already exists" in init("mine.toml", "--example", "disks", status=2)


def test_an_unknown_example_lists_the_others(init, tmp_path):
    message = init("--example", "wnd", status=2)
    assert "did you mean wind?" in message
    assert "frigate-radar" not in message
    assert all(path.stem in message for path in CASES.glob("*.toml"))
    assert list(tmp_path.iterdir()) == []


def test_a_companion_is_written_beside_its_case_or_nothing_is(init, tmp_path, tmp_path_factory, monkeypatch):
    shipped = tmp_path_factory.mktemp("shipped")
    for name in ("ship.toml", "ship.csv", "shipyard.csv"):
        (shipped / name).write_text(name)
    monkeypatch.setattr(examples, "_folder", lambda: shipped)
    (tmp_path / "ship.csv").write_text("mine")
    assert "ship.csv: already exists" in init("a.toml", "--example", "ship", status=2)
    assert "needs this name" in init("ship.csv", "--example", "ship", "--force", status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"ship.csv": "mine"}
    init("a.toml", "--example", "ship", "--force")
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert written == {"a.toml": "ship.toml", "ship.csv": "ship.csv"}


def test_a_wheel_carries_the_examples_where_they_are_looked_for():
    project = tomllib.loads((CASES.parent / "pyproject.toml").read_text())
    included = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included["cases"] == "kofn_opt/case/shipped"


def test_an_example_with_a_parts_list_loads_where_it_is_written(init, tmp_path):
    assert "trams.csv" in init("depot.toml", "--example", "trams")
    assert load_case(tmp_path / "depot.toml") == load_case(CASES / "trams.toml")
