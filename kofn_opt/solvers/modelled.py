"""What each solver models, as the names of `features`. It refuses, or leaves to another, all the rest.

List a new feature under a solver once that solver honours it, or it provably cannot change that solver's answer.
"""

from kofn_opt.solvers.features import FIFO_WITH_TWO_REPAIR_TIMES, SEVERAL_TYPES, TWO_REPAIR_TIMES

# These four are only shorthand for the lists below. A new feature goes under each solver, not here.
_PAPER = frozenset(
    {
        "fleet.visit_duration",
        "fleet.swap_time",
        'fleet.repair_order = "fifo"',
        "part.wear_out",
        "plan.installed",
    }
)
_ANY_REPAIR_TIMES = frozenset(
    {
        TWO_REPAIR_TIMES,
        FIFO_WITH_TWO_REPAIR_TIMES,
        'part.repair_distribution = "fixed"',
        'part.repair_distribution = "gamma"',
        'part.repair_distribution = "lognormal"',
    }
)
_OPERATIONS = frozenset(
    {
        "fleet.shutdown_on_failure",
        'fleet.on_shortage = "leave"',
        'part.replace = "all"',
        "part.groups",
        "part.standby",
        "part.common_cause",
        "part.turnaround",
        "part.transport_time",
        "part.scrap",
    }
)
_CALL_OUTS = frozenset({"fleet.call_out", "call_out.response_time", "call_out.duration", "plan.call_out_at"})

SIMULATION = (
    _PAPER
    | _ANY_REPAIR_TIMES
    | _OPERATIONS
    | _CALL_OUTS
    | {SEVERAL_TYPES, "part.weibull"}
    | {"fleet.sites", "plan.spares_by_site", "part.site_repair", "part.site_repair_time"}
    | {"site.systems", "site.count", "site.supplied_by", "site.ship_time", "site.return_time"}
    | {"site.delivery_interval", "site.response_time", "site.duty_cycle", "site.usage"}
    | {"site.borrow", "lender.site", "lender.time"}
    | {"fleet.system_types", "system_type.systems", "system_type.interval", "system_type.visit_duration"}
    | {"system_type.duty_cycle", "system_type.usage"}
    | {"part.places", "place.system_type", "place.installed", "place.required", "place.groups"}
    | {"fleet.other_call_outs", "call_out.at_visits", "part.call_out", "plan.crews"}
    | {'fleet.on_shortage = "return"', "part.grace", "part.replace_at_age", "plan.replace_at_age"}
)
METRIC = (
    _PAPER
    | _ANY_REPAIR_TIMES
    | _OPERATIONS
    | _CALL_OUTS
    | {SEVERAL_TYPES, "part.weibull"}
    | {"fleet.sites", "plan.spares_by_site", "part.site_repair", "part.site_repair_time"}
    | {"site.systems", "site.count", "site.supplied_by", "site.ship_time", "site.return_time"}
    | {"site.delivery_interval", "site.response_time", "site.duty_cycle", "site.usage"}
    | {"site.borrow", "lender.site", "lender.time"}
    | {"fleet.system_types", "system_type.systems", "system_type.interval", "system_type.visit_duration"}
    | {"system_type.duty_cycle", "system_type.usage"}
    | {"part.places", "place.system_type", "place.installed", "place.required", "place.groups"}
    | {"fleet.other_call_outs", "call_out.at_visits", "part.call_out", "plan.crews"}
    | {'fleet.on_shortage = "return"', "part.grace", "part.replace_at_age", "plan.replace_at_age"}
)
MARKOV = _PAPER
"""The backlog chain with its proof, and the exact chain of a tiny fleet."""
MOMENTS = _PAPER | {TWO_REPAIR_TIMES}

# These three decline some mixes of their features too.
FAST_KERNEL = _PAPER | {"fleet.shutdown_on_failure", "part.weibull", 'part.replace = "all"'}
CLOSED_FORM = (_PAPER | _ANY_REPAIR_TIMES | _OPERATIONS | {SEVERAL_TYPES, "part.weibull"}) - {
    "fleet.swap_time"
}
MACHINE_REPAIR = (_PAPER | _ANY_REPAIR_TIMES | _OPERATIONS | {"fleet.call_out", "plan.call_out_at"}) - {
    "fleet.swap_time",
    "part.wear_out",
}

BOUNDS = _PAPER | _ANY_REPAIR_TIMES | _OPERATIONS | _CALL_OUTS | {SEVERAL_TYPES, "part.weibull"}
"""The fleets for which `bounds` are proven."""
