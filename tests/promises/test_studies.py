"""The Optuna studies of every release resume, and keep what they hold."""

import optuna
import pytest
from optuna.distributions import (
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
    distribution_to_json,
)

import kofn_opt as ko
from tests.promises import surface
from tests.promises.surface import STORED, stored
from tests.support import formula, small

pytestmark = pytest.mark.usefixtures("little_work")


def resumed(kept, path, more=2):
    surface.restore(kept["study"], path)
    arguments = kept["arguments"] | {"trials": kept["arguments"]["trials"] + more}
    return getattr(ko, kept["function"])(
        ko.load_case(STORED / kept["case"]), storage=path, jobs=1, **arguments
    )


@pytest.mark.parametrize("number", range(2, 9))
def test_a_study_resumes_with_all_that_it_held(number, tmp_path):
    kept = stored(f"study-{number}.json")
    result = resumed(kept, tmp_path / "s.db")
    before = kept["study"]
    after = surface.content_of(
        optuna.load_study(study_name=before["name"], storage=f"sqlite:///{tmp_path}/s.db")
    )
    assert after | {"trials": after["trials"][:-2]} == before
    assert set(kept["columns"].split()) <= set(result.study.trials_dataframe())


@pytest.mark.parametrize(
    ("name", "distribution", "value"),
    [
        ("interval", FloatDistribution(1, 1e5, log=True), 9e4),
        ("interval", IntDistribution(200, 300), 250),
        ("channels", IntDistribution(0, 90), 0),
        ("channels", FloatDistribution(1, 2), 1.5),
        ("never", CategoricalDistribution([True, False, None]), True),
        ("call_out_at.pump", IntDistribution(1, 9, log=True), 7),
    ],
)
def test_a_study_resumes_whatever_distribution_a_parameter_had(name, distribution, value, tmp_path):
    kept = stored("study-2.json")
    assert any(name in trial["params"] for trial in kept["study"]["trials"])
    for trial in kept["study"]["trials"]:
        trial["params"][name], trial["distributions"][name] = value, distribution_to_json(distribution)
    kept["study"]["trials"] *= 3  # enough for the sampler to learn from them
    kept["arguments"]["trials"] *= 3
    trials = resumed(kept, tmp_path / "s.db").study.trials
    assert [trial.state.name for trial in trials[12:]] == ["COMPLETE"] * 2


@pytest.mark.parametrize(
    ("function", "old", "pairs"),
    [
        (ko.minimise_cost, 5, {"value": "value_cost_per_year"}),
        (ko.pareto_front, 6, {"values_0": "values_cost_per_year", "values_1": "values_availability"}),
    ],
)
def test_scripts_for_either_release_find_their_columns(function, old, pairs, tmp_path):
    new = function(small(), solver=formula, storage=tmp_path / "new.db", trials=3).study
    for study in (new, resumed(stored(f"study-{old}.json"), tmp_path / "old.db").study):
        flat, nested = study.trials_dataframe(), study.trials_dataframe(("value",), multi_index=True)
        assert nested.shape[1] == 2 * len(pairs)
        for position, labels in enumerate(pairs.items()):
            values = [trial.values[position] for trial in study.trials if trial.values]
            assert [list(flat[label].dropna()) for label in labels] == [values, values]
        assert list(study.trials_dataframe(attrs=("number",))) == ["number"]
