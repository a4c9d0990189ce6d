"""Yearly costs to the digits that they have earned.

Visits, stock and channels cost what the plan says. The other items are counted in a simulation, and are good
for three digits, so a total that holds them ends where their third digit does.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from kofn_opt._output.numbers import alongside, money
from kofn_opt.planning.results import Evaluation

_SAMPLED = ("call_outs", "repairs", "purchases", "downtime", "loans")


def step_of(*results: Evaluation) -> float:
    """What the costs of these plans, or a difference between them, are rounded to; 0 for no rounding."""
    return max(_step(result.kind, result.cost_breakdown or {}) for result in results)


def step_of_row(row: Mapping[str, Any]) -> float:
    return _step(row.get("kind"), {name: row.get(f"cost_{name}") for name in _SAMPLED})


def _step(kind: object, items: Mapping[str, Any]) -> float:
    return step_of_items(items) if kind == "simulated" else 0.0


def step_of_items(items: Mapping[str, Any]) -> float:
    """For a simulated breakdown."""
    return third_digit(sum(items.get(name) or 0.0 for name in _SAMPLED))


def third_digit(amount: float) -> float:
    return 10.0 ** (math.floor(math.log10(amount)) - 2) if amount > 0 else 0.0


def second_digit(amount: float) -> float:
    return 10 * third_digit(amount)


def rounded(amount: float, step: float) -> float:
    return round(amount / step) * step if step else amount


def written(amount: float, step: float, currency: str = "") -> str:
    shown = rounded(amount, step)
    return f"<{money(step, currency)}" if amount > 0 and not shown else money(shown, currency)


def cost(result: Evaluation, currency: str = "") -> str:
    return written(result.cost_per_year or 0.0, step_of(result), currency)


def yearly_cost(result: Evaluation) -> str:
    return f"{cost(result, result.currency)} a year"


def yearly_gap(amount: float, one: Evaluation, *others: Evaluation) -> str:
    """A difference between the costs of these plans."""
    return f"{written(amount, step_of(one, *others), one.currency)} a year"


def items(values: Sequence[float], step: float) -> list[str]:
    """The parts of one total."""
    return [written(value, step) for value in values] if step > 1 else alongside(values)
