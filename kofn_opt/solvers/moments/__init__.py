"""The moment iteration of de Smidt-Destombes, van der Heijden and van Harten (2007).

`solver` puts it together. `shop` holds the equations of the repair shop and `runs` those of a system
between two visits; `fixed_point` solves them. `continuous` and `discrete` are the two families of fits.
"""

from kofn_opt.solvers.moments.solver import solve_moments, solve_moments_discrete

__all__ = ["solve_moments", "solve_moments_discrete"]
