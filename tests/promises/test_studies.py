"""The Optuna studies of every release resume, and keep what they hold."""

import optuna
import pytest

import kofn_opt as ko
from tests.promises import surface
from tests.promises.surface import STORED, stored

pytestmark = pytest.mark.usefixtures("little_work")


def resumed(kept, path, more=2):
    surface.restore(kept["study"], path)
    arguments = kept["arguments"] | {"trials": kept["arguments"]["trials"] + more}
    return getattr(ko, kept["function"])(
        ko.load_case(STORED / kept["case"]), storage=path, jobs=1, **arguments
    )


@pytest.mark.parametrize("number", [2, 3, 4])
def test_a_study_resumes_with_all_that_it_held(number, tmp_path):
    kept = stored(f"study-{number}.json")
    result = resumed(kept, tmp_path / "s.db")
    before = kept["study"]
    after = surface.content_of(
        optuna.load_study(study_name=before["name"], storage=f"sqlite:///{tmp_path}/s.db")
    )
    assert after | {"trials": after["trials"][:-2]} == before
    assert set(kept["columns"].split()) <= set(result.study.trials_dataframe())
