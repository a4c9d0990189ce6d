"""The form of the answer that the solvers of the paper's process share."""

from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.performance import Kind
from kofn_opt.model.plan import interval_of


def one_part_performance(
    fleet: Fleet,
    plan: Plan,
    *,
    solver: str,
    kind: Kind,
    waiting: float,
    service: float,
    failure: float,
    wait_probability: float,
    removals: float,
    work: float,
    warnings: tuple[str, ...] = (),
) -> Performance:
    """A full result from means for one cycle of one system.

    `waiting`, `service` and `failure` are its downtime by cause, in time units. `removals` counts the
    components that it sends to the shop, and `work` is the repair time that they need.
    """
    name, interval = fleet.parts[0].name, interval_of(plan)
    waiting, service, failure = (max(float(time), 0.0) / interval for time in (waiting, service, failure))
    down = min(waiting + service + failure, 1.0)
    maintenance = min(waiting + service, 1.0)
    repairs = float(removals) * fleet.systems * fleet.year / interval
    return Performance(
        availability=1 - down,
        unavailability=down,
        downtime_waiting=waiting,
        downtime_failure=failure,
        downtime_service=service,
        downtime_by_part=FrozenMap({name: waiting + failure}),
        waiting_by_part=FrozenMap({name: waiting}),
        maintenance_time=maintenance * interval,
        maintenance_availability=1 - maintenance,
        wait_probability=min(max(float(wait_probability), 0.0), 1.0),
        utilisation=min(float(work) * fleet.systems / (plan.channels * interval), 1.0),
        repairs_per_year=repairs,
        repairs_by_part=FrozenMap({name: repairs}),
        solver=solver,
        kind=kind,
        warnings=warnings,
        call_outs_per_year=0.0,
        purchases_by_part=FrozenMap({name: 0.0}),
    )
