import errno
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest

import kofn_opt as ko
from kofn_opt.cli import run, streams
from kofn_opt.report.document import html
from kofn_opt.studies import sweep
from tests.support import CASES, COMMAND

SONAR = CASES / "sonar.toml"
EVALUATE = ("evaluate", SONAR, "--solver", "metric")
SWEEP = ("sweep", SONAR, "--vary", "plan.spares=1:4", "--solver", "metric", "--jobs", 1)
FULL = OSError(errno.ENOSPC, "No space left on device")


def rescued(errors):
    return Path(re.search(r"saved as (.*) instead", errors)[1])


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.fixture
def meanwhile(monkeypatch):
    """Makes something happen once the outputs have been checked, and the work is under way."""

    def arrange(happen, evaluate=ko.evaluate):
        monkeypatch.setattr(ko, "evaluate", lambda *a, **k: (happen(), evaluate(*a, **k))[1], raising=False)

    return arrange


def test_a_file_that_fails_is_rescued_and_costs_no_other(cli, meanwhile):
    os.mkdir("gone")
    meanwhile(lambda: (os.rmdir("gone"), os.mkdir("list.csv")))
    outputs = ("-o", "gone/a.csv", "--buy-list", "list.csv", "-o", "b.json")
    record, errors = cli(*EVALUATE, *outputs, "--json", "--quiet", status=2)
    table, buy_list = errors.splitlines()
    assert json.loads(Path("b.json").read_text()) == record
    assert pd.read_csv(rescued(table))["spares"][0] == record["plan"]["spares"]
    assert "hydrophone" in rescued(buy_list).read_text()


def test_a_full_disk_sends_the_work_to_another(cli, meanwhile, monkeypatch, tmp_path, tmp_path_factory):
    write = Path.write_bytes
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("roomy")))
    Path("a.csv").write_text("an earlier table")

    def write_elsewhere(path, content):
        return raising(FULL)() if path.parent == tmp_path else write(path, content)

    meanwhile(lambda: monkeypatch.setattr(Path, "write_bytes", write_elsewhere))
    _, errors = cli(*EVALUATE, "-o", "a.csv", status=2)
    assert "a.csv: cannot write the file (No space left on device)" in errors
    assert rescued(errors).parent == Path(tempfile.tempdir)
    assert (os.listdir(), Path("a.csv").read_text()) == (["a.csv"], "an earlier table")
    output, errors = cli(*EVALUATE, "-o", "new.csv", status=2)  # and now it shows before the work
    assert (output, "No space left" in errors) == ("", True)


def test_a_file_that_cannot_be_made_leaves_the_record(cli, monkeypatch):
    monkeypatch.setattr(openpyxl.Workbook, "save", raising(FULL))  # it goes through temporary files
    record, errors = cli(*EVALUATE, "-o", "a.xlsx", "-o", "b.csv", "--json", status=2)
    assert json.loads(rescued(errors).read_text()) == record
    assert Path("b.csv").exists()


def test_a_workbook_that_is_open_in_excel_is_refused_before_the_work(cli, meanwhile, monkeypatch):
    Path("plan.xlsx").touch()
    real, locked = os.open, raising(PermissionError(errno.EACCES, "Permission denied"))
    monkeypatch.setattr(os, "open", lambda path, *a: (locked if str(path) == "plan.xlsx" else real)(path, *a))
    meanwhile(lambda: pytest.fail("the work began"))
    assert "open in another program" in cli(*EVALUATE, "-o", "plan.xlsx", status=2)[1]


def test_a_report_is_rescued_and_its_plan_and_buy_list_are_still_given(cli, result, monkeypatch):
    monkeypatch.setattr(html, "study_decision", lambda *_: os.mkdir("r.html") or SimpleNamespace(best=result))
    monkeypatch.setattr(html, "render", lambda _: "the page")
    output, errors = cli("report", SONAR, "-o", "r.html", "--buy-list", "list.csv", status=2)
    assert rescued(errors).read_text() == "the page"
    assert "Availability" in output
    assert Path("list.csv").exists()


def test_no_output_replaces_the_storage(cli):
    assert "also an input" in cli("minimise-cost", SONAR, "--storage", "s.json", "-o", "s.json", status=2)[1]


def broken(code):
    class Device(io.BytesIO):
        def write(self, content):
            return raising(OSError(code, os.strerror(code)))() if content else 0

    return io.TextIOWrapper(Device(), encoding="utf-8")


@pytest.mark.parametrize("form", [(), ("--json",)])
def test_a_full_standard_output_is_an_error_and_the_record_is_rescued(cli, monkeypatch, form):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", broken(errno.ENOSPC))
        _, errors = cli(*EVALUATE, *form, "-o", "a.json", status=2)
    assert errors.count("cannot write to standard output (No space left on device)") == 1
    assert rescued(errors).read_text() == Path("a.json").read_text()


@pytest.mark.parametrize(
    ("code", "windows", "status"),
    [(errno.ENOSPC, False, 2), (errno.EPIPE, False, 0), (errno.EINVAL, True, 0)],
)
def test_only_a_reader_who_hangs_up_is_no_error(monkeypatch, code, windows, status):
    monkeypatch.setattr(streams, "_WINDOWS", windows)
    monkeypatch.setattr(sys, "stdout", broken(code))
    monkeypatch.setattr(sys, "stderr", None)
    assert run(["--help"]) == status


def test_a_pipe_that_nobody_reads_loses_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *map(str, EVALUATE), "-o", tmp_path / "a.json", "-o", tmp_path / "b.json"]
    assert subprocess.run(command, stdout=writer, stderr=writer, timeout=120).returncode == 0
    os.close(writer)
    assert sorted(os.listdir(tmp_path)) == ["a.json", "b.json"]


@pytest.mark.parametrize("checkpoint", [(), ("--checkpoint", "rows.jsonl")])
def test_a_sweep_goes_on_when_its_checkpoint_is_full(cli, monkeypatch, checkpoint):
    class Filling(io.FileIO):
        def write(self, content):
            return raising(FULL)() if self.tell() > 900 else super().write(content[:100])

    real = Path.open
    monkeypatch.setattr(
        Path, "open", lambda p, mode="r", *a, **k: Filling(p, "a") if mode == "ab" else real(p, mode, *a, **k)
    )
    table, errors = cli(*SWEEP, *checkpoint, "--json")
    assert errors.count("cannot write the checkpoint (No space left on device)") == 1
    assert len(table["rows"]) == 4
    monkeypatch.setattr(Path, "open", real)
    assert cli(*SWEEP, *checkpoint, "--json")[0] == table


def test_a_sweep_needs_no_cache_and_replaces_a_damaged_one(cli, monkeypatch, tmp_path):
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(sweep, "row_of", raising(KeyboardInterrupt()))
        cli(*SWEEP, status=130)
    (saved,) = tmp_path.rglob("*.jsonl")
    saved.write_bytes(bytes(200))
    table, errors = cli(*SWEEP, "--json")
    assert (len(table["rows"]), "cache" in errors) == (4, False)
    saved.parent.rmdir()
    saved.parent.touch()
    again, errors = cli(*SWEEP, "--json")
    assert (again, "cache cannot be written" in errors) == (table, True)
