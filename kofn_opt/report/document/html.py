"""The decision report: one HTML file that needs nothing else."""

import base64
import hashlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from kofn_opt._output.files import PathLike, check_writable
from kofn_opt._output.numbers import counted, exact_percent
from kofn_opt._output.text import encodable
from kofn_opt._version import __version__
from kofn_opt.case import Case, to_toml_and_list
from kofn_opt.planning.arguments import Options, SolverChoice, with_target
from kofn_opt.planning.results import Front, Optimum
from kofn_opt.report.blocks import (
    breakdowns,
    change_tables,
    decision_blocks,
    forecast_blocks,
    front_blocks,
    inputs,
    optimum_blocks,
    part_tables,
    plan_blocks,
    site_inputs,
    site_tables,
    study_blocks,
)
from kofn_opt.report.blocks.front_blocks import level
from kofn_opt.report.blocks.layout import Facts
from kofn_opt.report.document.explorer import explorer
from kofn_opt.report.document.site_map import site_map
from kofn_opt.report.files.buy_list import buy_csv
from kofn_opt.report.files.export import write_or_rescue
from kofn_opt.report.notebook import templates
from kofn_opt.report.plots import drawing
from kofn_opt.report.words import amounts, goals, phrases, year_words
from kofn_opt.report.words.assumptions import assumptions
from kofn_opt.studies.decision import Decision, study_decision
from kofn_opt.tables import sheets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXTENSIONS = (".html", ".htm")
_MOST_TABULATED = 200  # part types; a longer list is in the report only as a file
_LIST_FILE = "parts.csv"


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
    """Write the decision report to `path`, and return the recommendation as `minimise_cost` does.

    If `path` can no longer be written once the work is done, the error says where the report was saved instead.
    """
    path = check_writable(path, EXTENSIONS)
    decision = study_decision(
        with_target(case, target, probability),
        Options(solver, search, seed, jobs, time_limit=time_limit),
        scheduler,
    )
    write_or_rescue(decision.best, path, lambda: encodable(render(decision)).encode())
    return decision.best


def render(decision: Decision) -> str:
    best, front, varied, options = decision.best, decision.front, decision.sensitivity, decision.options
    case = best._case
    command = (
        f"kofn-opt report case.toml --solver {options.solver_name} --search "
        f"{options.search} --seed {options.seed} -o report.html"
    )
    case_text, list_text = to_toml_and_list(case, _LIST_FILE)
    opening, long = decision_blocks.opening(best), part_tables.is_long(case)
    page = templates().get_template("report.html")
    script = templates().get_template("report.js").render()
    return page.render(
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        currency=case.currency,
        name=case.name or "Maintenance plan",
        opening=opening,
        risk=replace(opening.risk, rows=_with_later_studies(opening.risk.rows, decision)),
        warnings=best.warnings,
        to_check=_to_check(best),
        details=optimum_blocks.details(best),
        closest=optimum_blocks.closest_plan(best),
        search=optimum_blocks.search(best),
        front_warnings=[warning for warning in front.warnings if warning not in best.warnings],
        further=goals.further(case),
        has_knee=front.knee is not None,
        next_step=_next_step(front),
        front_table=front_blocks.front_table(front),
        alternatives=optimum_blocks.alternatives(best),
        cost_table=breakdowns.cost_table(best),
        shop=Facts(tuple(plan_blocks.shop_rows(best))),
        parts=part_tables.every_type(best) or part_tables.downtime_drivers(best),
        cost_drivers=part_tables.cost_drivers(best),
        site_map=site_map(best),
        by_site=site_tables.sites(best),
        by_system=site_tables.system_types(best),
        site_stocks=len(case.fleet.parts) <= _MOST_TABULATED and site_tables.stocks(best, however_long=True),
        moves=site_tables.moves(best, _MOST_TABULATED),
        network_inputs=list(site_inputs.tables(case)),
        buy_list=(long or list_text or case.fleet.sites) and _data_url("text/csv", buy_csv(best)),
        types=f"{len(case.fleet.parts):,}",
        change=exact_percent(varied.change),
        sensitivity_warnings=[warning for warning in varied.warnings if warning not in best.warnings],
        sensitivity_table=study_blocks.sensitivity_table(varied),
        assumptions=list(assumptions(best)),
        notes=best.notes,
        assured=case.target.probability and goals.assurance(case),
        figure_name=goals.figure_name(case).lower(),
        years=_single_years(decision),
        forecast=_forecast(decision),
        timed=options.time_limit is not None,
        fleet=inputs.fleet_facts(case, decision.space),
        part_inputs=len(case.fleet.parts) <= _MOST_TABULATED and inputs.parts_table(case),
        list_reading=case._list_reading,
        case_text=case_text,
        list_file=_LIST_FILE,
        list_url=list_text and _data_url("text/csv", sheets.encoded(list_text)),
        command="" if callable(options.solver) else command,
        seed=options.seed,
        version=__version__,
        **_figures(decision),
    )


def _with_later_studies(rows: tuple[tuple[str, str], ...], decision: Decision) -> tuple[tuple[str, str], ...]:
    """The risk gains what only a report studies. The last row, on how good the plan is, stays last."""
    best, years, facts = decision.best, decision.single_years, dict(rows[:-1])
    headroom = study_blocks.headroom(decision.sensitivity)
    if best.status == "infeasible":
        return rows
    if years and years.miss_probability is not None:
        label = f"A bad {goals.period_noun(best._case)}"
        facts[label] = facts.get(label) or year_words.risk(years, best)
        if years.extra_cost is not None:
            facts[label] += f" {year_words.remedy(years, best)}"
    if phrases.stands(best) and not best._case.uncertain and headroom:
        facts["More failures"] = headroom
    return (*facts.items(), rows[-1])


def _to_check(best: Optimum) -> str:
    kinds = {"warning": len(best.warnings), "note": len(best.notes)}
    return " and ".join(f"the {counted(n, kind) if n > 1 else kind}" for kind, n in kinds.items() if n)


def _single_years(decision: Decision) -> dict[str, Any] | None:
    years, best = decision.single_years, decision.best
    if years is None:
        return None
    safer = years.safer if years.extra_cost is not None else None
    return {
        "noun": goals.period_noun(best._case),
        "risk": year_words.risk(years, best),
        "remedy": year_words.remedy(years, best),
        "safer": safer and change_tables.between(best, safer, ("This plan", "The safer plan")),
        "spread": year_words.spread(years, best),
    }


def _forecast(decision: Decision) -> dict[str, Any] | None:
    if (forecast := decision.forecast) is None:
        return None
    return {
        "start": forecast_blocks.starting_point(forecast),
        "present_value": forecast_blocks.present_value(forecast),
        "warnings": [warning for warning in forecast.warnings if warning not in decision.best.warnings],
        "notes": [note for note in forecast.notes if note not in decision.best.notes],
        "table": forecast_blocks.years_table(forecast),
    }


def _next_step(front: Front) -> str:
    """What it costs to halve the downtime, or to come as close to that as the front does."""
    best = front.target_plan
    if best is None or best.status == "infeasible":
        return ""
    better = [point for point in front.front if level(point) > level(best)]
    if not better:
        return "No dearer plan on it is clearly more available."
    step = next((point for point in better if 1 - level(point) <= (1 - level(best)) / 2), better[-1])
    extra = (step.cost_per_year or 0) - (best.cost_per_year or 0)
    if extra <= 0:
        return ""
    return (
        f"Going from {phrases.level(best)} to {phrases.level(step)} "
        f"would cost {amounts.yearly_gap(extra, best, step)} more."
    )


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


@drawing.for_file()
def _figures(decision: Decision) -> dict[str, Any]:
    from kofn_opt.report.plots import figures, front_plots, plan_plots, year_plots

    def embedded(ax: "Axes") -> str:
        return _data_url("image/svg+xml", figures.rendered(ax, "svg"))

    best, front = decision.best, decision.front
    years, forecast = decision.single_years, decision.forecast
    curve = front_plots.front(front, *figures.panels(4.8))
    pictures = {
        "front": embedded(curve),
        "spread": years
        and years.quantiles[0] < 1  # a picture of perfect years alone says nothing
        and embedded(year_plots.spread(years, best._case, *figures.panels(3))),
        "forecast": forecast and embedded(figures.years_ahead(forecast, ("availability", "spending"))),
        "investment": front_plots.has_investments(front)
        and embedded(front_plots.investment(front, *figures.panels(5))),
        "cost": embedded(plan_plots.cost_breakdown(best, *figures.panels(figures.cost_height(best)))),
        "downtime": best.downtime_breakdown and embedded(plan_plots.downtime(best, *figures.panels(2.2))),
        "tornado": embedded(figures.tornadoes(decision.sensitivity)),
    }
    plans = explorer(front, lambda record: figures.place_on(curve, front_plots.position(front, record)))
    return {"figures": pictures, "explorer": plans}
