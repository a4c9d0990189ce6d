"""The solvers by name. A new one is a function of (fleet, plan), its list in `modelled`, and a line here."""

import importlib
from collections.abc import Set
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.targets import FurtherTarget
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.auto import Auto
from kofn_opt.solvers.protocol import Direct, Sampler, Solver

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation import Simulator


@dataclass(frozen=True)
class Formula:
    """A solver that does not sample. Its module loads only when it is used."""

    name: str
    module: str
    function: str
    work: float
    """Of one answer."""
    models: Set[str]
    for_lists: bool = False
    """Whether it serves so many part types that a search needs a guide."""

    def __call__(self, fleet: Fleet, plan: Plan) -> Performance:
        features.require(self.name, self.models, fleet, plan)
        solve: Solver = getattr(importlib.import_module(f"kofn_opt.solvers.{self.module}"), self.function)
        return solve(fleet, plan)


FORMULAS = {
    formula.name: formula
    for formula in (
        Formula("markov", "markov", "solve_markov", 30_000, modelled.MARKOV),
        Formula("moments", "moments", "solve_moments", 15_000, modelled.MOMENTS),
        Formula("moments-discrete", "moments", "solve_moments_discrete", 15_000, modelled.MOMENTS),
        Formula("metric", "metric", "solve_metric", 15_000, modelled.METRIC, for_lists=True),
    )
}
SOLVERS = ("auto", "simulation", *FORMULAS)


def sampler(
    name: str, fleet: Fleet, seed: int, threads: bool, further: tuple[FurtherTarget, ...] = ()
) -> Sampler:
    """The solver of that name, or a refusal that says which one models the fleet."""
    if name not in FORMULAS:
        features.require("simulation", modelled.SIMULATION, fleet)
        simulated = simulator(seed, threads, further)
        return Auto(simulated) if name == "auto" and not further else simulated  # no exact method gives those
    formula = FORMULAS[name]
    features.require(name, formula.models, fleet)
    return Direct(formula, formula.work * max(len(fleet.parts) / 50, 1), further)


def simulator(seed: int, threads: bool, further: tuple[FurtherTarget, ...] = ()) -> "Simulator":
    from kofn_opt.solvers.simulation import Simulator

    return Simulator(int(seed), threads, further)
