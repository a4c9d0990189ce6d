"""A plan as a result has it: checked against its fleet, with every part type, site and kind named."""

from kofn_opt.errors import InputError
from kofn_opt.model.fleet import Fleet
from kofn_opt.model.matching import (
    as_installed,
    check_ages,
    crews_of,
    stocks_of,
    thresholds_of,
    why_visits_are_needed,
)
from kofn_opt.model.plan import Plan
from kofn_opt.model.traits import call_outs_of, has_shop, names_of


def matched(fleet: Fleet, plan: Plan) -> Plan:
    """The plan with every part type named. It has `call_out_at` exactly if the fleet has call-outs."""
    names = names_of(fleet)
    plan = _placed(fleet, plan)
    stocks = stocks_of(fleet, plan)
    if has_shop(fleet) and not plan.channels:
        raise InputError("channels: must be at least 1, as the fleet repairs parts in its own shop")
    if plan.interval is None and (unserved := why_visits_are_needed(fleet)):
        raise InputError(f'interval: "never" {unserved}')
    if fleet.call_out is None and plan.call_out_at is not None:
        raise InputError("call_out_at: has no effect, as the case has no call-outs; add a [call_out] table")
    built = as_installed(fleet, plan)
    installed = {part.name: part.installed for part in built.parts}
    crews = {kind.name: n for kind, n in zip(call_outs_of(fleet), crews_of(fleet, plan), strict=True) if n}
    ages = {part.name: part.replace_at_age for part in fleet.parts if part.replace_at_age}
    check_ages(fleet, plan)
    return Plan(
        plan.interval,
        sum(stocks),
        plan.channels if has_shop(fleet) else 0,
        dict(zip(names, stocks, strict=True)),
        spares_by_site=plan.spares_by_site,
        crews=crews,
        replace_at_age={**ages, **(plan.replace_at_age or {})},
        call_out_at=dict(zip(names, thresholds_of(built, plan), strict=True)) if fleet.call_out else None,
        installed=None if plan.installed is None else installed,
    )


def _placed(fleet: Fleet, plan: Plan) -> Plan:
    """The plan with every site named, and with totals that count the copies."""
    if not fleet.sites and not plan.spares_by_site:
        return plan
    # Loading a case with one stock needs no NumPy.
    from kofn_opt.model.expansion import stocks_by_point, with_stocks

    return with_stocks(fleet, plan, stocks_by_point(fleet, plan))
