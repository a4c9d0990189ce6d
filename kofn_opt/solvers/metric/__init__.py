"""The `metric` solver: a quick approximation for every fleet, one part type at a time.

It is of the family of Sherbrooke's VARI-METRIC, with what that leaves out. In the order of the work:

    groups, runs, services, crews, ample    the demand and the downtime while spares are ample
    demand, delays, tree, shop, supply, pipelines    the number of each part type that is away from each shelf
    waiting, leaving, left_in, starving, returning, borrowing, shortages    what that costs, for every stock
    interplay    how the part types bear on each other
    solver    the figures of one plan
    frontiers, outlook    what a search is told
"""

from kofn_opt.solvers.metric.outlook import MetricGuide
from kofn_opt.solvers.metric.solver import shortage_chances, solve_metric

__all__ = ["MetricGuide", "shortage_chances", "solve_metric"]
