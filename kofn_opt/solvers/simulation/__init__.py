"""The `simulation` solver: the fleet's process itself, compiled with Numba. docs/methods/model.md has the rules."""

from kofn_opt.solvers.simulation.simulator import Simulator

__all__ = ["Simulator"]
