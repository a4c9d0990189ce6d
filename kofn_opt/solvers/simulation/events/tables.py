"""A fleet and a plan as the constant records of the kernel."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model import Fleet, Part, WearOut, Weibull
from kofn_opt.model.traits import keeps_age, uses_shop
from kofn_opt.solvers.simulation.events import records
from kofn_opt.solvers.simulation.layouts import filled
from kofn_opt.solvers.simulation.repairs import repair_fields, set_urgencies
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats, is_tabled


@dataclass(frozen=True, eq=False)
class Tables:
    rules: NDArray[Any]
    parts: NDArray[Any]
    owners: NDArray[Any]
    knots: Floats


def tables_of(setting: Setting) -> Tables:
    fleet, asked = setting.fleet, setting.demand
    shared, owners = _parts(fleet)
    parts = shared.copy()
    parts["spares"], parts["call_out_at"] = setting.stocks, setting.demands.thresholds
    parts["preloaded"], parts["counts_unremoved"] = setting.preloaded, setting.counts_unremoved
    set_urgencies(parts, setting)
    if not asked.work:  # the time then weighs nothing but luck, and any will do
        parts["mean_time"] = 1.0
    ranked = fleet.repair_order == "priority" and parts["in_shop"].sum() > 1
    if ranked:
        parts["tie_break"] = np.argsort(np.argsort(-asked.repair_time, kind="stable")) / len(parts)
    call_out = fleet.call_out
    values = {
        "shutdown": fleet.shutdown_on_failure,
        "leave": fleet.on_shortage == "leave",
        "call_outs": call_out is not None,
        "fifo": fleet.repair_order == "fifo",
        "ranked": ranked,
        "channels": setting.channels,
        "idle_visits": not fleet.visit_duration and not parts["replace_all"].any(),
        "scores_runs": bool(len(setting.table.knots)),
        "renewed_places": (parts["replace_all"] * parts["groups"]) @ parts["installed"],
        "transports": parts["transport_time"].any(),
        "weibull_clocks": np.count_nonzero(parts["life"][owners["part"]] == records.WEIBULL),
        "state_size": fleet.systems * (len(owners) + 1),
        "interval": setting.interval,
        "gap": (setting.interval if setting.interval < math.inf else asked.cycle) / fleet.systems,
        "visit_duration": fleet.visit_duration,
        "swap_time": fleet.swap_time / max(setting.channels, 1),
        "response_time": call_out.response_time if call_out else 0.0,
        "call_out_duration": call_out.duration if call_out else 0.0,
        "full_run_loss": setting.full_run_loss,
    }
    return Tables(filled(records.RULES, [values]), parts, owners, setting.table.knots)


@lru_cache(maxsize=64)
def _parts(fleet: Fleet) -> tuple[NDArray[Any], NDArray[Any]]:
    """What no plan changes: the part types, and whose each clock of a system is."""
    parts = filled(records.PART, [_life(part) | _supply(part) for part in fleet.parts])
    per_group = np.where(parts["life"] == records.WEIBULL, parts["installed"], 1)
    clocks = per_group * parts["groups"]
    parts["first_group"] = np.cumsum(parts["groups"]) - parts["groups"]
    parts["first_clock"] = np.cumsum(clocks) - clocks
    owners = np.empty(int(clocks.sum()), records.OWNER)
    owners["part"] = np.repeat(np.arange(len(parts)), clocks)
    owners["group"] = np.repeat(np.arange(parts["groups"].sum()), np.repeat(per_group, parts["groups"]))
    return parts, owners


def _life(part: Part) -> dict[str, Any]:
    life = part.life
    fields = {name: getattr(part, name) for name in ("installed", "required", "groups", "standby")}
    fields |= {"replace_all": part.replace == "all", "tabled": is_tabled(part), "mean_life": life.mean}
    if isinstance(life, Weibull):
        ageing = {"rate": 1 / life.scale, "shape": life.shape, "keeps_age": keeps_age(part)}
        return fields | ageing | {"life": records.WEIBULL}
    if isinstance(life, WearOut):
        rates = {"rate": life.degradation_rate, "second_rate": life.failure_rate}
        return fields | rates | {"life": records.WEAR_OUT}
    shocks = part.common_cause * life.failure_rate
    return fields | {"life": records.EXPONENTIAL, "rate": life.failure_rate - shocks, "shock_rate": shocks}


def _supply(part: Part) -> dict[str, Any]:
    routes = {name: getattr(part, name) for name in ("scrap", "lead_time", "turnaround", "transport_time")}
    return routes | repair_fields(part) | {"in_shop": uses_shop(part)}
