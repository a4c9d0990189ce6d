from dataclasses import dataclass

import pytest
from scipy import optimize, stats

import kofn_opt as ko
from kofn_opt.solvers.uncertain import boundary
from tests.support import all_plans, example, formula, small

RANGE = {"min": "8000 h", "max": "12000 h"}


def test_with_one_uncertain_input_the_chance_is_the_share_of_its_range_that_passes():
    plan, certain = ko.Plan(2100, 5, 1), example("pumps")

    def margin(mtbf):
        return (
            ko.evaluate(certain.with_changes({"part.mtbf": mtbf}), plan, solver="markov").availability - 0.95
        )

    exact = (12_000 - optimize.brentq(margin, 8_000, 12_000)) / 4_000
    uncertain = certain.with_changes({"part.mtbf": RANGE})
    assert ko.evaluate(uncertain, plan, solver="markov").target_probability == pytest.approx(exact, abs=1e-3)
    low, high = ko.evaluate(uncertain, plan, solver="simulation").target_probability_interval
    assert low <= exact <= high < low + 0.1


@pytest.mark.parametrize(
    ("key", "uncertain", "quantile"),
    [
        ("part.mtbf", RANGE, 8_400),
        ("part.failure_rate", {"min": 8e-5, "max": 1.2e-4}, 1.16e-4),
        ("part.repair_rate", {"min": 0.01, "max": 0.03}, 0.012),
        ("part.repair_time", {"min": 30, "max": 70}, 66),
    ],
)
@pytest.mark.usefixtures("remembered_chains")
@pytest.mark.parametrize("solver", ["moments", pytest.param("markov", marks=pytest.mark.slow)])
def test_the_plan_for_a_probability_is_the_plan_for_that_quantile(key, uncertain, quantile, solver):
    safe = ko.minimise_cost(small().with_changes({key: uncertain}), probability=0.9, solver=solver)
    nominal = ko.minimise_cost(small().with_changes({key: uncertain}), solver=solver)
    assert safe.plan == ko.minimise_cost(small().with_changes({key: quantile}), solver=solver).plan
    assert safe.target_probability >= 0.9 > nominal.target_probability
    assert safe.price_of_safety == pytest.approx(safe.cost_per_year - nominal.cost_per_year)


def true_chance(plan):
    """`formula` is linear in the repair time, so the chance is an integral over the MTBF alone."""

    def passing_share(mtbf):
        exposure = plan.interval / mtbf
        longest = (
            (0.05 - 80 * exposure**3) * 400 * plan.channels * 2.718281828 ** (plan.spares / (40 * exposure))
        )
        return min(max((longest - 30) / 40, 0), 1)

    return sum(passing_share(8_010 + 20 * i) for i in range(200)) / 200


def test_with_two_uncertain_inputs_the_confirmed_plan_has_its_probability_and_is_nearly_the_cheapest():
    case = small(part__mtbf=RANGE, part__repair_time={"min": 30, "max": 70}, target__probability=0.8)
    best = ko.minimise_cost(case, solver=formula)
    low, high = best.target_probability_interval
    assert 0.8 <= low <= true_chance(best.plan) <= high
    certain = small()
    with_margin = [plan for plan in all_plans(case) if true_chance(plan) >= 0.86]
    assert best.cost_per_year <= min(
        ko.evaluate(certain, plan, solver=formula).cost_per_year for plan in with_margin
    )


def test_counted_scenarios_give_the_same_chance_on_any_number_of_workers():
    case, plan = small(part__mtbf=RANGE, part__repair_time={"min": 30, "max": 70}), ko.Plan(750, 6, 2)
    one, two = (ko.evaluate(case, plan, solver=formula, jobs=jobs) for jobs in (1, 2))
    assert one == two
    exact = true_chance(plan)
    assert one.target_probability == pytest.approx(exact, abs=4 * stats.bernoulli.std(exact) / 512**0.5)


@dataclass
class _Blurred:
    """An availability that is known to within 0.001."""

    value: float
    work, resolved = 1e9, True

    def limit(self, z):
        return self.value + 0.001 * z

    def meets(self, target, z):
        return self.limit(-z) >= target


@pytest.mark.parametrize("edge", [0.499, 0.501, 0.3])
def test_a_boundary_has_close_limits_even_if_the_first_run_falls_on_it(edge):
    (_, (low, high)), _ = boundary(lambda s, *_: iter([_Blurred(1 - s)]), float, None, (), 1 - edge)
    assert edge - 0.03 < low < edge < high < edge + 0.03
