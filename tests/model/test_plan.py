import dataclasses
import pickle

import numpy as np
import pytest

from kofn_opt import InputError, Plan


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ((0, 1, 1), "interval"),
        ((float("nan"), 1, 1), "interval"),
        ((float("inf"), 1, 1), "interval"),
        (("800 h", 1, 1), "interval"),
        ((800, -1, 1), "spares"),
        ((800, 1.5, 1), "spares"),
        ((800, True, 1), "spares"),
        ((800, {"pump": -1}, 1), "spares.pump"),
        ((800, 1, -1), "channels"),
        ((800, 1, 10**400), "channels"),
    ],
)
def test_bad_values_are_named(values, named):
    with pytest.raises(InputError, match=f"^{named}"):
        Plan(*values)


def test_numpy_numbers_and_whole_floats_become_plain_values():
    plan = Plan(np.float32(800), np.int64(6), 2.0)
    assert plan.to_dict() == {"interval": 800, "spares": 6, "spares_by_part": {}, "channels": 2}
    assert type(plan.spares) is type(plan.channels) is int


def test_a_single_stock_is_the_same_plan_with_or_without_its_name():
    assert Plan(800, {"pump": 6}, 2) == Plan(800, 6, 2)
    assert len({Plan(800, {"pump": 6}, 2), Plan(800, 6, 2)}) == 1
    assert Plan(800, {"a": 2, "b": 4}, 2) != Plan(800, {"a": 4, "b": 2}, 2)


def test_a_plan_survives_its_record_a_pickle_and_replace():
    plan = Plan(800, {"a": 2, "b": 4}, 2)
    assert plan.spares == 6
    assert Plan(**plan.to_dict()) == pickle.loads(pickle.dumps(plan)) == plan
    assert dataclasses.replace(Plan(800, {"a": 2}, 1), spares=5).spares_by_part == {"a": 5}
    with pytest.raises(InputError, match="not the total"):
        dataclasses.replace(plan, spares=7)
