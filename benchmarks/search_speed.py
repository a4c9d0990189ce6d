"""The whole confirmed search against plain Optuna TPE over (T, S, c), on the same simulator."""

import statistics
import sys

import optuna

import kofn_opt as ko
from benchmarks.common import example, many_parts, markdown, ten_cases, timed
from tests.support import formula

TRIALS, VISITS = 300, 40_000


def plain_tpe(case: ko.Case, seed: int) -> list[ko.Plan]:
    """The plans that passed their trial, cheapest first."""
    ranges = case.search

    def objective(trial):
        plan = ko.Plan(
            trial.suggest_float(
                "interval", ranges.interval.min, ranges.interval.max, step=ranges.interval.step
            ),
            trial.suggest_int("spares", 0, ranges.spares[0].max),
            trial.suggest_int("channels", 1, ranges.channels.max),
        )
        result = ko.evaluate(case, plan, visits=VISITS, seed=1_000 * seed + trial.number)
        trial.set_constraint("availability", case.target.availability - result.availability)
        return result.cost_per_year

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=TRIALS)
    passed = sorted((t for t in study.trials if t.constraints["availability"] <= 0), key=lambda t: t.value)
    return list(dict.fromkeys(ko.Plan(**trial.params) for trial in passed))


def first_confirmed(case: ko.Case, plans: list[ko.Plan], seed: int) -> float:
    """The cost of the cheapest of `plans` that passes the product's own confirmation, as the only candidate."""
    for plan in plans:
        fixed = {
            "search.interval": plan.interval,
            "search.spares": plan.spares,
            "search.channels": plan.channels,
        }
        if (result := ko.minimise_cost(case.with_changes(fixed), seed=seed + 500)).confirmed:
            return result.cost_per_year
    return float("inf")


def main(seeds: int = 3) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    cases = ten_cases()
    ko.minimise_cost(cases[0], search="optuna", trials=2)  # loads the kernel and Optuna
    rows, ratios, excesses = [], [], []
    for case in cases:
        runs = []
        for seed in range(seeds):
            ours, best = timed(ko.minimise_cost, case, seed=seed)
            hybrid, by_optuna = timed(ko.minimise_cost, case, search="optuna", seed=seed)
            theirs, plans = timed(plain_tpe, case, seed)
            assert best.confirmed
            assert by_optuna.confirmed
            rival = first_confirmed(case, plans, seed)
            runs.append(
                (
                    ours,
                    hybrid,
                    theirs,
                    by_optuna.cost_per_year / best.cost_per_year - 1,
                    rival / best.cost_per_year - 1,
                )
            )
        ours, hybrid, theirs, hybrid_excess, tpe_excess = zip(*runs, strict=True)
        ratios.append(sum(theirs) / sum(ours))
        excesses.extend(tpe_excess)
        spans = (f"{min(values):+.2%} to {max(values):+.2%}" for values in (hybrid_excess, tpe_excess))
        rows.append(
            (
                case.name,
                f"{statistics.mean(ours):.2f}",
                f"{sum(hybrid) / sum(ours):.1f}",
                f"{ratios[-1]:.1f}",
                *spans,
            )
        )
    header = (
        "Case",
        "`integer` (s)",
        "`optuna` time ratio",
        "Plain TPE time ratio",
        "`optuna` cost",
        "Plain TPE cost",
    )
    print(markdown(header, rows))
    print(f"\nGeometric mean of the plain TPE time ratios: {statistics.geometric_mean(ratios):.1f}")
    print(
        "Most that the search was dearer than a confirmed plan of plain "
        f"TPE's: {max(1 / (1 + min(excesses)) - 1, 0):.2%}"
    )


def other_kinds() -> None:
    """What `auto` has to choose between where plain TPE over (T, S, c) does not apply."""
    kinds = {
        "Two part types": (example("sonar-two-parts"), "auto"),
        "Twenty part types": (many_parts(20, seed=1), "auto"),
        "Weibull lives": (example("bearings"), "auto"),
        "Six nines": (example("disks"), "auto"),
        "Your own solver": (example("sonar"), formula),
    }
    rows = []
    for name, (case, solver) in kinds.items():
        ko.evaluate(
            case, ko.Plan(900, dict.fromkeys((p.name for p in case.fleet.parts), 3), 9), solver=solver
        )
        (ours, best), (hybrid, other) = (
            timed(ko.minimise_cost, case, solver=solver, search=s) for s in ("integer", "optuna")
        )
        counts = f"{best.evaluations} and {other.evaluations}"
        rows.append(
            (
                name,
                f"{ours:.2f}",
                f"{hybrid / ours:.1f}",
                counts,
                f"{other.cost_per_year / best.cost_per_year - 1:+.2%}",
            )
        )
    print(
        markdown(
            ("Kind of case", "`integer` (s)", "`optuna` time ratio", "Plans evaluated", "`optuna` cost"), rows
        )
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    print()
    other_kinds()
