"""The decision report: one HTML file that needs nothing else."""

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kofn_opt._files import PathLike, check_writable, write_atomically
from kofn_opt._numbers import exact_percent, money, percent
from kofn_opt._version import __version__
from kofn_opt.case import Case, to_toml
from kofn_opt.planning.arguments import Options, SolverChoice, with_target
from kofn_opt.planning.results import Front, Optimum
from kofn_opt.report import inputs, phrases, plan_blocks, study_blocks
from kofn_opt.report.layout import Facts
from kofn_opt.report.notebook import templates
from kofn_opt.studies.decision import Decision, study_decision

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXTENSIONS = (".html", ".htm")


@dataclass(frozen=True)
class _Card:
    label: str
    figure: str
    detail: str
    alarm: bool = False


def write_report(
    case: Case,
    path: PathLike,
    *,
    target: float | str | None = None,
    probability: float | str | None = None,
    solver: SolverChoice = "auto",
    search: str = "auto",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Optimum:
    """Write the decision report to `path`, and return the recommendation as `minimise_cost` does."""
    check_writable(path, EXTENSIONS)
    decision = study_decision(
        with_target(case, target, probability),
        Options(solver, search, seed, jobs, time_limit=time_limit),
        scheduler,
    )
    write_atomically(path, render(decision).encode())
    return decision.best


def render(decision: Decision) -> str:
    best, front, varied, options = decision.best, decision.front, decision.sensitivity, decision.options
    case = best._case
    command = (
        f"kofn-opt report case.toml --solver {options.solver_name} --search "
        f"{options.search} --seed {options.seed} -o report.html"
    )
    page = templates().get_template("report.html")
    return page.render(
        name=case.name or "Maintenance plan",
        feasible=best.status != "infeasible",
        verdict=plan_blocks.verdict(best),
        explanation=_explanation(decision),
        cards=_cards(best),
        warnings=tuple(dict.fromkeys((*best.warnings, *front.warnings))),
        summary=Facts((("Method", phrases.method(best)), ("Search", plan_blocks.search_summary(best)))),
        next_step=_next_step(front),
        front_table=study_blocks.front_table(front),
        alternatives=plan_blocks.alternatives(best),
        cost_table=plan_blocks.cost_table(best),
        shop=Facts(tuple(plan_blocks.shop_rows(best))),
        parts=plan_blocks.parts_table(best),
        change=exact_percent(varied.change),
        sensitivity_table=study_blocks.sensitivity_table(varied),
        assumptions=list(inputs.assumptions(best)),
        fleet=inputs.fleet_facts(case, decision.space),
        part_inputs=inputs.parts_table(case),
        case_text=to_toml(case),
        command="" if callable(options.solver) else command,
        seed=options.seed,
        version=__version__,
        figures=_figures(decision),
    )


def _explanation(decision: Decision) -> list[str]:
    best = decision.best
    if best.status == "infeasible":
        return [
            plan_blocks.within_reach(best),
            f"What binds: {plan_blocks.binding(best)}.",
        ]
    cheapest = (
        "the cheapest plan in the search ranges" if best.status == "optimal" else "the cheapest plan found"
    )
    goal = "for the target" if best.target else "once downtime is paid for"
    lines = [
        f"This is {cheapest} {goal}. It means {phrases.downtime(best).replace(' a year', ' of downtime a year')}."
    ]
    if best.target_probability is not None:
        lines.append(
            f"Given the uncertain inputs, its chance of meeting the target is {phrases.chance(best)}."
        )
    if best.price_of_safety is not None:
        lines.append(f"The price of that safety is {plan_blocks.price_of_safety(best)}.")
    if best.simulated_availability is not None:
        checked = phrases.availability_with_interval(
            best.simulated_availability, best.simulated_availability_interval
        )
        lines.append(f"A simulation of this plan gives {checked}.")
    return [*lines, *filter(None, [study_blocks.headroom(decision.sensitivity)])]


def _cards(best: Optimum) -> list[_Card]:
    figure, between = phrases.availability(best.availability, best.availability_interval)
    cards = [
        _Card("Cost", money(best.cost_per_year or 0, best.currency), "a year, for the whole fleet"),
        _Card("Availability", figure, between or phrases.method(best)),
    ]
    if best.target and best.status == "infeasible":
        cards.append(
            _Card(
                f"Target {exact_percent(best.target)}",
                "Not met",
                "by any plan in the search ranges",
                alarm=True,
            )
        )
    elif best.target:
        word = "Confirmed" if best.confirmed else "Missed" if best.meets_target is False else "Unconfirmed"
        detail = (
            plan_blocks.confidence(best)
            .removeprefix("confirmed ")
            .removeprefix("UNCONFIRMED: ")
            .removeprefix("MISSED ")
        )
        cards.append(_Card(f"Target {exact_percent(best.target)}", word, detail, alarm=not best.confirmed))
    if best.saving_per_year is not None:
        saved = money(abs(best.saving_per_year), best.currency)
        detail = (
            plan_blocks.saving(best)
            .removeprefix("none: ")
            .removeprefix("it costs ")
            .removeprefix(f"{saved} ")
        )
        cards.append(_Card("Saving" if best.saving_per_year >= 0 else "Extra cost", saved, detail))
    return cards


def _next_step(front: Front) -> str:
    """What it costs to halve the downtime, or to come as close to that as the front does."""
    best = front.target_plan
    if best is None or best.status == "infeasible":
        return ""
    better = [point for point in front.front if point.availability > best.availability]
    if not better:
        return "No dearer plan in the search ranges is clearly more available."
    step = next((point for point in better if point.unavailability <= best.unavailability / 2), better[-1])
    extra = (step.cost_per_year or 0) - (best.cost_per_year or 0)
    if extra <= 0:
        return ""
    return (
        f"Going from {percent(best.availability)} to {percent(step.availability)} "
        f"would cost {phrases.yearly(extra, best.currency)} more."
    )


def _figures(decision: Decision) -> dict[str, Any]:
    from kofn_opt.report import figures, plan_plots

    def embedded(ax: "Axes") -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(figures.rendered(ax, "svg")).decode()

    best = decision.best
    return {
        "front": embedded(figures.figure_of(decision.front)),
        "cost": embedded(plan_plots.cost_breakdown(best, *figures.panels(2.6))),
        "downtime": best.downtime_breakdown and embedded(plan_plots.downtime(best, *figures.panels(2.2))),
        "tornado": embedded(figures.tornadoes(decision.sensitivity)),
    }
