"""The records that the kernel works on. Here each copy of a site has its own site, stock points and systems."""

from typing import Any, NamedTuple

from kofn_opt.solvers.simulation.record_types import record

NONE = -1
"""In place of a row number. It also ends linked lists."""

# How a position's components fail. A COHORT is of Weibull components that always have the same age.
EXPONENTIAL, WEAR_OUT, WEIBULL, COHORT = range(4)
EXPONENTIAL_TIME, FIXED_TIME, LOGNORMAL_TIME, GAMMA_TIME = range(4)
WAIT, LEAVE, RETURN = range(3)
# The status of a system, of a group, and of a system's call-out of one kind.
RUNNING, WAITING, IN_SERVICE = range(3)
WORKING, IN_GRACE, STOPS_SYSTEM = range(3)
NOT_ORDERED, QUEUED, ON_ITS_WAY = range(3)
# What an arrival is. The first three can be drawn again at any moment, if their times are exponential.
FAILED_JOB, DEGRADED_JOB, TURNAROUND, FROM_SHOP, DELIVERY = range(5)
FAILED_RETURN, DEGRADED_RETURN, LOAN, CREW_IS_FREE, END_OF_GRACE = range(5, 10)

MOST_LEVELS = 60
# A part type's two importance functions, and what is tallied at each count. All but SEEN add with their path's weight.
BY_TYPE, BY_GROUP = range(2)
SEEN, ENTERED, EVENTS_AT, SHORTAGES, FAILURES, ORDERS, COUNT_COLUMNS = range(7)

# What a run never changes.

# With `batches_a_run`, the fleet sets out anew after that many batches. A column of 0 is not tallied.
RULES = record(
    "shutdown on_shortage fifo ranked channels scores_runs may_split systems_needed batches_a_run "
    "depth arrivals_a_removal weibull_clocks state_size unit_column kind_column lender_column part_column",
    "gap start_time swap_time full_run_loss",
)
# `depot` is a stock point. `in_bulk`: whatever comes out there goes straight to the shop.
PART = record(
    "depot repair in_shop in_bulk counts_unremoved preloaded",
    "scrap lead_time turnaround transport_time site_repair site_repair_time "
    "failed_time degraded_time mean_time log_time spread root_demand tie_break",
)
# Its rates and ages are on the calendar, at its own pace. `point` is that of the site's first copy, and its groups
# and clocks are numbered within a system. `tabled`: the downtime table covers its failures.
POSITION = record(
    "part point kind first_group first_clock installed required groups",
    "rate second_rate shock_rate shape mean_life standby grace replace_at_age start_age start_degraded",
    "life call_out_at replace_all keeps_age at_visits tabled",
)
OWNER = record("position group")
"""Of each clock in the systems of a unit."""
# Where a system is, and where its records are. Its slot for position p is row `slot_offset` + p. Its first visit comes
# after the share `phase` of its interval. `renewed` is the most sound components that a visit can take out.
MEMBER = record(
    "unit site copy calendar first_position end_position slot_offset first_group first_clock clocks "
    "first_owner renewed idle_visits",
    "phase interval visit_duration",
)
POINT = record("part site supplier spares in_repair")
# `row` is the site's in the `Network`. It is delivered to at the moments of its calendars, if it has any.
SITE = record("row supplier first_calendar end_calendar first_lender end_lender", "ship_time return_time")
LENDER = record("row copies", "time")
KIND = record("at_visits crews", "duration")
CALENDAR = record("moments", "period first")
"""So many evenly spaced moments in each period: the visits of a unit, or a site's deliveries."""

# What changes. All of it lies in one buffer, so that a split can copy it in one go.

# `failed` counts the systems that are down by a failure which the downtime table does not cover.
STATE = record(
    "waiting down failed queued busy arrivals first_lot last_lot free_claim claims services "
    "level floor top_level next_clock",
    "now batch_end until_forced",
)
# `stock` falls below 0 by the claims in its queue. `away` counts what it is owed, `unremoved` its systems' bad ones,
# and `counted` is what its importance function last made of the two.
SHELF = record("stock first_claim last_claim away unremoved counted")
JOBS = record("queued_failed queued_degraded on_the_way")
"""Of one part type in the shop."""
CREWS = record("busy first last")
UNIT = record("down", "since")
# A system's own time stands still while nothing ages: it is `own_time`, or else the fleet's less `offset`.
# `culprit` is the part type for whose failure it counts as `failed`.
SYSTEM = record(
    "first_marked culprit",
    "own_time offset visit_at call_out_at ready_at last_visit service since",
    "status ageing failed_groups lacks bad scored planned for_lack_of_spares",
)
CALL = record("status before after", "due")
"""A system's call-out of one kind, and its neighbours in the queue for a crew."""
# A position in one system. It is `marked` while a visit would have something to do for it.
SLOT = record(short_integers="marked next_marked lacks set_aside")
# `out` counts the places that are failed or empty, `graces` the times that it has been in grace.
GROUP = record(short_integers="out failed degraded degraded_in_use status graces")
# A Weibull component has a clock of its own; any other group shares one. `left` is what remained
# of `life` when the pace was last set to 0. A Weibull place that is out has a `life` of 0.
CLOCK = record(floats="pace left life")
NODE = record("index", "time")
ARRIVAL = record("kind index system stamp", "time")
"""In a heap by its time. Its kind says what `index` is the row of. `stamp` numbers a group's graces."""
LOT = record("part failed degraded")
"""What came to the shop at one time of one part type, in the queue of the `fifo` order."""
# In a shelf's queue: of a system's position, or, with no system, of a stock point. `number` is its service's.
CLAIM = record("next system index count number")

# What outlasts the paths and the calls. `looks` at a clock measure the work of forcing; `depth` paths are saved.
# The last three are the lengths that the growing lists need.
EFFORT = record("events paths looks next_survey last_rebase")
PROGRESS = record("batch begun depth needs_room started new_levels forces arrivals lots claims")


class World(NamedTuple):
    """All that the steps of the kernel read and write."""

    rules: Any
    parts: Any
    positions: Any
    owners: Any
    members: Any
    points: Any
    points_at: Any
    sites: Any
    lenders: Any
    kinds: Any
    response_times: Any
    calendars: Any
    knots: Any
    levels: Any

    state: Any
    shelves: Any
    jobs: Any
    crews: Any
    units: Any
    origins: Any
    systems: Any
    calls: Any
    slots: Any
    groups: Any
    clocks: Any
    clock_trees: Any
    system_tree: Any
    urgency_tree: Any
    stocked: Any
    at_level: Any
    arrivals: Any
    lots: Any
    claims: Any

    scratch: Any
    tally: Any
    by_part: Any
    by_count: Any
    effort: Any
