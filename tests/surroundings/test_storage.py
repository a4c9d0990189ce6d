import contextlib
import math
import os
import pickle
import sqlite3
import subprocess
import sys
import time
import traceback

import optuna
import pytest
import sqlalchemy

import kofn_opt as ko
from kofn_opt.optimise.study import owners, storage
from kofn_opt.optimise.study.trials import open_study, quiet
from tests.support import CASES, formula, small


def search(place, trials=1, case=None):
    return ko.minimise_cost(case or small(), solver=formula, storage=place, trials=trials)


def opened(place):
    with quiet():
        return open_study(place, "study", ["minimize"], {})


@pytest.mark.parametrize("name", ["run%41.db", "what?.db", "{A1}/s.db", "My%20Plans/a b#c;{.db", "a:b@声.db"])
def test_a_path_is_that_very_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    trials = opened(name)
    trials.run(lambda trial: 1.0)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]
    assert pickle.loads(pickle.dumps(trials.study)).best_value == 1


def test_a_url_may_hold_braces_and_optunas_own_field(tmp_path):
    opened(f"sqlite:///{tmp_path}/{{A1}}-{{SCHEMA_VERSION}}.db")
    assert os.listdir(tmp_path) == [f"{{A1}}-{optuna.storages._rdb.models.SCHEMA_VERSION}.db"]


def test_a_file_whose_making_was_cut_short_holds_one_study_all_the_same(tmp_path):
    opened(tmp_path / "s.db").run(lambda trial: 1.0)
    with contextlib.closing(sqlite3.connect(tmp_path / "s.db")) as database:
        database.execute("drop index ix_studies_study_name")
    assert len(opened(tmp_path / "s.db").finished()) == 1


def everything_in(error):
    return "".join(traceback.format_exception(error, limit=0))


@pytest.mark.parametrize(
    "address",
    [
        "postgresql:/ann:Zq7Xw9@127.0.0.1/db",
        "postgresql//ann:Zq7Xw9@127.0.0.1/db",
        "postgrsql:/ann:Zq7Xw9@127.0.0.1/plans.db",
        "postgresql:ann:Zq7Xw9@127.0.0.1",
        "ann:Zq7Xw9@127.0.0.1",
        "postgresql://ann:Zq7Xw9/db",
        "postgresql://ann:Zq7@Xw9@127.0.0.1/db",
        "postgresql://ann:Zq7@x:Xw9@127.0.0.1/db",
        "postgresql://ann:Zq7@Xw9/x@127.0.0.1/db",
        "nonsense://ann:{Zq7}Xw9}@127.0.0.1/db",
        "nonsense://127.0.0.1/db?password=Zq7Xw9",
        " postgresql://ann:Zq7Xw9@127.0.0.1/db",
        "sqlite://ann:Zq7@Xw9@127.0.0.1/db",
        "host=127.0.0.1 password=Zq7Xw9",
        b"postgresql://ann:Zq7Xw9@127.0.0.1/db",
    ],
)
def test_no_part_of_a_password_is_told_or_made_a_file_name(tmp_path, monkeypatch, address):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ko.InputError, match="storage: ") as error:
        search(address)
    assert not any(part in everything_in(error.value) for part in ("Zq7", "Xw9"))
    assert not os.listdir()


@pytest.mark.parametrize(
    ("complaint", "told"),
    [("password authentication failed for {}", "refused the login"), ("odd option in {}", "left out")],
)
def test_a_driver_gets_the_whole_password_and_its_error_is_told_without_it(monkeypatch, complaint, told):
    passwords = []

    def create_engine(url, **_):
        passwords.append(sqlalchemy.make_url(url).password)
        raise TypeError(complaint.format(url))

    monkeypatch.setattr(sqlalchemy.engine, "create_engine", create_engine)
    with pytest.raises(ko.InputError, match=told) as error:
        search("postgresql://ann:Zq7:{x}%40@127.0.0.1/db")
    assert passwords == ["Zq7:{x}@"]
    assert "Zq7" not in everything_in(error.value)


@pytest.mark.parametrize("before", [("evaluate",), ("minimise-cost",), ("pareto", "--solver")])
def test_an_address_after_the_wrong_flag_keeps_its_password(cli, before):
    _, errors = cli(
        before[0], CASES / "sonar.toml", *before[1:], "mysql://ann:Zq7\\@Xw9@127.0.0.1/db", status=2
    )
    assert "ann:***@127.0.0.1" in errors


def test_a_trial_that_misses_the_target_is_never_the_best_for_any_reader(tmp_path):
    study = search(tmp_path / "s.db", 8, small(search__spares__max=7)).study
    missed = [trial for trial in study.trials if "plan" not in trial.user_attrs]
    assert 0 < len(missed) < 8
    for trial in study.trials:
        assert trial.system_attrs["constraints"] == [trial.constraints["availability"]]
        assert (trial.constraints["availability"] > 0) == (trial in missed) == (trial.value == math.inf)
    assert study.metric_names == ["cost_per_year"]


def test_every_point_of_a_stored_front_is_a_plan(tmp_path):
    case = small(search__spares__max=7)
    study = ko.pareto_front(case, solver=formula, storage=tmp_path / "s.db", trials=8, points=4).study
    points = [trial for trial in study.trials if trial.values]
    assert 0 < len(points) < len(study.trials) == 8
    assert all(trial.values[1] == trial.user_attrs["availability"] for trial in points)
    assert study.metric_names == ["cost_per_year", "availability"]


def test_only_the_trials_of_a_process_that_has_gone_are_failed(tmp_path):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    long_ago, me = time.time() - 10**8, owners.here()
    expected = [
        (None, "FAIL"),  # of an earlier release
        (me | {"process": ended.pid}, "FAIL"),
        (me | {"process": os.getppid()}, "RUNNING"),
        (me | {"process": os.getppid(), "since": long_ago}, "FAIL"),
        (me | {"thread": 0}, "RUNNING"),
        (me | {"host": "another"}, "RUNNING"),
        (me | {"host": "another", "since": long_ago}, "FAIL"),
    ]
    study = opened(tmp_path / "s.db").study
    for owner, _ in expected:
        attributes = {"kofn_opt:owner": owner} if owner else {}
        study.add_trial(
            optuna.trial.create_trial(state=optuna.trial.TrialState.RUNNING, system_attrs=attributes)
        )
    resumed = opened(tmp_path / "s.db").study
    assert [trial.state.name for trial in resumed.trials] == [state for _, state in expected]


def test_a_trial_that_another_process_failed_is_just_not_counted(tmp_path):
    trials = opened(tmp_path / "s.db")

    def objective(trial):
        trials.study.tell(trial.number, state=optuna.trial.TrialState.FAIL)
        return trial.suggest_float("x", 0, 1)

    trials.run(objective)
    trials.run(lambda trial: 2.0)
    assert [trial.value for trial in trials.finished()] == [2]


def test_a_search_outlives_a_full_disk_and_its_study_resumes(tmp_path, monkeypatch, caplog):
    class Filling(sqlite3.Connection):
        def commit(self):
            if self.in_transaction and self.execute("select count(*) from trials").fetchone()[0] > 2:
                raise sqlite3.OperationalError("database or disk is full")
            super().commit()

    search(path := tmp_path / "s.db")
    with monkeypatch.context() as disk:
        connect = sqlite3.connect
        disk.setattr(storage.sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Filling))
        disk.setattr(time, "sleep", lambda _: None)  # between Optuna's own tries
        best = search(path, 4)
    (warning,) = caplog.messages
    assert warning.startswith("--storage: cannot write to it any more (database or disk is full)")
    assert (best.meets_target, len(best.study.trials)) == (True, 4)
    assert len(optuna.load_study(study_name="kofn-opt", storage=f"sqlite:///{path}").trials) == 2
    assert search(path, 4).plan == best.plan
