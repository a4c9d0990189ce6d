"""The report in a browser."""

import base64
import io
import re
from dataclasses import replace

import matplotlib.pyplot as plt
import pytest
from matplotlib import image

import kofn_opt as ko
from kofn_opt.planning.arguments import Options
from kofn_opt.report.document.html import render
from kofn_opt.report.words.sentence import plan_sentence
from kofn_opt.studies.decision import study_decision
from tests.report.browser import browser, needs_browser
from tests.support import formula, small

NAME, CURRENCY = "</script><script>document.title='ran'</script> \"'\u2028<!-- x", "</script>\"'\u2028$"


@pytest.fixture(scope="module")
def decision():
    case = replace(small(), name=NAME, currency=CURRENCY)  # a case file would lose the U+2028
    return study_decision(case, Options(formula, "auto", 0, 1), None)


@pytest.fixture(scope="module")
def path(decision, tmp_path_factory):
    path = tmp_path_factory.mktemp("explorer") / "report.html"
    path.write_text(render(decision), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def page(tab, path):
    tab.open(path)
    yield tab
    assert tab.errors == []


@pytest.fixture(scope="module")
def plans(decision):
    computed = {r.plan: r for r in (*decision.front.front, decision.best, decision.front.current_plan)}
    return sorted(computed.values(), key=lambda record: record.cost_per_year)


def shows(page, record):
    text = page.of(".choices", "innerText")
    amounts = (record.cost_per_year, record.cost_breakdown["visits"])
    return text.count("Visit every") == 1 and all(
        fact in text for fact in (plan_sentence(record), *(f"{amount:,.0f}" for amount in amounts))
    )


def cheapest_for(plans, percent):
    return next(plan for plan in plans if 100 * plan.availability >= percent)


def best_within(plans, budget):
    return max((plan for plan in plans if plan.cost_per_year <= budget), key=lambda plan: plan.availability)


@needs_browser
@pytest.mark.parametrize(("name", "pick"), [("target", cheapest_for), ("budget", best_within)])
def test_a_slider_passes_every_plan_of_the_front(page, decision, plans, name, pick):
    assert shows(page, decision.best)
    page.of(f"#{name}-slider", "focus()")
    page.press("Home")
    seen = set()
    for _ in plans:
        wanted = pick(plans, page.of(f"#{name}", "valueAsNumber"))
        assert shows(page, wanted)
        seen.add(wanted.plan)
        page.press("ArrowRight")
    assert seen >= {point.plan for point in decision.front.front}


@needs_browser
def test_a_typed_figure_gives_a_computed_plan_or_none(page, decision, plans):
    page.type("#target", 97.3)
    assert shows(page, cheapest_for(plans, 97.3))
    page.type("#budget", round(plans[2].cost_per_year + 1))
    assert shows(page, plans[2])
    for selector, figure in (("#target", 100), ("#budget", 5)):
        page.type(selector, figure)
        assert re.fullmatch(r"No computed plan [\w ]+\.", page.of(".choices", "innerText"))
    page.of("#reset", "click()")
    assert shows(page, decision.best)
    assert page.of("#target", "value") == "95"


@needs_browser
def test_the_pointer_and_the_arrow_keys_pick_a_plan_where_it_is_drawn(page, plans):
    page.point_at(".spot:last-child")
    assert shows(page, plans[-1])
    page.of('.spot[tabindex="0"]', "focus()")
    page.press("Home")
    page.press("ArrowRight")
    assert shows(page, plans[1])
    spot = page.centre(".spot:first-child")
    screen = image.imread(io.BytesIO(base64.b64decode(page.send("Page.captureScreenshot")["data"])))
    assert screen[int(spot["y"]), int(spot["x"]), :3] == pytest.approx([0, 0x72 / 255, 0xB2 / 255], abs=0.1)


@needs_browser
def test_users_text_stays_text(page):
    assert page.of("h1", "textContent") == NAME
    assert page.value("document.title").endswith("decision report")
    assert page.value("document.scripts.length") == 1
    page.type("#target", 97)
    assert CURRENCY in page.of(".choice:not([hidden])", "textContent")


@needs_browser
@pytest.mark.parametrize("scripts", [True, False])
def test_it_fits_a_phone_and_unfolds_in_print(tab, path, decision, scripts):
    tab.open(path, width=360, scripts=scripts)
    assert shows(tab, decision.best)
    assert tab.of("#target", "checkVisibility()") == scripts
    assert tab.of("html", "scrollWidth") <= 360
    assert not tab.of("details table", "checkVisibility()")
    assert (
        4 <= len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(tab.send("Page.printToPDF")["data"]))) <= 9
    )
    tab.send("Emulation.setEmulatedMedia", media="print")
    printed = [tab.of(selector, "checkVisibility()") for selector in ("details table", "#target")]
    tab.send("Emulation.setEmulatedMedia", media="")
    assert printed == [True, False]


def test_a_far_off_plan_for_today_does_not_squeeze_the_front(decision):
    front = decision.front
    today = replace(front.current_plan, cost_per_year=9e6, availability=0.3)
    ax = ko.plots.front(replace(front, current_plan=today, knee=front.target_plan))
    for (low, high), drawn in zip((ax.get_xlim(), ax.get_ylim()), ax.lines[0].get_data(), strict=True):
        assert max(drawn) - min(drawn) > 0.7 * (high - low)
    assert any("off the scale at 30.00% for 9,000,000" in text.get_text() for text in ax.get_legend().texts)
    assert [line.get_fillstyle() for line in ax.lines[1:4]] == ["full", "none", "none"]
    plt.close(ax.figure)
