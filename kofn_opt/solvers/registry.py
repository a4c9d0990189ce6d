"""The solvers by name. A new one is a module with a function of (fleet, plan), and one line here."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Fleet
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.analytic import unmodelled
from kofn_opt.solvers.protocol import Direct, Sampler
from kofn_opt.solvers.quickest import Quickest

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation import Simulator


@dataclass(frozen=True)
class Formula:
    """A solver that does not sample. Its module loads only when it is used."""

    module: str
    function: str
    work: float
    """Of one answer."""
    unmodelled: Callable[[Fleet], str | None] = lambda fleet: None
    """The first feature of a reduced fleet that it does not model, if any."""
    for_lists: bool = False
    """Whether it serves so many part types that a search needs a guide."""


FORMULAS = {
    "markov": Formula("markov", "solve_markov", 30_000, partial(unmodelled, two_repair_times=False)),
    "moments": Formula("moments", "solve_moments", 15_000, partial(unmodelled, two_repair_times=True)),
    "moments-discrete": Formula(
        "moments", "solve_moments_discrete", 15_000, partial(unmodelled, two_repair_times=True)
    ),
    "metric": Formula("metric", "solve_metric", 15_000, for_lists=True),
}
SOLVERS = ("auto", "simulation", *FORMULAS)


def sampler(name: str, fleet: Fleet, seed: int, threads: bool) -> Sampler:
    """The solver of that name, or a refusal that says which one models the fleet."""
    if name not in FORMULAS:
        return Quickest(simulator(seed, threads)) if name == "auto" else simulator(seed, threads)
    formula = FORMULAS[name]
    if feature := formula.unmodelled(reduced(fleet)):
        raise UnsupportedError(f"the {name} solver does not model {feature}; use --solver simulation")
    module = importlib.import_module(f"kofn_opt.solvers.{formula.module}")
    return Direct(getattr(module, formula.function), formula.work * max(len(fleet.parts) / 50, 1))


def simulator(seed: int, threads: bool) -> "Simulator":
    from kofn_opt.solvers.simulation import Simulator

    return Simulator(int(seed), threads)
