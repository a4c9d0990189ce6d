"""The cases and the helpers that the benchmarks share."""

import time
from pathlib import Path

import numpy as np

import kofn_opt as ko

ROOT = Path(__file__).parent.parent


def example(name: str) -> ko.Case:
    return ko.load_case(ROOT / "cases" / f"{name}.toml")


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - began, result


def markdown(header, rows) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def one_part(name, systems, installed, required, mtbf, repair, prices, target, interval, most, **costs):
    """`prices` are those of a visit, a spare and a channel; `most` the largest stock and shop."""
    part = {"installed": installed, "required": required, "mtbf": mtbf, "repair_time": repair}
    return ko.Case.from_dict(
        {
            "name": name,
            "fleet": {"systems": systems},
            "part": part | {"holding_cost_per_year": prices[1]},
            "costs": {"per_visit": prices[0], "channel_per_year": prices[2], **costs},
            "target": {"availability": target},
            "search": {
                "interval": dict(zip(("min", "max", "step"), interval, strict=True)),
                "spares": {"min": 0, "max": most[0]},
                "channels": {"min": 1, "max": most[1]},
            },
        }
    )


def ten_cases() -> list[ko.Case]:
    """From 1 to 60 systems and from 6 to 3,000 components, with the closed ranges that plain TPE needs."""
    ranged = {"radar": (600, 10), "sonar": (40, 8), "pumps": (20, 5)}
    return [
        *(
            example(name).with_changes(
                {"name": name, "search.spares.max": spares, "search.channels.max": channels, "plan": None}
            )
            for name, (spares, channels) in ranged.items()
        ),
        one_part(
            "lone mast", 1, 12, 10, 20_000, 400, (3_000, 2_500, 20_000), 0.97, (200, 4_000, 25), (15, 5)
        ),
        one_part("compressors", 3, 6, 4, 8_000, 200, (6_000, 9_000, 50_000), 0.98, (100, 3_000, 20), (20, 6)),
        one_part("inverters", 60, 24, 21, 50_000, 30, (900, 400, 70_000), 0.995, (200, 4_000, 20), (60, 8)),
        one_part(
            "led walls", 25, 800, 760, 60_000, 2, (2_000, 60, 40_000), 0.99, (500, 4_000, 20), (200, 10)
        ),
        one_part(
            "fuel cells", 12, 240, 200, 5_000, 6, (12_000, 900, 60_000), 0.97, (200, 1_200, 10), (150, 12)
        ),
        one_part(
            "thrusters", 8, 16, 14, 15_000, 120, (20_000, 30_000, 80_000), 0.9, (200, 4_000, 25), (25, 8)
        ),
        one_part(
            "arrays",
            30,
            96,
            88,
            25_000,
            12,
            (5_000, 1_200, 55_000),
            0.95,
            (200, 2_500, 20),
            (60, 10),
            downtime_per_hour=150,
        ),
    ]


def many_parts(types: int, systems: int = 20, seed: int = 0, order: str = "priority") -> ko.Case:
    """A fleet of part types that differ widely in number, life, repair time and price."""
    rng = np.random.default_rng(seed)
    parts = []
    for number in range(types):
        installed = int(rng.choice([4, 8, 12, 24, 48]))
        parts.append(
            {
                "name": f"type {number + 1}",
                "installed": installed,
                "required": installed - 2 - installed // 12,
                "mtbf": round(float(rng.uniform(15_000, 60_000)), -2),
                "repair_time": round(float(np.exp(rng.uniform(np.log(4), np.log(80))))),
                "holding_cost_per_year": round(float(np.exp(rng.uniform(np.log(500), np.log(20_000)))), -1),
            }
        )
    return ko.Case.from_dict(
        {
            "name": f"{types} part types",
            "fleet": {"systems": systems, "repair_order": order},
            "part": parts,
            "costs": {"per_visit": 10_000, "channel_per_year": 90_000},
            "target": {"availability": 0.95},
            "search": {"interval": {"min": 200, "max": 3_000, "step": 20}},
        }
    )
