"""Random cases as a newcomer would write them: few search ranges, and wide spreads of size, prices and targets."""

import math
from typing import Any

import numpy as np


class Draws:
    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng([2026, seed])

    def spread(self, low: float, high: float) -> float:
        """Evenly in the logarithm, to three digits."""
        return rounded(math.exp(self.rng.uniform(math.log(low), math.log(high))))

    def sometimes(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def one_of(self, *choices: Any) -> Any:
        return choices[int(self.rng.integers(len(choices)))]


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def random_case(seed: int) -> dict[str, Any]:
    """The keys of a case file. The seeds take turns: the paper's process, a mix of the other rules, a small fleet."""
    return _small_fleet(Draws(seed)) if seed % 3 == 2 else _redundant_fleet(Draws(seed), seed % 3 == 1)


def _small_fleet(draws: Draws) -> dict[str, Any]:
    """A few systems with little redundancy and slow supply, where one spare or one rule changes much."""
    spread, sometimes, one_of = draws.spread, draws.sometimes, draws.one_of
    systems, parts = round(spread(1, 15)), []
    for name in "abc"[: one_of(1, 1, 2, 3)]:
        installed, life = round(spread(1, 24)), spread(4_000, 60_000)
        part: dict[str, Any] = {"name": name, "installed": installed, "price": spread(300, 100_000)}
        part |= {"required": max(installed - round(installed * spread(0.05, 0.45)), 1)}
        part |= {"groups": one_of(1, 1, 1, 3, 4), "standby": one_of(1, 1, 0.2, 0)}
        if sometimes(0.25):
            part["weibull"] = {"shape": round(spread(1.2, 3.5), 1), "scale": life}
            part["replace"] = one_of("failed", "failed", "all")
        elif sometimes(0.2):
            part["wear_out"] = {"time_to_degrade": life, "time_to_fail": rounded(life * spread(0.1, 0.6))}
        else:
            part |= {"mtbf": life, "common_cause": spread(0.01, 0.1) * sometimes(0.15)}
        if sometimes(0.2):
            part |= {"scrap": 1, "lead_time": spread(500, 6_000)}
        else:
            if sometimes(0.5):
                part["turnaround"] = spread(200, 4_000)
            else:
                places = systems * installed * part["groups"]
                part["repair_time"] = rounded(min(life / places * spread(0.1, 1.5), life / 10))
            if sometimes(0.3):
                part |= {"scrap": spread(0.03, 0.3), "lead_time": spread(1_000, 6_000)}
        parts.append(part)
    downtime = spread(0.001, 0.1)
    fleet = {"systems": systems, "repair_order": "fifo", "on_shortage": one_of("leave", "wait")}
    fleet |= {"shutdown_on_failure": sometimes(0.3)}
    fleet |= {"visit_duration": rounded(downtime * spread(20, 400)) * sometimes(0.3)}
    costs = {"per_visit": spread(300, 20_000), "holding_rate": 0.2}
    if any("repair_time" in part for part in parts):
        costs["channel_per_year"] = spread(5_000, 150_000)
    case = {"fleet": fleet, "part": parts, "costs": costs, "target": {"availability": round(1 - downtime, 5)}}
    if sometimes(0.75):
        response, duration = (rounded(downtime * spread(*ends)) for ends in ((50, 2_000), (10, 200)))
        case |= {"call_out": {"response_time": response, "duration": duration}}
        case |= {"search": {"call_out_at": {"min": 1}}}
        costs["per_call_out"] = round(costs["per_visit"] * spread(1.2, 5))
    return case


def _redundant_fleet(draws: Draws, mixed: bool) -> dict[str, Any]:
    """Up to 80 systems, five part types and 99.99%. Unless `mixed`, they follow the paper's process."""
    rng, spread, sometimes = draws.rng, draws.spread, draws.sometimes
    systems = round(spread(1, 80))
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
