import pytest

import kofn_opt as ko
from kofn_opt.model.traits import reduced, repair_times
from kofn_opt.solvers.bounds import ModelBounds
from tests.reference import simulated_rows
from tests.support import example


@pytest.mark.parametrize(
    "row", simulated_rows("beyond-table1") + simulated_rows("table1")[::9], ids=lambda row: row.label
)
def test_no_reference_row_breaks_a_bound(row):
    bounds, values = ModelBounds(reduced(row.fleet)), row.values
    assert (
        values["availability"]
        <= bounds.ceilings([row.plan.interval])[0] + 4 * values["availability_se"] + 1e-6
    )
    load = (
        bounds.least_removals(row.plan.interval)[0]
        * values["availability"]
        * min(repair_times(row.fleet.parts[0]))
    )
    assert load <= row.plan.channels * (values.get("utilisation", 1) + 0.003)


def test_components_that_improve_with_age_beat_the_bound_for_new_ones_which_is_not_used():
    case = example(
        "sonar", part__weibull={"shape": 0.5, "scale": 5000}, search__interval=[800], target__availability=0.9
    )
    new = ko.evaluate(
        case.with_changes({"part.replace": "all", "part.repair_time": 0.1}), ko.Plan(800, 500, 5)
    )
    best = ko.minimise_cost(case)
    assert new.availability < 0.5
    assert best.confirmed
