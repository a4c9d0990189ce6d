"""The plans that a reader of the report can pick from the front, and the stops of the two controls.

Every plan's text is in the page as HTML. The script gets only numbers, and picks which plan to show.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from kofn_opt.model import Plan
from kofn_opt.planning.results import Evaluation, Front
from kofn_opt.report.blocks import breakdowns, plan_blocks
from kofn_opt.report.blocks.front_blocks import marks
from kofn_opt.report.blocks.layout import Block, Facts
from kofn_opt.report.words import amounts, phrases, sentence

Place = tuple[float, float]

_ROLES = {"target": "Recommended", "cheapest": "Recommended", "knee": "Knee", "today": "Today's plan"}


@dataclass(frozen=True)
class Choice:
    role: str
    sentence: str
    label: str
    blocks: tuple[Block, ...]
    cost: float
    level: float
    reaches: float
    """The highest target for which the plan is offered."""
    place: Place
    """On the picture, in per cent from its left and its top."""


@dataclass(frozen=True)
class Explorer:
    choices: tuple[Choice, ...]
    first: int
    """The choice that shows before a control is touched, and without scripts."""
    targets: list[float]
    budgets: list[float]


def explorer(front: Front, place: Callable[[Evaluation], Place]) -> Explorer | None:
    marked = marks(front)
    best = marked.get("target") or marked.get("cheapest")
    plans: Mapping[Plan, Evaluation] = {
        record.plan: record for record in (*marked.values(), *front.front, *filter(None, [best]))
    }
    if len(plans) < 2:
        return None
    records = sorted(plans.values(), key=lambda record: record.cost_per_year or 0.0)
    choices = tuple(
        Choice(
            role=", ".join(_ROLES[name] for name, other in marked.items() if other.plan == record.plan),
            sentence=sentence.plan_sentence(record),
            label=f"{phrases.level(record)} for {amounts.yearly_cost(record)}",
            blocks=(Facts(tuple(_facts(record, best))), *breakdowns.tables(record)),
            cost=amounts.rounded(record.cost_per_year or 0.0, amounts.step_of(record)),
            level=phrases.judged(record)[0],
            reaches=_reaches(record, best),
            place=place(record),
        )
        for record in records
    )
    target = front._case.target.availability
    first = records.index(best) if best else max(range(len(choices)), key=lambda n: choices[n].level)
    return Explorer(choices, first, _targets(choices, target), _budgets(choices))


def _facts(record: Evaluation, best: Evaluation | None) -> plan_blocks.Rows:
    yield from (row for row in plan_blocks.availability_rows(record) if row[0] != "Method")
    yield from plan_blocks.fleet_rows(record)
    yield from plan_blocks.chance_rows(record)
    yield from plan_blocks.cost_rows(record)
    if best is not None and best is not record:
        extra = (record.cost_per_year or 0.0) - (best.cost_per_year or 0.0)
        amount = amounts.yearly_gap(abs(extra), record, best)
        yield "Difference", f"{amount} {'more' if extra >= 0 else 'less'} than the recommended plan"


def _reaches(record: Evaluation, best: Evaluation | None) -> float:
    """The low end of the interval; but at the case's own target, the search has had the last word."""
    value, limits = phrases.judged(record)
    low = limits[0] if limits else value
    if best is None or best.target is None:
        return low
    if record is best:
        return max(low, best.target)
    cheaper = (record.cost_per_year or 0.0) <= (best.cost_per_year or 0.0)
    return min(low, best.target - 1e-12) if cheaper else low


def _records(values: Sequence[float]) -> Iterator[int]:
    """Where a value is higher than all before it."""
    return (n for n, value in enumerate(values) if all(value > other for other in values[:n]))


def _targets(choices: Sequence[Choice], target: float | None) -> list[float]:
    """In per cent, a round target for each plan that is the cheapest for some."""
    reached = [choice.reaches for choice in choices]
    tops = [reached[n] for n in _records(reached)]
    return [
        round(100 * target, 10) if target and low < target <= top else _roundest(100 * top, 100 * low)
        for low, top in pairwise([max(tops[0] - 0.1 * (1 - tops[0]), 0), *tops])
    ]


def _budgets(choices: Sequence[Choice]) -> list[float]:
    """A round budget for each plan that is the most available for some."""
    costs = sorted({choices[n].cost for n in _records([choice.level for choice in choices])})
    return [_roundest(cost, beyond) for cost, beyond in pairwise([*costs, 1.02 * costs[-1]])]


def _roundest(start: float, beyond: float) -> float:
    """The number with the fewest digits from `start` up or down to, but without, `beyond`."""
    towards = math.ceil if beyond > start else math.floor
    for places in range(-15, 11):
        value = round(towards(start * 10.0**places) / 10.0**places, places)
        if abs(value - start) < abs(beyond - start) * (1 - 1e-9):
            return value
    return start
