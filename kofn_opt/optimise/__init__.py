"""The optimisation layer. It sees a solver only through `kofn_opt.solvers.protocol`.

The modules here say what is searched and keep the accounts. `guided` is the search, `enumeration` proves what can
be proven, `questions` puts both to use, and `study` is Optuna.
"""
