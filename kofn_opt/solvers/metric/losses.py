"""From a shortage to downtime and call-outs.

A system that waits is simply down. One that leaves with j empty places in a group fails, or calls out, as
a group with j fewer would; it waits only for what its redundancy cannot cover.
"""

import numpy as np

from kofn_opt.solvers.demand import WEIGHTS, Demand, Demands
from kofn_opt.solvers.metric.pipeline import Pipeline, at_least
from kofn_opt.solvers.uptime import Floats

_EMPTY_PLACES = np.array([1, 2, 3, 5, 8, 13, 21, 40, 80, 160, 400, 1_000, 10_000, 1e6])


def shortage_losses(demands: Demands, asked: Demand, away: Pipeline) -> tuple[Floats, Floats, Floats]:
    """For each stock: the shares of time spent waiting and otherwise down, and the rate of extra call-outs."""
    fleet, columns, part = demands.fleet, demands.columns, away.part
    waiting = away.asks[part] * away.wait / asked.cycle
    down, calls = np.zeros_like(waiting), np.zeros_like(waiting)
    spare_places = demands.to_fail - 1
    if fleet.on_shortage == "wait" or not spare_places.any():
        return waiting, down, calls
    in_group = asked.mean / columns.groups, asked.variance / columns.groups
    in_fleet = fleet.systems * columns.groups
    # Either this service's own failures use up the redundancy, or the shortage has spread over the fleet.
    too_many = np.minimum(columns.groups * at_least(demands.to_fail, *in_group) / away.asks, 1)
    waiting = np.maximum(
        too_many[part] * away.shifted(waiting, spare_places), away.shifted(waiting, spare_places * in_fleet)
    )
    before, (last_down, last_calls) = 0 * spare_places, _with_empty_places(demands, asked, 0 * spare_places)
    for most in _EMPTY_PLACES[: np.searchsorted(_EMPTY_PLACES, spare_places.max()) + 1]:
        empty = np.minimum(most, spare_places)
        middle = np.maximum(np.ceil((before + 1 + empty) / 2), 1)
        spread_over = np.minimum(columns.groups, away.batch)
        own = at_least(middle, *in_group)[part] * away.shifted(
            away.short, np.floor((middle - 0.5) * spread_over)
        )
        chance = np.maximum(own, away.shifted(away.short, np.floor((middle - 0.5) * in_fleet)))
        now_down, now_calls = _with_empty_places(demands, asked, empty)
        down += chance * (columns.groups * np.maximum(now_down - last_down, 0))[part]
        calls += chance * (columns.groups * np.maximum(now_calls - last_calls, 0))[part]
        before, last_down, last_calls = empty, now_down, now_calls
    return waiting, down, calls


def _with_empty_places(demands: Demands, asked: Demand, empty: Floats) -> tuple[Floats, Floats]:
    """The share of downtime and the rate of call-outs of one group that starts its runs so."""
    columns, call_out = demands.columns, demands.fleet.call_out
    reached = columns.at_least(np.maximum(demands.thresholds - empty, 1), asked.exposures, empty)
    mean_share = reached[:, :-1] @ WEIGHTS
    if call_out is None:
        return mean_share * asked.run / asked.cycle, 0 * mean_share
    first_failures = asked.exposures[:, -1] * (columns.installed - empty)
    calls = np.minimum(reached[:, -1] / np.maximum(1 - mean_share, 1e-9), first_failures) / asked.cycle
    # A group that is past its threshold already is that much closer to failing while help is on its way.
    closeness = np.clip(
        (empty + 1 - demands.thresholds) / np.maximum(demands.to_fail - demands.thresholds, 1), 0, 1
    )
    per_order = (
        np.maximum(asked.down_per_order, 1e-300) ** (1 - closeness) * call_out.response_time**closeness
    )
    return calls * (call_out.duration + per_order), calls
