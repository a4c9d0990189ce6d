"""Random cases as a newcomer would write them: no search ranges, and wide spreads of size, prices and targets."""

import math
from typing import Any

import numpy as np


def random_case(seed: int) -> dict[str, Any]:
    """The keys of a case file. Even seeds follow the paper's process, and odd ones mix in the other rules."""
    rng = np.random.default_rng([2026, seed])

    def spread(low: float, high: float) -> float:
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    def sometimes(chance: float) -> bool:
        return bool(rng.random() < chance)

    mixed, systems = seed % 2 == 1, round(spread(1, 80))
    target = float(rng.choice([0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9999]))
    interval, parts = spread(300, 8_000), []
    for number in range(int(rng.choice([1, 1, 2, 3, 4, 5]))):
        installed = round(spread(2, 300 if number == 0 else 30))
        spare_places = min(max(round(installed * spread(0.08, 0.35)), 1), installed - 1)
        life = float(f"{interval * installed / spare_places * spread(2, 30):.3g}")
        part: dict[str, Any] = {
            "name": f"p{number}",
            "installed": installed,
            "required": installed - spare_places,
        }
        if sometimes(0.2):
            part["weibull"] = {"shape": round(rng.uniform(1.2, 3.5), 1), "scale": life}
        elif sometimes(0.12):
            part["wear_out"] = {
                "time_to_degrade": life,
                "time_to_fail": float(f"{life * spread(0.05, 1):.3g}"),
            }
        else:
            part["mtbf"] = life
        repair = float(f"{min(life / (systems * installed) * spread(0.05, 4), life / 10, 15_000):.3g}")
        part |= {"price": spread(300, 100_000), "repair_time": repair}
        if sometimes(0.3):
            part["cost_per_repair"] = round(part["price"] * spread(0.03, 0.3))
        if mixed:
            part["groups"] = int(rng.choice([1, 1, 1, 2, 4]))
            part["standby"] = float(rng.choice([1, 1, 0.2, 0]))
            if "mtbf" in part and target < 0.999 and sometimes(0.2):
                part["common_cause"] = spread(0.002, 0.05)
            if sometimes(0.4):
                del part["repair_time"]
                part["turnaround"] = spread(100, 4_000)
            elif sometimes(0.4):
                part["transport_time"] = spread(10, 300)
            if sometimes(0.35):
                part |= {"scrap": spread(0.02, 0.4), "lead_time": spread(500, 8_000)}
        parts.append(part)
    fleet: dict[str, Any] = {"systems": systems, "repair_order": str(rng.choice(["fifo", "priority"]))}
    costs = {
        "per_visit": spread(200, 30_000),
        "channel_per_year": spread(5_000, 150_000),
        "holding_rate": 0.2,
    }
    case = {"fleet": fleet, "part": parts, "costs": costs, "target": {"availability": target}}
    if sometimes(0.25):
        costs["downtime_per_hour"] = spread(10, 2_000)
    if sometimes(0.2):
        fleet["shutdown_on_failure"] = True
    if target <= 0.99 and sometimes(0.25):
        fleet["visit_duration"] = float(f"{interval * (1 - target) * spread(0.02, 0.2):.3g}")
    if mixed:
        fleet["on_shortage"] = str(rng.choice(["leave", "leave", "wait"]))
        if any("repair_time" in part for part in parts) and sometimes(0.2):
            fleet["shop_hours_per_week"] = 84
        if sometimes(0.6):
            allowed = interval * (1 - target)
            case["call_out"] = {
                "response_time": spread(2, 170),
                "duration": float(f"{allowed * spread(0.01, 0.2):.2g}"),
            }
            costs["per_call_out"] = round(costs["per_visit"] * spread(1.2, 8))
    return case
