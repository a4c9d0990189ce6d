"""The records that the kernel works on. Indices of -1 end linked lists."""

from typing import Any, NamedTuple

import numpy as np

from kofn_opt.solvers.simulation.layouts import record

EXPONENTIAL, WEAR_OUT, WEIBULL = range(3)
RUNNING, WAITING, IN_SERVICE = range(3)
MOST_LEVELS = 60
# A part type's two ladders, and the columns of a rung's tally. All but SEEN add with their path's weight.
BY_TYPE, BY_GROUP = range(2)
SEEN, ENTERED, EVENTS_ON, SHORTAGES, FAILURES, ORDERS, RUNG_COLUMNS = range(7)

# What a run never changes. Without planned visits `interval` is infinite.
RULES = record(
    "shutdown leave call_outs fifo ranked channels idle_visits scores_runs systems_needed "
    "renewed_places transports weibull_clocks state_size",
    "interval gap visit_duration swap_time response_time call_out_duration full_run_loss",
)
# `tabled`: the downtime table covers its failures.
PART = record(
    "installed required groups life replace_all repair in_shop tabled call_out_at first_group first_clock "
    "counts_unremoved keeps_age spares preloaded",
    "rate second_rate shock_rate shape mean_life standby scrap lead_time turnaround transport_time "
    "failed_time degraded_time mean_time log_time spread root_demand tie_break",
)
OWNER = record("part group")
"""Of each clock of a system."""

# What changes. All of it lies in one buffer, so that a split can copy it in one go.
STATE = record(
    "waiting down queued busy arrivals first_lot last_lot waits level floor top_level next_clock",
    "now batch_end until_forced",
)
# `stock` falls below 0 by what waiting systems lack. `away` counts its pipeline, `unremoved` its bad ones.
STOCK = record("stock queued_failed queued_degraded on_the_way first_waiting last_waiting away unremoved")
# A system's own time stands still while nothing ages: it is `own_time`, or else the fleet's less `offset`.
SYSTEM = record(
    "status ageing failed_groups lacks first_marked bad scored planned waiting_number",
    "own_time offset visit_at call_out_at ready_at last_visit service waiting_since",
)
# One part type in one system. It is `marked` while a visit would have something to do for it.
SLOT = np.dtype([(name, "i4") for name in ("marked", "next_marked", "lacks", "next_waiting")], align=True)
# `out` counts the places that are failed or empty.
GROUP = np.dtype([(name, "i4") for name in ("out", "failed", "degraded", "degraded_in_use")], align=True)
# A Weibull component has a clock of its own; a group of memoryless ones shares one. `left` is what remained
# of `life` when the pace was last set to 0. A Weibull place that is out has a `life` of 0.
CLOCK = record("", "pace left life")
NODE = record("index", "time")

# What outlasts the paths and the calls. `looks` at a clock measure the work of forcing; `depth` paths are saved.
EFFORT = record("events paths looks next_survey last_rebase")
PROGRESS = record("batch begun depth needs_room started new_ladders forces")


class World(NamedTuple):
    """All that the steps of the kernel read and write."""

    rules: Any
    parts: Any
    owners: Any
    knots: Any
    ladders: Any

    state: Any
    stocks: Any
    systems: Any
    slots: Any
    groups: Any
    clocks: Any
    clock_trees: Any
    system_tree: Any
    urgency_tree: Any
    at_level: Any
    arrivals: Any
    lots: Any

    scratch: Any
    tally: Any
    by_part: Any
    rungs: Any
    effort: Any
