"""Write docs/methods/accuracy.md: every solver against reference values that were made without it."""

import math
import platform
import statistics

import numpy as np

import kofn_opt as ko
from benchmarks import metric_error, paper_tables, rare_events
from benchmarks.common import ROOT, example, markdown, timed
from kofn_opt.solvers.markov import exact, proven_availability, solve_exactly, solve_markov
from kofn_opt.solvers.simulation import Simulator, fast
from tests.reference import exact_rows, network_rows, operations_rows, read, simple_fleet, simulated_rows

VISITS, WORK, SEEDS = 400_000, 2_000_000, 1_000
Z_HEADER = ("Rows", "Mean z", "Root mean square z", "Largest size of z")
SECTION_5_2 = {
    (1050, 200, 5): "98.2%",
    (950, 200, 4): "98.2%",
    (850, 200, 3): "98.2%",
    (650, 200, 3): "almost 99.5%",
    (1100, 300, 3): "almost 99.5%",
}


def simulator() -> str:
    table1, beyond = simulated_rows("table1"), simulated_rows("beyond-table1")
    groups = {
        "Table 1, without wear-out": [row for row in table1 if not row.values["lambda2"]],
        "Table 1, with wear-out": [row for row in table1 if row.values["lambda2"]],
        **{
            label: [
                row for row, line in zip(beyond, read("beyond-table1"), strict=True) if line["group"] == group
            ]
            for group, label in (
                ("plain", "Other sizes"),
                ("wear", "Unequal repair rates"),
                ("extended", "Weibull lives, other repair times, shutdown, visit times"),
            )
        },
        "Exact chains": exact_rows(),
    }
    lines = []
    for label, rows in groups.items():
        scores = []
        for seed, row in enumerate(rows):
            # An event for each component takes long in a large system.
            most = VISITS if fast.serves(row.fleet, row.plan) else 10_000_000 // row.fleet.parts[0].installed
            run = Simulator(seed).fixed(row.fleet, row.plan, (0,), min(VISITS, most))
            theirs = row.values.get("availability") or 1 - row.values["unavailability"]
            ours = abs(run.limit(math.copysign(1, theirs - run.limit(0))) - run.limit(0))
            rounding = 3e-7 if "availability" in row.values else 0  # to six decimals
            scores.append(
                (run.limit(0) - theirs) / math.hypot(ours, row.values.get("availability_se", 0), rounding)
            )
        lines.append(_z_line(label, scores))
    return markdown(("Reference rows", *Z_HEADER), lines)


def operations() -> str:
    scores, removals = {"Availability": [], "Call-outs a year": []}, []
    for seed, row in enumerate(operations_rows()):
        run, theirs = next(Simulator(seed, threads=False)(row.fleet, row.plan, (0,), WORK)), row.values
        result, error = run.performance(1), (run.limit(1) - run.limit(-1)) / 2
        error = math.hypot(error, theirs["availability_se"], 3e-7)  # to six decimals
        scores["Availability"].append((result.availability - theirs["availability"]) / error)
        if calls := theirs["call_outs_per_year"]:
            error = math.hypot(run.flow_errors[1] * calls, theirs["call_outs_se"])
            scores["Call-outs a year"].append((result.call_outs_per_year - calls) / error)
        removed = result.repairs_per_year + sum(result.purchases_by_part.values())
        removals.append(abs(removed / theirs["removals_per_year"] - 1))
    table = markdown(("Figure", *Z_HEADER), [_z_line(label, values) for label, values in scores.items()])
    median, worst = statistics.median(removals), max(removals)
    return f"{table}\n\nRemovals a year differ by {median:.2%} in the median row, and by {worst:.2%} at most."


def networks() -> str:
    scores = {"Availability": [], "By site": [], "By system type": [], "Fill rate": []}
    for seed, row in enumerate(network_rows()):
        ours = next(Simulator(seed, threads=False)(row.fleet, row.plan, (0,), WORK)).performance(1)
        theirs = row.values
        figures = [
            (
                "Availability",
                ours.availability,
                ours.availability_interval,
                theirs["availability"],
                theirs["availability_se"],
            ),
            (
                "Fill rate",
                ours.fill_rate,
                ours.fill_rate_interval,
                theirs["fill_rate"],
                theirs["fill_rate_se"],
            ),
        ]
        for name, pair in theirs.get("by_site", {}).items():
            figures.append(("By site", ours.availability_by_site[name], ours.intervals_by_site[name], *pair))
        for name, pair in theirs.get("by_system", {}).items():
            interval = ours.intervals_by_system[name]
            figures.append(("By system type", ours.availability_by_system[name], interval, *pair))
        for label, value, (low, high), reference, error in figures:
            scores[label].append((value - reference) / math.hypot((high - low) / 2, error, 3e-6))
    return markdown(("Figure", *Z_HEADER), [_z_line(label, values) for label, values in scores.items()])


def _z_line(label: str, scores: list[float]) -> tuple:
    spread = math.sqrt(statistics.mean(z * z for z in scores))
    return (
        label,
        len(scores),
        f"{statistics.mean(scores):+.2f}",
        f"{spread:.2f}",
        f"{max(map(abs, scores)):.1f}",
    )


def coverage() -> str:
    lines = []
    for row in exact_rows():
        case, truth = _case(row.fleet), 1 - row.values["unavailability"]
        cells = []
        for length in ({"visits": 20_000}, {"solver": "simulation", "precision": 1e-3}):
            runs = [ko.evaluate(case, row.plan, seed=seed, **length) for seed in range(SEEDS)]
            limits = [run.availability_interval for run in runs]
            cells.append(f"{statistics.mean(low <= truth <= high for low, high in limits):.1%}")
        values = row.values
        fleet = f"{values['M']:g} × {values['k']:g}-out-of-{values['N']:g}"
        lines.append(
            (fleet, f"{1 - truth:.1e}", *cells, f"{statistics.mean(bool(r.warnings) for r in runs):.0%}")
        )
    return markdown(
        (
            "Fleet",
            "Unavailability",
            "20,000 visits",
            "`precision` 0.001",
            "Runs that warn of too few shortages",
        ),
        lines,
    )


def _case(fleet) -> ko.Case:
    part = fleet.parts[0]
    keys = {"installed": part.installed, "required": part.required, "failure_rate": part.life.failure_rate}
    return ko.Case.from_dict(
        {"fleet": {"systems": fleet.systems}, "part": keys | {"repair_time": part.repair_time}}
    )


def markov() -> str:
    lines = []
    for installed, name in paper_tables.SYSTEMS.items():
        rows = [
            row for row in simulated_rows("table1") if row.in_papers_range and row.values["N"] == installed
        ]
        runs = [timed(solve_markov, row.fleet, row.plan) for row in rows]
        errors = [
            abs(result.availability / row.values["availability"] - 1)
            for (_, result), row in zip(runs, rows, strict=True)
        ]
        exactly = sum(result.kind == "exact" for _, result in runs)
        milliseconds = 1000 * statistics.median(seconds for seconds, _ in runs)
        lines.append(
            (
                name,
                len(rows),
                exactly,
                f"{statistics.mean(errors):.3%}",
                f"{max(errors):.3%}",
                f"{milliseconds:.0f}",
            )
        )
    return markdown(("System", "Rows", "Solved exactly", "Mean error", "Largest error", "Median ms"), lines)


def rare_downtime(fleets: int = 300) -> str:
    rng, found = np.random.default_rng(0), []
    usual = exact._MOST_STATES, exact._MOST_WORK
    while len(found) < fleets:
        systems = int(rng.integers(1, 5))
        installed = int(rng.integers(*[(2, 30), (8, 20), (5, 10), (3, 5)][systems - 1]))
        required = int(rng.integers(max(installed - 4, 1), installed + 1))
        fleet = simple_fleet(
            systems, installed, required, 10 ** rng.uniform(-6.5, -3.7), 10 ** rng.uniform(-3.5, -1)
        )
        plan = ko.Plan(1000, int(rng.integers(0, 7)), int(rng.integers(1, 4)))
        exact._MOST_STATES, exact._MOST_WORK = 40_000, 10**9
        truth = solve_exactly(fleet, plan)
        exact._MOST_STATES, exact._MOST_WORK = usual
        if truth and truth.unavailability > 1e-9:
            result, proof = ko.evaluate(_case(fleet), plan), 1 - proven_availability(fleet, plan)
            found.append(
                (
                    truth.unavailability,
                    result.kind,
                    result.unavailability / truth.unavailability - 1,
                    proof / truth.unavailability,
                )
            )
    lines = []
    for low, high in ((1e-9, 1e-6), (1e-6, 1e-4), (1e-4, 1e-2), (1e-2, 1)):
        _, kinds, errors, proofs = zip(*(item for item in found if low < item[0] <= high), strict=True)
        counts = " / ".join(str(kinds.count(kind)) for kind in ("exact", "approximate", "simulated"))
        ratios = f"{min(proofs):.3f} / {statistics.median(proofs):.3f} / {max(proofs):.2f}"
        lines.append((f"{low:.0e} to {high:.0e}", counts, f"{max(map(abs, errors)):.1%}", ratios))
    return markdown(
        (
            "Unavailability",
            "Exact / approximate / simulated",
            "Largest error of `auto`",
            "Proven bound ÷ truth: least / median / most",
        ),
        lines,
    )


def section_5_2() -> str:
    lines = []
    for plan, printed in SECTION_5_2.items():
        results = [
            ko.evaluate(example("radar"), ko.Plan(*plan), solver=solver)
            for solver in ("simulation", "markov", "moments")
        ]
        figures = [f"{r.maintenance_availability:.2%}" for r in results[::2]] + [
            f"{r.availability:.2%}" for r in results
        ]
        lines.append((plan, printed, *figures))
    header = (
        "(T, S, c)",
        "Paper",
        "1 - E[D]/T, `simulation`",
        "1 - E[D]/T, `moments`",
        "Availability, `simulation`",
        "`markov`",
        "`moments`",
    )
    return markdown(header, lines)


def optima() -> str:
    lines = []
    for row in read("optima"):
        cells = []
        for search in ("integer", "optuna"):
            runs = [ko.minimise_cost(example(row["case"]), search=search, seed=seed) for seed in range(10)]
            excess = [run.cost_per_year / float(row["cost_per_year"]) - 1 for run in runs]
            good = sum(run.confirmed and more <= 0.01 for run, more in zip(runs, excess, strict=True))
            cells += [f"{good} of 10", f"{round(max(excess), 4) + 0:+.2%}"]
        lines.append((row["case"], f"{float(row['cost_per_year']):,.0f}", *cells))
    return markdown(("Case", "Best known cost", "`integer`", "Its worst", "`optuna`", "Its worst"), lines)


def page() -> str:
    return f"""# Accuracy

`python -m benchmarks.accuracy` writes this page, in about half an hour. The reference values are in
[tests/reference](../../tests/reference/README.md); none of them comes from kofn-opt's own code.

## The search

Runs, of ten seeds, whose plan is confirmed and costs at most 1% more than the best known.

{optima()}

## The simulator

z is the difference in availability over the combined standard error of both figures, from up to {VISITS:,} visits
a row. If the two agree within sampling error, z has mean 0 and a root mean square of at most about 1, and the
largest of 250 is about 3.

{simulator()}

The 60 fleets that mix the rules of real operations, with {WORK:,} units of [work](solvers.md#work) a row:

{operations()}

The 80 fleets that also mix sites, loans, system types, kinds of call-out, crews, coming back, grace and overhauls,
with as much work:

{networks()}

How often the 95% interval holds the exact availability, over {SEEDS:,} seeds. A run that sees few shortages
widens its interval on purpose, and says so.

{coverage()}

## The Markov solver

Relative errors in availability on the rows of Table 1 in the paper's range (see below), with and without
wear-out. They include the reference's own sampling error. Times are from one core ({platform.machine()}).

{markov()}

## The metric solver

{metric_error.section()}

## Rare downtime

### The simulator

`python -m benchmarks.rare_events` draws small fleets and scales their failure rates to an unavailability
between 1e-8 and 1e-4. The truth is an independent Markov chain or renewal formula, or for machine repair its
product form. A run grows until its half-width is 2% of the downtime, or its work is nearest to 8 million units.
The simulator was tuned on other seeds. Pairs are the median and the worst. Error and the width of the 95%
interval are shares of the true *un*availability; growth is that of the work from one estimate to the next.

{rare_events.table()}

### One part type under `auto`

`evaluate` with `--solver auto` on 300 random fleets of one to four systems. The truth is the exact chain, given
more states and time than the solver allows it; that chain gives every digit of the exact reference rows.
Errors are in *un*availability. The proven bound must never be below the truth.

{rare_downtime()}

{paper_tables.tables()}

### Section 5.2

Ten 2700-out-of-3000 systems with λ = 0.0001 and μ = 1. The paper's figures match 1 - E[D]/T, which leaves out
system failures. kofn-opt reports that as `maintenance_availability`; targets always mean `availability`.

{section_5_2()}
"""


if __name__ == "__main__":
    (ROOT / "docs" / "methods" / "accuracy.md").write_text(page().replace("\n\n\n", "\n\n"), encoding="utf-8")
