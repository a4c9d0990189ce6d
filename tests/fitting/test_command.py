"""`kofn-opt fit` passes its flags on, and puts each kind of output in its place."""

import json

import pandas as pd
import pytest

from kofn_opt.cli import run
from kofn_opt.fitting import fit
from tests.fitting.samples import weibull_log, write

DATED = (
    "ab;bis;Code;Stk;seit\n01/02/2024;01/03/2024;a;2;1,500\n01/02/2024;;b;3;0\n02/02/2024;09/05/2024;c;1;0\n"
)


@pytest.fixture
def log(tmp_path):
    return write(tmp_path, weibull_log().to_csv(index=False))


def test_results_go_to_standard_output_and_notes_to_standard_error(log, capsys):
    assert run(["fit", str(log)]) == 0
    out, err = capsys.readouterr()
    assert fit(log).uncertain_case_lines[0] in out.splitlines()
    assert 'Note: Column "hours"' in err
    assert run(["fit", str(log), "--quiet"]) == 0
    assert capsys.readouterr() == (out, "")


def test_every_flag_reaches_the_fit(tmp_path, capsys):
    path = write(tmp_path, DATED)
    options = {
        **{"start": "ab", "end": "bis", "status": "Code", "count": "Stk", "entry": "seit"},
        **{"kind": "repair", "unit": "days", "until": "2024-06-01", "date_order": "dmy", "decimal": "comma"},
        "distribution": "lognormal",
    }
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert run(["fit", str(path), *flags, "--failed=a", "--failed=c", "--confidence=90%", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record == fit(path, failed=["a", "c"], confidence=0.9, **options).to_dict()
    assert record["fits"]["exponential"]["mean"] == pytest.approx((2 * 27.5 + 3 * 121 + 97) / 3)


def test_files_are_written(log, tmp_path):
    assert run(["fit", str(log), "-o", str(tmp_path / "fit.xlsx"), "-o", str(tmp_path / "fit.svg")]) == 0
    assert list(pd.read_excel(tmp_path / "fit.xlsx").estimate) == pytest.approx(
        list(fit(log).to_frame().estimate)
    )
    assert "Kaplan-Meier" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_the_log_is_never_overwritten(log):
    before = log.read_bytes()
    assert run(["fit", str(log), "-o", str(log)]) == 2
    assert log.read_bytes() == before


def test_a_question_is_bad_input(tmp_path, capsys):
    assert run(["fit", str(write(tmp_path, "hours,c\n5,0\n9,1\n")), "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert "--failed" in err
