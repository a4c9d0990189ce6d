import base64
import hashlib
import html
import re
import tomllib

import pytest

import kofn_opt as ko
from tests.support import example, formula, little_work, small

NAME = "</title><script>document.write('ran')</script> $a$"
WORK = 2e6


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    with little_work(WORK):
        return ko.write_report(small(name=NAME), path, seed=3), path


def text_of(path):
    return html.unescape(re.sub(r"<[^>]+>", " ", path.read_text()))


def test_the_first_screen_has_the_plan_its_cost_the_confidence_and_the_saving(report):
    best, path = report
    first_screen = text_of(path).split("To check")[0]
    for fact in (
        NAME,
        f"every {best.plan.interval:g} hours",
        f"{best.cost_per_year:,.0f} EUR",
        "95% confidence",
        "of years, availability will be below 95%",
        f"{best.saving_per_year:,.0f} EUR",
    ):
        assert fact in first_screen
    assert "misses only one year in ten" in text_of(path)


def test_it_needs_nothing_from_outside_and_runs_only_its_own_script(report):
    page = report[1].read_text()
    (script,) = re.findall(r"<script>(.*?)</script>", page, re.S)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert (
        f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}';" in page
    )
    sources = re.findall(r'(?:src|href)="([^"#]+)"', page)
    assert len(sources) == 6
    for source in sources:
        drawing = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert b"<svg" in drawing
        assert b"<script" not in drawing


def test_its_inputs_reproduce_it(report):
    best, path = report
    assert f"version {ko.__version__} with seed 3" in text_of(path)
    case = ko.Case.from_dict(
        tomllib.loads(html.unescape(re.search(r"<pre>(.*)</pre>", path.read_text(), re.S)[1]))
    )
    with little_work(WORK):
        assert ko.minimise_cost(case, seed=3) == best


@pytest.mark.parametrize(
    ("case", "solver", "phrase"),
    [
        (small(search__channels=1), "auto", "a larger repair shop than is allowed"),
        (
            small(
                part__mtbf={"min": 9_000, "max": 11_000},
                target__probability=0.9,
                search={"interval": [600, 700, 750], "spares": 8, "channels": 3},
            ),
            "moments",
            "more than planning on best guesses",
        ),
        (
            example(
                "pump-stations",
                search__interval=["13 weeks", "never"],
                search__spares={"max": 5},
                search__channels=1,
            ),
            "metric",
            "A call-out begins 3 days after it is ordered",
        ),
        (
            example(
                "converter-stations",
                search__interval="never",
                search__installed={"min": 158, "max": 159},
                search__spares=60,
            ),
            "metric",
            "The fleet has no repair shop",
        ),
        (
            small(target=None, costs__downtime_per_hour=80, plan=None),
            formula,
            "counting the cost of downtime",
        ),
        (example("bearings", search={"interval": [1344, 1848], "channels": 1}), "auto", "Weibull, shape 2.2"),
        (
            example("sonar-two-parts", search__interval=[700, 780], search__channels=2),
            "auto",
            "Downtime it causes",
        ),
    ],
    ids=[
        "infeasible",
        "uncertain",
        "call-outs",
        "no visits and no shop",
        "own solver",
        "Weibull",
        "two types",
    ],
)
@pytest.mark.slow
def test_every_kind_of_case_gets_a_report(case, solver, phrase, tmp_path):
    with little_work(WORK / 2 if "allowed" in phrase else WORK / 10):  # finding what binds takes more
        ko.write_report(case, tmp_path / "r.html", solver=solver, jobs=1)
    text = text_of(tmp_path / "r.html")
    assert phrase in text
    assert not re.search(r"\b(nan|None(?! of| that)|inf)\b", text)
