"""Single periods, the fleet's availability and the years ahead. See docs/methods/solvers.md."""
