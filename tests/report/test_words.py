"""Figures, times and plans as they are written."""

import re
from dataclasses import replace

import pytest

import kofn_opt as ko
from kofn_opt._output.numbers import above_cheapest, alongside
from kofn_opt.planning.notes import with_notes
from kofn_opt.report.blocks import optimum_blocks, risk_facts
from kofn_opt.report.words import amounts, durations, phrases
from kofn_opt.report.words.assumptions import assumptions
from kofn_opt.report.words.sentence import plan_sentence
from tests.support import example, formula, small


@pytest.fixture(scope="module")
def best():
    return ko.minimise_cost(small(), solver=formula)


@pytest.mark.parametrize(
    ("time", "unit", "text"),
    [
        (2184, "hours", "13 weeks"),
        (52560, "hours", "6 years"),
        (504 / 730, "months", "3 weeks"),
        (780, "hours", "780 hours (32.5 days)"),
        (12000, "hours", "12,000 hours (71.4 weeks)"),
        (4.7, "weeks", "4.7 weeks"),
        (0.69, "months", "0.69 months (21 days)"),
        (0.5, "hours", "30 minutes"),
        (7, "days", "1 week"),
    ],
)
def test_an_interval_is_in_the_unit_that_reads_best(time, unit, text):
    assert durations.interval(time, unit) == text


@pytest.mark.parametrize(
    ("value", "limits", "target", "text"),
    [
        (1 - 5.02e-12, (1 - 7.62543871e-6, 1.0), 0.999999, "99.9999% (99.9992 to 100)"),
        (0.99999701, None, 0.95, "99.9997%"),
        (0.95073, (0.95054, 0.95091), 0.95, "95.07% ±0.02"),
        (0.99951, (0.99, 1.0), 0.9995, "99.95% (99.00 to 100)"),
        (0.9312, (0.88, 0.97), None, "93.1% ±5.2"),
    ],
)
def test_a_figure_in_a_table_has_the_digits_that_it_has_earned(value, limits, target, text):
    assert phrases.plus_or_minus(value, limits, target) == text


def test_a_wide_interval_takes_digits_from_its_figure():
    assert phrases.availability(1 - 5e-12, (1 - 7.6e-6, 1.0)) == ("99.9999%", "99.9992% to 100%")


def test_a_simulated_cost_ends_at_the_third_digit_of_what_was_sampled(best):
    def shown(kind, **items):
        return amounts.cost(replace(best, kind=kind, cost_per_year=117_738.4, cost_breakdown=items))

    assert shown("simulated", visits=63_700, repairs=54_038.4) == "117,700"
    assert shown("simulated", visits=117_738.4) == shown("exact", repairs=117_738.4) == "117,738"
    assert amounts.items([26_812, 12, 0], 100) == ["26,800", "<100", "0"]


def test_a_small_part_has_no_more_decimals_than_the_large_one_beside_it():
    assert alongside([121.3, 0.00018, 0, -9000]) == ["121", "<1", "0", "-9,000"]
    assert alongside([5.644, 0.011]) == ["5.64", "0.01"]


@pytest.mark.parametrize(
    ("cost", "bound", "text"),
    [
        (100.31, 100, "at most 0.4% above the cheapest"),
        (100.5, 100, "at most 0.5% above the cheapest"),
        (100.001, 100, "at most 0.1% above the cheapest"),
        (104.9, 100, "at most 4.9% above the cheapest"),
        (184.1, 100, "not proven cheapest"),
        (100, 100, "no plan is cheaper"),
        (100, 0, "not proven cheapest"),
        (100, None, "not proven cheapest"),
    ],
)
def test_the_gap_to_the_lower_bound_is_rounded_up(best, cost, bound, text):
    assert above_cheapest(cost, bound) == text
    result = replace(best, cost_per_year=cost, cost_lower_bound=bound)
    assert text in result._repr_html_()
    assert result.to_frame().loc[0, "optimality"] == text


def test_people_are_shown_no_estimate_and_no_bound_that_is_far_off(best):
    result = replace(best, cost_per_year=100, cost_lower_bound=80, cost_lower_estimate=99)
    assert "not proven cheapest" in result._repr_html_()
    assert not re.search(r"estimate|above the cheapest|% cheaper", result._repr_html_())


@pytest.mark.parametrize(
    ("case", "plan", "text"),
    [
        (
            "pump-stations",
            ko.Plan(2184, 2, 1),
            "Visit every 13 weeks, call out on failure, hold 2 spares and size the shop for 1 repair at a time.",
        ),
        (
            "pump-stations",
            ko.Plan("never", 0, 2, call_out_at=1),
            "Make no planned visits, call out at the first failed pump, hold no spares "
            "and size the shop for 2 repairs at a time.",
        ),
        (
            "converter-stations",
            ko.Plan(8760, 1, call_out_at=6, installed=167),
            "Visit every year, call out at 6 failed submodules in a group, "
            "install 167 submodules in each group and hold 1 spare.",
        ),
    ],
)
def test_a_plan_is_one_plain_sentence(case, plan, text):
    assert plan_sentence(ko.evaluate(example(case), plan, solver="metric")) == text


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"kind": "exact", "solver": "markov"}, "exact calculation"),
        ({"kind": "exact", "solver": "closed-form"}, "exact calculation"),
        ({"kind": "simulated"}, "95% confidence by a separate simulation"),
        ({"kind": "approximate", "solver": "markov"}, "mathematical proof"),
        ({"kind": "approximate", "simulated_availability_interval": (0.951, 0.953)}, "separate simulation"),
        ({"kind": "approximate", "simulated_availability_interval": (0.94, 0.96)}, "mathematical proof"),
        ({"kind": "simulated", "confirmed": False, "meets_target": None}, "UNCONFIRMED"),
        ({"kind": "approximate", "confirmed": False, "meets_target": False}, "MISSED"),
    ],
)
def test_each_kind_of_confirmation_has_its_own_words(best, fields, text):
    result = replace(best, **{"confirmed": True, "confirmed_availability": 0.951} | fields)
    assert text in risk_facts.confirmation(result)


def test_what_binds_is_named_for_one_of_several_part_types_too(best):
    text = risk_facts.remedies(
        replace(best, binding_limits=("search.installed.a.b.max", "call_out.duration"))
    )
    assert "More components installed than are allowed" in text
    assert "shorter call-outs (call_out.duration)" in text


def test_runners_up_and_close_calls_are_explained(best):
    note = optimum_blocks.alternatives(replace(best, close_calls=(best,), runners_up=(best,))).note
    assert "Close call: cheaper" in note
    assert "Runner-up: a dearer plan" in note


def test_the_assumptions_are_those_of_the_case(best):
    def stated(name):
        case = example(name)
        return " ".join(assumptions(replace(best, _case=case, plan=case.plan, kind="simulated")))

    for name, said, unsaid in (
        ("sonar", "stays down until its next visit", "call-out"),
        ("pump-stations", "40 hours a week", "stays down"),
        ("retired/frigate-radar", "Standbys (cooling pump) do not age", "The shop"),
        ("disks-common-cause", "A common cause", "independently"),
    ):
        assert said in stated(name)
        assert unsaid not in stated(name)


def notes_of(case, plan=None):
    return " ".join(ko.evaluate(case, plan, solver="metric").notes)


def test_a_note_names_the_key_that_lifts_the_assumption_that_drives_the_result():
    assert "[call_out]" in notes_of(small())
    assert "[call_out]" in ko.evaluate(small(), solver="metric")._repr_html_()
    assert "on_shortage" in notes_of(
        example("converter-stations", fleet__on_shortage="wait"), ko.Plan(17520, 10)
    )
    assert "turnaround" in notes_of(small(costs__channel_per_year=0))


def test_there_is_no_note_where_no_assumption_matters():
    assert notes_of(example("pump-stations")) == notes_of(example("converter-stations")) == ""
    assert notes_of(small(), ko.Plan(50, 60, 6)) == ""
    no_redundancy = small(part__required=64, call_out={}, costs__per_call_out=1)
    assert notes_of(no_redundancy, ko.Plan("never", 0, 1)) == ""


def test_an_assumption_behind_todays_plan_is_noted_beside_the_saving(best):
    today = ko.evaluate(small(), ko.Plan(200, 0, 1), solver="metric")
    notes = with_notes(replace(best, kind="simulated", current_plan=today)).notes
    assert [note for note in notes if note.startswith("Under today's plan") and "on_shortage" in note]


def test_a_short_run_of_a_plan_without_visits_counts_none():
    case = example("telecom")
    ample = {name: {"warehouse": 8, "region": 4} for name in case.plan.spares_by_part}
    result = ko.evaluate(case, ko.Plan("never", ample), precision=0.5)
    assert "too few shortages" in " ".join(result.warnings)
    assert not re.search(r"\d visits|more visits", result._repr_html_())
