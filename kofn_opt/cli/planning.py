"""The commands that choose or judge plans: `minimise-cost`, `evaluate` and `pareto`."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Exit, Option

import kofn_opt as ko
from kofn_opt.cli import options as flags
from kofn_opt.cli.answers import Delivery
from kofn_opt.cli.options import goal, read_case
from kofn_opt.cli.output import NO_PLAN, check_buy_list, check_output
from kofn_opt.errors import InputError
from kofn_opt.report.files.export import EXTENSIONS, TABLES


def minimise_cost(
    cases: Annotated[
        list[str], Argument(metavar="CASE...", help="One or more case files (TOML).", show_default=False)
    ],
    target: flags.Target = None,
    probability: flags.Probability = None,
    settings: flags.Settings = None,
    solver: flags.Solver = "auto",
    search: flags.Search = "auto",
    trials: flags.Trials = None,
    timeout: flags.Timeout = None,
    storage: flags.Storage = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    json: flags.Json = False,
    output: flags.Output = None,
    buy_list: flags.BuyList = None,
    quiet: flags.Quiet = False,
) -> None:
    """Find the cheapest plan that meets the target, and confirm it."""
    check_output(output, EXTENSIONS if len(cases) == 1 else TABLES, [*cases, *filter(None, [storage])])
    if storage and len(cases) > 1:
        raise InputError("--storage: a storage holds the study of one case; give one case file")
    if buy_list and len(cases) > 1:
        raise InputError("--buy-list: a buy list is that of one case; give one case file")
    check_buy_list(buy_list, cases[0], output)
    delivery = Delivery(json, output, quiet, buy_list)
    loaded = [delivery.read(path, settings, goal(target, probability)) for path in cases]
    shared: dict[str, Any] = {"solver": solver, "search": search, "trials": trials, "timeout": timeout}
    shared |= {"seed": seed, "jobs": jobs, "scheduler": scheduler, "time_limit": time_limit}
    if len(cases) == 1:
        with delivery.waiting():
            results = [ko.minimise_cost(loaded[0], storage=storage, **shared)]
        delivery.give(results[0])
    else:
        with delivery.waiting("not every case was solved.", several=True):
            results = ko.minimise_each(loaded, **shared)
        delivery.give_several(results)
    if any(result.status == "infeasible" for result in results):
        raise Exit(NO_PLAN)


def evaluate(
    case: flags.CasePath,
    interval: Annotated[
        str | None, Option("--interval", metavar="TIME", help='Such as 800, "6 weeks" or never.')
    ] = None,
    spares: Annotated[
        list[str] | None,
        Option(
            "--spares",
            metavar="N|PART=N",
            help="The stock; repeat it as PART=N, or with sites as PART.SITE=N.",
        ),
    ] = None,
    channels: Annotated[str | None, Option("--channels", metavar="N", help="Repair channels.")] = None,
    call_out_at: Annotated[
        list[str] | None,
        Option(
            "--call-out-at",
            metavar="N|PART=N",
            help="The failed components of a group that order a call-out.",
        ),
    ] = None,
    installed: Annotated[
        list[str] | None,
        Option(
            "--installed", metavar="N|PART=N", help="The components in each group, in place of the part's."
        ),
    ] = None,
    visits: Annotated[
        int | None, Option("--visits", metavar="N", help="Simulate exactly this many visits.")
    ] = None,
    precision: Annotated[
        float | None,
        Option(
            "--precision", metavar="SHARE", help="Simulate until the interval's half-width is this small."
        ),
    ] = None,
    target: flags.Target = None,
    probability: flags.Probability = None,
    settings: flags.Settings = None,
    solver: flags.Solver = "auto",
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    json: flags.Json = False,
    output: flags.Output = None,
    buy_list: flags.BuyList = None,
    quiet: flags.Quiet = False,
) -> None:
    """Give the availability and cost of one plan. What the flags leave out comes from the case's [plan]."""
    from kofn_opt.case import parse_value

    check_output(output, inputs=[case])
    check_buy_list(buy_list, case, output)
    given = {"plan.interval": interval, "plan.channels": channels}
    for key, texts in (("spares", spares), ("installed", installed), ("call_out_at", call_out_at)):
        given |= _by_part(key, texts or [])
    plan = {key: parse_value(text) for key, text in given.items() if text is not None}
    delivery = Delivery(json, output, quiet, buy_list)
    loaded = delivery.read(case, settings, goal(target, probability) | plan)
    asked = loaded.plan
    if spares and loaded.costs and loaded.costs.owned:
        # The flags give the plan to judge. What is owned stays as the file has it, if it has a plan.
        with suppress(InputError):
            today = read_case(case, settings, goal(target, probability))
            owned = today.costs.owned if today.costs else ()
            loaded = replace(loaded, plan=today.plan, costs=replace(loaded.costs, owned=owned))
    with delivery.waiting():
        result = ko.evaluate(
            loaded,
            asked,
            solver=solver,
            visits=visits,
            precision=precision,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
    delivery.give(result)


def _by_part(key: str, texts: list[str]) -> dict[str, str]:
    """Keys of the case's plan from "8", "pump=8" or "pump=8,valve=2"."""
    counts: dict[str, str] = {}
    for text in texts:
        is_list = text.count("=") > 1 and text.count("=") == text.count(",") + 1
        for item in text.split(",") if is_list else [text]:
            name, _, count = ("", "", item) if item.lstrip().startswith("{") else item.rpartition("=")
            if counts.setdefault(f"plan.{key}.{name.strip()}" if name else f"plan.{key}", count) != count:
                flag = f"--{key.replace('_', '-')}"
                raise InputError(f"{flag}: given twice; with several part types write {flag} PART=N for each")
    return counts


def pareto(
    case: flags.CasePath,
    budget: Annotated[
        str | None,
        Option("--budget", metavar="AMOUNT", help="Also find the best plan within this yearly cost."),
    ] = None,
    investment: Annotated[
        str | None,
        Option(
            "--investment",
            metavar="AMOUNT",
            help="Also find the most available plan whose spares cost at most this to buy.",
        ),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        Option("--between", metavar="LOW HIGH", help="The availabilities of interest, such as 90% 99.5%."),
    ] = None,
    points: Annotated[
        int | None, Option("--points", metavar="N", help="The number of steps along the front.")
    ] = None,
    trade_offs: Annotated[
        bool,
        Option(
            "--trade-offs",
            help="Instead, list the undominated plans that meet the target, whatever the prices.",
        ),
    ] = False,
    target: flags.Target = None,
    probability: flags.Probability = None,
    settings: flags.Settings = None,
    solver: flags.Solver = "auto",
    search: flags.Search = "auto",
    trials: flags.Trials = None,
    timeout: flags.Timeout = None,
    storage: flags.Storage = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    json: flags.Json = False,
    output: flags.Output = None,
    buy_list: flags.BuyList = None,
    quiet: flags.Quiet = False,
) -> None:
    """Trace the front of cost against availability."""
    from kofn_opt.case import parse_money, parse_share

    check_output(output, inputs=[case, *filter(None, [storage])])
    check_buy_list(buy_list, case, output)
    if buy_list and budget is None and investment is None:
        raise InputError("--buy-list: a front has many plans; pick one with --investment or --budget")
    delivery = Delivery(json, output, quiet, buy_list)
    loaded = delivery.read(case, settings, goal(target, probability))
    given: dict[str, Any] = {
        "budget": None if budget is None else parse_money(budget, "--budget", loaded.currency),
        "investment": None
        if investment is None
        else parse_money(investment, "--investment", loaded.currency),
        "between": between and tuple(parse_share(end, "--between") for end in between),
        "points": points,
        "search": None if search == "auto" else search,
        "trials": trials,
        "timeout": timeout,
        "storage": storage,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if trade_offs and (given or probability):
        raise InputError(f"--{next(iter(given), 'probability')} applies to the front, not to --trade-offs")
    result: ko.TradeOffs | ko.Front
    # The best plan so far is the target's, which need not fit the money.
    with replace(delivery, buy_list=None).waiting("the front was not traced; this is the best plan so far."):
        if trade_offs:
            result = ko.trade_offs(loaded, solver=solver, seed=seed, jobs=jobs, time_limit=time_limit)
            answered = bool(result.plans)
        else:
            result = ko.pareto_front(
                loaded, solver=solver, seed=seed, jobs=jobs, time_limit=time_limit, **given
            )
            asked = [result.budget_plan] * bool(budget) + [result.investment_plan] * bool(investment)
            answered = all(asked) if asked else bool(result.front)
    delivery.give(result)
    if not answered:
        raise Exit(NO_PLAN)
