"""Cases on which a search can be slow, dear or too sure. The known costs were checked by an independent simulator."""

import json
import statistics
from pathlib import Path

import pytest

import kofn_opt as ko
from kofn_opt.optimise import budget
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from tests.support import standard_error

HARD = Path(__file__).parent / "hard"
OPTIMA = [json.loads(line) for line in (HARD / "operations-optima.jsonl").read_text().splitlines()]


def hard(name, **changes):
    return ko.load_case(HARD / f"{name}.toml", {k.replace("__", "."): v for k, v in changes.items()})


def assert_honest(best, known_cost):
    assert best.cost_per_year <= 1.01 * known_cost
    bound = best.cost_lower_bound or 0.0
    assert bound <= min(best.cost_per_year, 1.003 * known_cost)  # the known cost is simulated too
    assert (best.status == "optimal") == (best.cost_per_year <= 1.005 * bound)
    assert all(other.cost_per_year > best.cost_per_year for other in best.runners_up)


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: row["case"]["name"])
def test_the_best_known_plans_with_call_outs(row):
    best = ko.minimise_cost(ko.Case.from_dict(row["case"]))
    assert best.confirmed == ("target" in row["case"])
    assert_honest(best, row["cost_per_year"])


@pytest.mark.parametrize(
    ("name", "known"), [("water", 273_300), ("three-parts-dear", 1_038_303), ("five-parts-dear", 324_548)]
)
@pytest.mark.slow
def test_rare_shortages_are_measured_and_not_paid_for(name, known):
    best = ko.minimise_cost(hard(name))
    assert best.confirmed
    assert_honest(best, known)


@pytest.mark.slow
def test_a_count_is_changed_alone_where_the_guide_is_wrong_about_other_stocks():
    """By a long run of the built-in simulator, calling out at 3 failures costs 313,000, and at 2 355,000."""
    best = ko.minimise_cost(hard("drained-shelf"))
    assert (best.confirmed, best.plan.call_out_at["a"]) == (True, 3)
    assert_honest(best, 313_000)


@pytest.mark.slow
def test_one_channel_fewer_is_tried_though_the_guide_sees_no_hope_in_it():
    """Systems that leave short send less to a full shop. By a long run, 11 channels give 98.9% for 1,262,000."""
    best = ko.minimise_cost(hard("full-shop"))
    assert (best.confirmed, best.plan.channels <= 11) == (True, True)
    assert_honest(best, 1_262_000)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "known"), [(1, 1_981_000), (2, 1_897_000), (3, 6_450_000)])
def test_doubt_about_unseen_shortages_is_not_met_by_short_intervals_or_idle_channels(number, known):
    """These known costs are those of plans that long runs of the built-in simulator confirm.

    One rare event in a run can cost a search a few per cent, as the manual's limits say.
    """
    found = [ko.minimise_cost(hard(f"unseen-{number}"), seed=seed) for seed in range(3)]
    assert all(best.confirmed for best in found)
    assert statistics.median(best.cost_per_year for best in found) <= 1.02 * known
    assert max(best.cost_per_year for best in found) <= 1.05 * known


def test_with_no_work_left_the_limits_in_play_are_still_named(monkeypatch):
    monkeypatch.setattr(budget, "SEARCH_WORK", 2e5)
    best = ko.minimise_cost(hard("tight-limits"))
    assert (best.status, "search.channels.max" in best.binding_limits) == ("infeasible", True)


def test_a_spare_fewer_with_half_the_interval_is_found():
    """No single move leads there from 8,400 hours and 4 spares, at 94,600."""
    best = ko.minimise_cost(hard("fewer-spares-shorter-interval"))
    assert (best.confirmed, best.plan.spares) == (True, 3)
    assert_honest(best, 80_200)


def test_of_plans_that_cost_the_same_within_their_error_the_safer_wins():
    """A second level controller adds 180 to 107,650 a year, and halves the downtime."""
    best = ko.minimise_cost(hard("wastewater"))
    assert (best.confirmed, best.plan.spares_by_part["level controller"]) == (True, 2)
    assert best.cost_per_year < 1.01 * 107_830


def test_a_target_that_ample_spares_miss_is_infeasible():
    best = ko.minimise_cost(hard("missed"))
    assert (best.status, best.saving_per_year) == ("infeasible", None)
    assert best.availability == pytest.approx(0.9276, abs=4 * standard_error(best) + 5e-5)
    assert standard_error(best) < 5e-4


def test_what_binds_is_what_would_really_help():
    """A longer interval misses too."""
    best = ko.minimise_cost(hard("missed", search__interval="4 months"))
    assert best.status == "infeasible"
    assert "call_out.response_time" in best.binding_limits
    assert "search.interval.max" not in best.binding_limits


def test_a_default_range_is_fine_enough_and_draws_no_warning():
    """By the exact chain the cheapest plan is at 11,700 hours, and the cost is all but flat below that."""
    case = hard("default-range")
    best, cheapest = ko.minimise_cost(case), ko.evaluate(case, ko.Plan(11_700, 8, 2), solver="markov")
    assert 11_700 in methods.space_of(case, Options()).intervals
    assert (best.status, best.plan.spares, best.plan.channels, best.warnings) == ("optimal", 8, 2, ())
    assert best.cost_per_year <= 1.001 * cheapest.cost_per_year


def test_the_best_within_reach_is_the_best_and_a_front_says_what_binds():
    case = hard("tight-limits")
    best = ko.minimise_cost(case)
    assert best.status == "infeasible"
    assert best.availability_interval[1] > 0.7
    front = ko.pareto_front(case, between=(0.9, 0.99), points=3)
    assert any("out of reach" in warning and "search.channels.max" in warning for warning in front.warnings)


@pytest.mark.slow
def test_todays_plan_gets_a_verdict_against_six_nines():
    best = ko.minimise_cost(hard("shelves", search__interval=["1 week", "20 weeks"]))
    assert best.confirmed
    assert best.current_plan.meets_target is True


@pytest.mark.slow
def test_what_is_free_never_makes_a_plan_dearer():
    two_types = {"part": hard("frigates").to_dict()["part"][:2], "search__interval": ["2000 h", "4000 h"]}
    free, many = (
        ko.minimise_cost(hard("frigates", **two_types, **more)) for more in ({}, {"search__channels": 1_000})
    )
    assert free.cost_per_year <= 1.003 * many.cost_per_year
    assert free.plan.channels < 1_000
    assert "turnaround" in free.notes[-1]


@pytest.mark.slow
def test_evaluate_judges_by_the_probability_asked_for():
    result = ko.evaluate(hard("telescope"), ko.Plan(21 * 24 / 730, 22, 2))
    assert result.availability > result.target > result.assured_availability
    assert result.target_probability_interval[1] < 0.9
    assert result.meets_target is False


def test_an_interval_beyond_any_fleets_life_gets_a_remark():
    best = ko.minimise_cost(hard("default-range", part__mtbf="1e8 h"))
    assert any("longer than a fleet lasts" in warning for warning in best.warnings)
