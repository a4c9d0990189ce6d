"""What a target is on, in words: one system or the fleet, the long run or single periods."""

import math
from fractions import Fraction

from kofn_opt._output.numbers import exact_percent
from kofn_opt.case import Case
from kofn_opt.model import HOURS_PER_UNIT
from kofn_opt.model.targets import further_targets
from kofn_opt.report.words import durations
from kofn_opt.report.words.sentence import listed

_MOST_NAMED = 2
_PERIODS = {"year": 1.0, "quarter": 1 / 4, "month": 1 / 12} | {
    name: HOURS_PER_UNIT[f"{name}s"] / HOURS_PER_UNIT["years"] for name in ("week", "day")
}


def period_noun(case: Case) -> str:
    """A year, unless the case has its own period."""
    if case.target.period is None:
        return "year"
    years = durations.converted(case.target.period, case.time_unit, "years")
    named = (name for name, length in _PERIODS.items() if math.isclose(years, length))
    return next(named, "period")


def one_period(case: Case) -> str:
    noun, period = period_noun(case), case.target.period
    return f"period of {durations.chosen(period, case.time_unit)}" if period and noun == "period" else noun


def how_often(chance: float, case: Case) -> str:
    """Such as "in 9 years of 10"."""
    noun, odds = period_noun(case), Fraction(chance).limit_denominator(1000)
    if odds.denominator - odds.numerator == 1 and math.isclose(odds, chance):
        return f"in {odds.numerator} {noun}{'s' * (odds.numerator > 1)} of {odds.denominator:,}"
    return f"in {exact_percent(chance)} of {noun}s"


def systems_up(case: Case) -> str:
    needed, systems = case.target.systems_up, case.fleet.systems
    if needed == systems:
        return f"all {systems:,} systems up" if systems > 1 else "the system up"
    return f"at least {needed:,} of {systems:,} systems up"


def figure_name(case: Case) -> str:
    return "Fleet availability" if case.target.systems_up else "Availability"


def goal(case: Case) -> str:
    """The target, without the chance that uncertain inputs alone may add to it."""
    target = case.target
    text = exact_percent(target.availability or 0)
    if target.systems_up:
        text = f"{systems_up(case)} {text} of the time"
    if target.period and target.probability:
        text += f"{',' * bool(target.systems_up)} {how_often(target.probability, case)}"
        if period_noun(case) == "period":
            text += f", each of {durations.chosen(target.period, case.time_unit)}"
    return text


def with_further(on_fleet: str, case: Case) -> str:
    """The words for the target on the fleet, if there is one, and then the further targets."""
    target, others = case.target, _further(case)
    if not others:
        return on_fleet
    return listed(
        [f"{on_fleet} for the fleet" if target.is_on_mean else on_fleet] * bool(target.availability) + others
    )


def further(case: Case) -> str:
    """The targets but for that on the fleet; empty if there are none."""
    goals = _further(case)
    return listed(goals) if goals else ""


def _further(case: Case) -> list[str]:
    target, further, goals = case.target, further_targets(case.fleet, case.target), []
    for on, link, plural in (("site", "at", "sites"), ("system", "for", "system types")):
        own = [row for row in further if row.on == on and (on == "system" or row.name in target.by_site)]
        if len(own) > _MOST_NAMED:
            goals.append(f"the level set {link} each of {len(own):,} {plural}")
        else:
            goals += [f"{exact_percent(row.level)} {link} {row.name}" for row in own]
        if (
            on == "site"
            and target.each_site
            and any(r.on == on and r.name not in target.by_site for r in further)
        ):
            goals.append(f"{exact_percent(target.each_site)} at each {'other ' * bool(own)}site")
    if target.fill_rate:
        goals.append(f"a fill rate of {exact_percent(target.fill_rate)}")
    return goals


def assurance(case: Case) -> str:
    """How surely the assured availability is reached."""
    chance = case.target.probability or 0
    return how_often(chance, case) if case.target.period else f"with a chance of {exact_percent(chance)}"


def axis_label(case: Case) -> str:
    """Of the figure by which plans are ranked."""
    return f"{figure_name(case)} {assurance(case)}" if case.target.probability else figure_name(case)
