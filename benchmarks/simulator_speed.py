"""The simulator's time against plain SimPy models, and how an event's cost grows with the fleet."""

import time
from dataclasses import replace

from benchmarks.common import example, markdown
from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan
from kofn_opt.model.sites import Lender, Site
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.simulation import Simulator
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.run import Run
from tests.reference import simpy_model, simpy_operations

PLANS = {"sonar": (Plan(780, 8, 2), 40_000), "radar": (Plan(1040, 284, 3), 1_500)}
VISITS = 4_000_000
# The plain model goes through all components at each event, so it is timed on a system with only three.
CALLED_OUT = {"pump-stations": {}, "the same, called at every failure": {"call_out_at": 1}}
PLAIN_EVENTS = 100_000
SIZES = [(1, systems, 1) for systems in (1, 10, 100, 1_000, 10_000)] + [
    (1, 10, types) for types in (10, 100, 1_000, 10_000)
]
SIZES += [(sites, 5 * sites, 10) for sites in (10, 100, 1_000)] + [(50, 250, 5_000)]


def on_cpu(function, *arguments, **keywords):
    began = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - began, result


def simulated(fleet, plan, visits):
    Simulator(threads=False).fixed(fleet, plan, (0,), 100)  # loads the kernel
    seconds, estimate = on_cpu(Simulator(threads=False).fixed, fleet, plan, (0,), visits)
    return seconds, estimate.performance(1.96)


def per_visit() -> str:
    rows = []
    for name, (plan, plain_visits) in PLANS.items():
        fleet = example(name).fleet
        ours, result = simulated(fleet, plan, VISITS)
        theirs, (availability, error) = on_cpu(simpy_model.simulate, fleet, plan, plain_visits, warm_up=0)
        ours, theirs = ours / VISITS, theirs / plain_visits
        agreement = f"{result.availability:.4f} and {availability:.4f} ± {error:.4f}"
        rows.append(
            (name, f"{1e9 * ours:.0f} ns", f"{1e6 * theirs:,.0f} µs", f"{theirs / ours:,.0f}", agreement)
        )
    return markdown(("A visit of", "kofn-opt, one core", "SimPy", "Ratio", "Their availabilities"), rows)


def per_event() -> str:
    """An event is a failure, a visit, a call-out or a delivery, as the SimPy model counts them.

    That includes the visits with nothing to do, which the kernel leaves out. `growth` times the kernel's own.
    """
    rows = []
    case = example("pump-stations")
    for name, changes in CALLED_OUT.items():
        fleet, plan = replace(case.fleet, repair_order="fifo"), replace(case.plan, **changes)
        experiment = Experiment(fleet, plan)
        gap, events_a_visit = experiment.cycle / fleet.systems, 1 + 2 * experiment.removals.sum()
        model = simpy_operations.Model(fleet, plan)
        theirs, ((down, error), *_) = on_cpu(model.run, PLAIN_EVENTS / events_a_visit * gap)
        visits = round(100 * PLAIN_EVENTS / events_a_visit)
        ours, result = simulated(fleet, plan, visits)
        ours, theirs = ours / (visits * gap * model.events / model.env.now), theirs / model.events
        agreement = f"{result.availability:.5f} and {1 - down:.5f} ± {error:.5f}"
        rows.append(
            (name, f"{1e9 * ours:.0f} ns", f"{1e6 * theirs:,.0f} µs", f"{theirs / ours:,.0f}", agreement)
        )
    return markdown(("An event of", "kofn-opt, one core", "SimPy", "Ratio", "Their availabilities"), rows)


def growth() -> str:
    """Fleets with a call-out at every failure, and a shop at 70% load that ranks its jobs. The best of three."""
    rows = []
    for sites, systems, types in SIZES:
        channels = max(systems // 10, 1)
        life, repair_time = 1e4 * types, 0.7 * channels * 1e4 / (2 * systems)
        parts = tuple(Part(str(number), 2, 1, Exponential(1 / life), repair_time) for number in range(types))
        fleet = Fleet(systems, parts, on_shortage="leave", call_out=CallOut(24))
        plan = Plan("never", dict.fromkeys(names_of(fleet), 6 + channels // types), channels, call_out_at=1)
        if sites > 1:  # with all stock at the depot, and a search for a lender whenever a system is down
            lenders = (Lender("base", 12),)
            base = Site(
                "base", (systems // sites,), sites, "depot", ship_time=48, return_time=48, borrow=lenders
            )
            fleet = replace(fleet, sites=(Site("depot", (0,)), base))
        run = Run(Experiment(fleet, plan), 0, (0,), threads=False)
        run.warm_up(200_000)
        costs = []
        for _ in range(3):
            before = run.work
            seconds, _ = on_cpu(run.advance, 20_000)
            costs.append(seconds / (run.work - before) * run.experiment.event_work)
        rows.append((f"{sites:,}", f"{systems:,}", f"{types:,}", f"{1e9 * min(costs):.0f} ns"))
    return markdown(("Sites", "Systems", "Part types", "An event"), rows)


if __name__ == "__main__":
    print(per_visit(), per_event(), growth(), sep="\n\n")
