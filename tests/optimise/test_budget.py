"""One budget, a best answer at all times, and a bound that never overclaims."""

import itertools

import pytest

import kofn_opt as ko
from kofn_opt.errors import Interrupted
from kofn_opt.optimise import budget
from kofn_opt.optimise.budget import Budget
from kofn_opt.planning import cautions, methods
from tests.support import enumerated, example, formula, small


def test_a_step_ends_at_its_share_and_leaves_the_rest():
    account, done = Budget(1_000), 0
    with account.step(0.25):
        while True:
            account.require(10)
            account.spend(10)
            done += 10
    assert (done, account.left, account.timed_out) == (240, 760, False)


@pytest.mark.parametrize(("used", "left"), [(40, 80), (190, 5)])
def test_overtime_lets_a_step_go_on_and_leaves_something_for_the_next(used, left):
    account = Budget(100)
    with account.overtime(100):
        account.require(used)
        account.spend(used)
        assert account.left == 200 - used
    assert account.left == left


def test_only_a_whole_search_of_a_short_list_has_overtime():
    shares = [
        budget.overtime_for(share * budget.SEARCH_WORK) / budget.SEARCH_WORK for share in (0.1, 1, 1.5, 14)
    ]
    assert shares == [0, 1, 0.5, 0]


def test_a_step_that_the_user_sized_takes_nothing_from_the_others():
    account = Budget(1_000)
    with account.as_asked():
        account.require(5_000)
        account.spend(5_000)
    assert (account.spent, account.left) == (5_000, 1_000)


@pytest.mark.parametrize("work", [3e5, 2e6])
def test_a_search_keeps_to_its_budget_and_still_answers(work, monkeypatch):
    account = Budget(work)
    monkeypatch.setattr(methods, "budget_for", lambda *_: account)
    best = ko.minimise_cost(example("sonar-two-parts", search=None))
    assert account.spent <= 1.25 * work + 2e5  # the last run, and the answer's own record
    assert best.confirmed or "unconfirmed" in " ".join(best.warnings)
    assert best.cost_lower_bound is None or best.cost_lower_bound <= 776_077


@pytest.mark.parametrize("work", [3e4, 1e5, 3e5])
def test_a_search_that_is_cut_short_gives_a_true_bound(work, monkeypatch):
    cheapest = min(r.cost_per_year for r in enumerated(small(), formula) if r.availability >= 0.95)
    monkeypatch.setattr(budget, "SEARCH_WORK", work)
    best = ko.minimise_cost(small(), solver=formula)
    assert (best.cost_lower_bound or 0) <= cheapest * (1 + 1e-9) <= best.cost_per_year * (1 + 2e-9)
    assert best.status == "best-found" or best.cost_per_year <= 1.005 * cheapest


def test_with_no_time_at_all_there_is_an_answer_that_says_so():
    best = ko.minimise_cost(example("sonar-two-parts"), time_limit=1e-6)
    assert best.status == "best-found"
    assert cautions.TIMED_OUT in best.warnings
    assert best.confirmed or "unconfirmed" in " ".join(best.warnings)


def test_a_time_limit_that_is_not_reached_changes_nothing():
    assert ko.minimise_cost(example("sonar"), time_limit=1e4) == ko.minimise_cost(example("sonar"))


def test_ctrl_c_keeps_the_best_answer_so_far():
    calls = itertools.count()

    def impatient(fleet, plan):
        if next(calls) == 25:
            raise KeyboardInterrupt
        return formula(fleet, plan)

    with pytest.raises(Interrupted) as stop:
        ko.minimise_cost(example("sonar"), solver=impatient)
    best = stop.value.result
    assert (best.status, best.meets_target, best.warnings[0]) == ("best-found", True, cautions.INTERRUPTED)
