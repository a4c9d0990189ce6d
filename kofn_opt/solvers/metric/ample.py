"""All that the guide knows of a fleet before it looks at stocks and channels."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kofn_opt.model.network import Flags, Floats, Network
from kofn_opt.solvers.metric.demand import Demand, demand_of
from kofn_opt.solvers.metric.groups import groups_of
from kofn_opt.solvers.metric.leaving import EmptyPlaces, empty_places
from kofn_opt.solvers.metric.runs import Runs
from kofn_opt.solvers.metric.services import Services, services_of
from kofn_opt.solvers.metric.shop import Jobs
from kofn_opt.solvers.metric.tables import ratio


@dataclass(frozen=True, eq=False)
class Ample:
    network: Network
    services: Services
    demand: Demand
    jobs: Jobs
    leaves: Flags
    """The positions at which a shortage need not hold a system up."""
    optional: Flags
    """Those of them whose working components come out only while spares last."""
    empty: EmptyPlaces | None
    """For `leaves`."""
    run_out: EmptyPlaces | None
    """For `optional`, if they were run until they fail."""
    least_flow: Floats
    """Of the removals that cannot be put off."""


@lru_cache(maxsize=64)
def ample_of(network: Network, interval: float, call_out_at: tuple[int, ...]) -> Ample:
    groups, parts = groups_of(network), network.parts
    thresholds = np.array(call_out_at, np.float64)[:, None] if call_out_at else groups.to_fail
    runs = Runs(groups, thresholds, network.call_out, interval, float(network.system_types.visit_duration[0]))
    services = services_of(runs, network.shutdown_on_failure)
    demand = demand_of(groups, services, int(network.units.systems[0]))

    failed = np.minimum(ratio((services.failures + demand.shocks.flow) * demand.systems, demand.flow), 1)
    time = failed * parts.failed_time + (1 - failed) * parts.degraded_time
    square = (failed * parts.failed_time**2 + (1 - failed) * parts.degraded_time**2) * (
        1 + parts.repair_cv**2
    )
    jobs = Jobs((1 - parts.scrap) * (time > 0), time, np.maximum(ratio(square, time**2) - 1, 0))

    leave = network.on_shortage == "leave"
    optional = leave & ((groups.time_degraded > 0) | (groups.replace_all & runs.planned))[:, 0]
    leaves = leave & (groups.to_fail[:, 0] > 1) | optional
    empty = (
        empty_places(runs, services, np.flatnonzero(leaves), until_failure=False) if leaves.any() else None
    )
    run_out, least_flow = None, demand.flow.copy()
    if optional.any():
        run_out = empty_places(runs, services, np.flatnonzero(optional), until_failure=True)
        least_flow[optional] = np.minimum(demand.systems[optional] * run_out.flow, least_flow[optional])
    return Ample(network, services, demand, jobs, leaves, optional, empty, run_out, least_flow)
