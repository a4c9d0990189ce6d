"""Single periods and forecasts: their time as whole commands, and their agreement with the reference."""

import json
import math
import sys

import kofn_opt as ko
from benchmarks.commands import COMMAND, run
from benchmarks.common import ROOT, example, markdown
from kofn_opt._running.parallel import executor
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.minimise import minimise
from kofn_opt.solvers.risk.sampler import RiskSampler

NINE_IN_TEN = {"target.period": "1 year", "target.probability": "90%"}
REFERENCE_WINDOWS, REFERENCE_RUNS = 100_000, 20_000


def commands() -> None:
    settings = [word for key, value in NINE_IN_TEN.items() for word in ("--set", f"{key}={value}")]
    rows = []
    for name in ("sonar", "pump-stations"):
        case = (ROOT / "cases" / f"{name}.toml", "--jobs", "1")
        asked = (
            ("minimise-cost", *case),
            ("minimise-cost", *case, *settings),
            ("forecast", *case, "--years", "20"),
        )
        # The best of three leaves out compiling, and other loads on the machine.
        times = [[run(*COMMAND, *words).processor for words in asked] for _ in range(3)]
        plain, *others = map(min, zip(*times, strict=True))
        rows.append((name, f"{plain:.1f} s", *(f"{time:.1f} s, {time / plain:.1f} ×" for time in others)))
    print(markdown(("Case", "`minimise-cost`", "With a period", "`forecast --years 20`"), rows))


def searches() -> None:
    rows = []
    for name, seed in (*(("sonar", seed) for seed in range(4)), ("pump-stations", 0), ("radar", 0)):
        case, options = example(name).with_changes(NINE_IN_TEN), Options(seed=seed, jobs=1)
        budget = methods.budget_for(case, options)
        allowed = budget.left
        with executor(1) as pool:
            best = minimise(case, options, pool, budget).optimum
        check = next(RiskSampler(case.target, 1000, threads=False)(case.fleet, best.plan, (0,), 1e7))
        low, high = check.risk(1.96).period_probability_interval
        figures = f"{best.price_of_safety:,.0f}", f"{budget.spent / allowed:.0%}", f"{low:.1%} to {high:.1%}"
        rows.append((name, seed, best.plan, best.confirmed, *figures))
    print(
        markdown(("Case", "Seed", "Plan", "Confirmed", "Price of safety", "Budget used", "Years met"), rows)
    )


def reference() -> None:
    """Differences in standard errors, those of the reference included."""
    rows = []
    for number, line in enumerate((ROOT / "tests/reference/risk.jsonl").read_text().splitlines(), 1):
        row = json.loads(line)
        case = ko.Case.from_dict(row["case"])
        estimate = next(RiskSampler(case.target, threads=False)(case.fleet, case.plan, (0,), 4e6))
        risk, means = estimate.risk(1), estimate.performance(1)
        # The reference gives no errors for these two, so they are ours at its length.
        visits = case.target.period * case.fleet.systems / (case.plan.interval or math.inf)
        windows = means.visits / visits if visits else REFERENCE_WINDOWS
        wider = math.sqrt(1 + windows / REFERENCE_WINDOWS)
        pairs = (
            (risk.fleet_availability_interval or means.availability_interval, row["mean"]),
            (risk.period_probability_interval, row["period_probability"]),
        )
        scores = [(low + high - 2 * value) / (high - low) / wider for (low, high), value in pairs]
        years = ko.forecast(case, years=5, replications=REFERENCE_RUNS // 4, jobs=1).years
        gaps = [
            (y.fleet_availability or y.availability) - v for y, v in zip(years, row["by_year"], strict=True)
        ]
        scores.append(max(gaps, key=abs) / row["by_year_se"] / math.sqrt(5))
        rows.append((number, *(f"{score:+.1f}" for score in scores)))
    print(markdown(("Row", "Mean", "Chance of a period", "Furthest year"), rows))


if __name__ == "__main__":
    for part in (commands, searches, reference):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
