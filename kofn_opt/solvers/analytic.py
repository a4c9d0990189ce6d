"""What the analytic solvers share: the fleets that they model, and the form of their answer."""

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Fleet, FrozenMap, Performance, Plan, Weibull
from kofn_opt.model.performance import Kind
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import has_two_repair_times, reduced, rules_beyond_paper


def unmodelled(fleet: Fleet, *, two_repair_times: bool) -> str | None:
    """In words, all of a reduced fleet that lies outside the paper's model; None if nothing does."""
    part = fleet.parts[0]
    features = {
        "several part types": len(fleet.parts) > 1,
        "Weibull lives": isinstance(part.life, Weibull),
        f"{part.repair_distribution} repair times": part.repair_time > 0
        and part.repair_distribution != "exponential",
        'replace = "all"': part.replace == "all",
        "shutdown_on_failure": fleet.shutdown_on_failure,
        "different repair rates for degraded and failed components": (
            has_two_repair_times(part) and not two_repair_times
        ),
        'repair_order = "fifo" with different repair rates': (
            has_two_repair_times(part) and fleet.repair_order == "fifo"
        ),
    }
    names = [name for name, present in features.items() if present] + rules_beyond_paper(fleet)
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or None


def require_modelled(fleet: Fleet, solver: str, *, two_repair_times: bool) -> Fleet:
    """The reduced fleet, or a refusal that names the solver to use."""
    fleet = reduced(fleet)
    if feature := unmodelled(fleet, two_repair_times=two_repair_times):
        raise UnsupportedError(f"the {solver} solver does not model {feature}; use --solver simulation")
    return fleet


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
