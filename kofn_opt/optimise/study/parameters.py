"""Suggesting a parameter in the form in which the study already holds it.

Optuna lets a parameter's range change between trials, but not its kind, its scale or its choices. Those follow
from the bounds that a release can prove, so a study that another release began keeps its own.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

Choice = TypeVar("Choice", bool, int, str)


def suggest_float(trial: optuna.Trial, name: str, low: float, high: float, *, log: bool = False) -> float:
    return _suggest_number(trial, name, low, high, FloatDistribution(low, high, log=log))


def suggest_int(trial: optuna.Trial, name: str, low: int, high: int, *, log: bool = False) -> int:
    return round(_suggest_number(trial, name, low, high, IntDistribution(low, high, log=log)))


def suggest_choice(trial: optuna.Trial, name: str, choices: Sequence[Choice]) -> Choice:
    """A stored choice that is no longer offered counts as the first."""
    stored = _stored(trial, name)
    drawn = trial.suggest_categorical(
        name, stored.choices if isinstance(stored, CategoricalDistribution) else choices
    )
    return next((choice for choice in choices if choice == drawn), choices[0])


def _suggest_number(
    trial: optuna.Trial, name: str, low: float, high: float, wanted: FloatDistribution | IntDistribution
) -> float:
    stored = _stored(trial, name)
    form = stored if isinstance(stored, FloatDistribution | IntDistribution) else wanted
    least = form.low if form.log and low <= 0 else low  # a logarithmic scale cannot reach 0
    most = max(high, least)
    if isinstance(form, IntDistribution):
        drawn: float = trial.suggest_int(name, math.ceil(least), math.ceil(most), log=form.log)
    else:
        drawn = trial.suggest_float(name, least, most, log=form.log)
    return min(drawn, high)


def _stored(trial: optuna.Trial, name: str) -> BaseDistribution | None:
    earlier = trial.study.get_trials(deepcopy=False)
    return next((other.distributions[name] for other in earlier if name in other.distributions), None)
