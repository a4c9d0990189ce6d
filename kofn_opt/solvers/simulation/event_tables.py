"""An experiment as the constant records of the kernel: its `Layout`, with the plan's decisions filled in."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import limits
from kofn_opt.solvers.simulation.events import records
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.layout import Layout
from kofn_opt.solvers.simulation.record_types import table

_SHORTAGE_RULES = {"wait": records.WAIT, "leave": records.LEAVE, "return": records.RETURN}
_BYTES_A_CLOCK = 220  # in both lanes of a run


class Tables(NamedTuple):
    """The first fields of a `World`. Only `rules`, `parts`, `members` and `points` are never shared."""

    rules: NDArray[Any]
    parts: NDArray[Any]
    positions: NDArray[Any]
    owners: NDArray[Any]
    members: NDArray[Any]
    points: NDArray[Any]
    points_at: NDArray[Any]
    sites: NDArray[Any]
    lenders: NDArray[Any]
    kinds: NDArray[Any]
    response_times: NDArray[Any]
    calendars: NDArray[Any]
    knots: NDArray[Any]


def tables_of(experiment: Experiment) -> Tables:
    network, layout, kinds = experiment.network, experiment.layout, experiment.network.kinds
    _check_size(experiment)
    positions, renewed = _positions(layout, experiment.policy.call_out_at, experiment.policy.replace_at_age)
    members, points = layout.members.copy(), layout.points.copy()
    members["interval"], members["renewed"] = experiment.intervals[members["unit"]], renewed
    points["spares"] = layout.at_each_copy(experiment.stocks)
    crews = experiment.policy.crews or 0
    return Tables(
        _rules(experiment),
        _parts(experiment),
        positions,
        layout.owners,
        members,
        points,
        layout.points_at,
        layout.sites,
        layout.lenders,
        table(records.KIND, len(kinds.name), at_visits=kinds.at_visits, duration=kinds.duration, crews=crews),
        np.ascontiguousarray(network.sites.response_time),
        _calendars(experiment),
        experiment.table.knots,
    )


def _check_size(experiment: Experiment) -> None:
    layout, most = experiment.layout, limits.MAX_AGEING_COMPONENTS
    if layout.clocks <= most:
        return
    is_weibull = layout.positions["life"] == records.WEIBULL
    if (
        ages := int(layout.systems_by_unit @ layout.sum_by_unit(layout.clocks_by_position * is_weibull))
    ) > most:
        raise UnsupportedError(
            f"the simulator would have to keep the ages of {ages:,} components; its limit is {most:,}. Use fewer"
        )
    import psutil

    if (needed := _BYTES_A_CLOCK * layout.clocks) > psutil.virtual_memory().available:
        raise UnsupportedError(
            f"the simulator would need {needed / 1e9:,.0f} GB to follow {layout.clocks:,} groups of components, "
            "which is more than is free. Use fewer systems or part types"
        )


def _rules(experiment: Experiment) -> NDArray[Any]:
    network, layout, columns = experiment.network, experiment.layout, experiment.columns
    depth, is_weibull = int(network.sites.depth.max()), layout.positions["life"] >= records.WEIBULL
    gap = min(experiment.interval, experiment.systems * experiment.cycle) / experiment.systems
    travels = int(depth > 0 or not layout.parts["in_bulk"].all())
    values = {
        "shutdown": network.shutdown_on_failure,
        "on_shortage": _SHORTAGE_RULES[network.on_shortage],
        "fifo": network.repair_order == "fifo",
        "ranked": network.repair_order == "priority" and layout.in_shop.sum() > 1,
        "channels": experiment.channels,
        "scores_runs": bool(len(experiment.table.knots)),
        "may_split": experiment.may_split,
        "depth": depth,
        # Its own way back, a shipment to each site above it, and a loan or a crew.
        "arrivals_a_removal": travels + depth + (len(layout.lenders) > 0) + any(experiment.policy.crews),
        "weibull_clocks": layout.clocks_by_position @ is_weibull,
        "state_size": layout.clocks + layout.systems,
        "unit_column": 0 if layout.has_one_unit else columns.units.start,
        "kind_column": columns.kinds.start,
        "lender_column": columns.lenders.start,
        "gap": gap,
        # Half a gap has passed, so that no batch ends on a visit.
        "start_time": experiment.gap / 2,
        "swap_time": network.swap_time / max(experiment.channels, 1),
        "full_run_loss": experiment.full_run_loss,
    }
    return np.array([tuple(values.get(name, 0) for name in records.RULES.names or ())], records.RULES)


def _parts(experiment: Experiment) -> NDArray[Any]:
    parts, repair_time = experiment.layout.parts.copy(), experiment.flows.repair_time
    parts["preloaded"], parts["counts_unremoved"] = experiment.preloaded, experiment.counts_unremoved
    # Without a shop the time weighs nothing but the control variates, and any will do.
    parts["mean_time"] = repair_time if repair_time.any() else 1.0
    parts["log_time"] = np.log(np.maximum(repair_time, 1e-300))
    # A job started now matters to the visits that come before a job started after it could be done.
    parts["root_demand"] = np.sqrt(experiment.removals * (1 + repair_time / experiment.gap))
    parts["tie_break"] = np.argsort(np.argsort(-repair_time, kind="stable")) / len(parts)
    return parts


@lru_cache(maxsize=2)
def _positions(
    layout: Layout, call_out_at: tuple[int, ...], ages: tuple[float, ...]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Also, for each system, the most sound components that a visit can take out."""
    positions = layout.positions.copy()
    positions["replace_at_age"], positions["tabled"] = (
        layout.on_calendar(ages),
        layout.tabled[positions["part"]],
    )
    if call_out_at:
        positions["call_out_at"] = np.array(call_out_at)[layout.network.positions.place]
    is_renewed = (positions["replace_all"] > 0) | (positions["replace_at_age"] < math.inf)
    renewed = layout.sum_by_unit(is_renewed * positions["groups"] * positions["installed"])
    return positions, renewed[layout.members["unit"]]


def _calendars(experiment: Experiment) -> NDArray[Any]:
    """System j of the m in unit u of U has its first visit at (j + (u + 1)/U)·T/m."""
    network, layout = experiment.network, experiment.layout
    unit, timetabled = layout.turns[0], layout.timetabled
    calendars, visits = np.zeros(len(unit) + len(timetabled), records.CALENDAR), slice(len(unit))
    intervals, systems = experiment.intervals[unit], network.units.systems[unit]
    calendars["period"] = np.append(intervals, network.sites.delivery_interval[timetabled])
    calendars["moments"] = 1
    calendars["moments"][visits] = systems
    calendars["first"][visits] = np.arange(1, len(unit) + 1) / len(unit) * (intervals / systems)
    return calendars
