"""The reference tables as model values, for tests and benchmarks."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

from kofn_opt.case import Case
from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut, Weibull


@dataclass(frozen=True)
class Row:
    label: str
    fleet: Fleet
    plan: Plan
    values: dict

    @property
    def in_papers_range(self):
        return self.values["availability"] >= 0.9 and 0.5 <= self.values["utilisation"] <= 0.9


def read(name):
    with (Path(__file__).parent / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def simple_fleet(systems, installed, required, failure_rate, repair_rate, **options):
    part = Part("part", installed, required, Exponential(failure_rate), 1 / repair_rate)
    return Fleet(systems, (part,), **options)


def _numbers(name):
    for line, row in enumerate(read(name), 2):
        values = {key: float(text) for key, text in row.items() if text and key != "group"}
        yield f"{name}:{line}", values, Plan(values["T"], values["S"], values["c"])


def exact_rows():
    return [
        Row(label, simple_fleet(int(v["M"]), int(v["N"]), int(v["k"]), v["failure_rate"], v["mu"]), plan, v)
        for label, v, plan in _numbers("exact")
    ]


def simulated_rows(name):
    """The rows of "table1" or "beyond-table1"."""
    return [Row(label, _fleet(values), plan, values) for label, values, plan in _numbers(name)]


def operations_rows():
    return _case_rows("operations")


def network_rows():
    return _case_rows("network")


def _case_rows(name):
    lines = (Path(__file__).parent / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    records = [json.loads(line) for line in lines]
    cases = [Case.from_dict(record.pop("case")) for record in records]
    return [Row(f"{name}:{i + 1}", case.fleet, case.plan, records[i]) for i, case in enumerate(cases)]


def _fleet(v):
    if v["lambda2"]:
        life = WearOut(1 / v["life_scale"], v["lambda2"])
    elif v["life_shape"] != 1:
        life = Weibull(v["life_shape"], v["life_scale"])
    else:
        life = Exponential(1 / v["life_scale"])
    part = Part(
        "part",
        int(v["N"]),
        int(v["k"]),
        life,
        1 / v["mu_failed"],
        1 / v["mu_degraded"] if v["mu_degraded"] else None,
        {1: "exponential", 0: "fixed"}.get(v["repair_cv"], "lognormal"),
        v["repair_cv"],
        "all" if v["replace_all"] else "failed",
    )
    return Fleet(int(v["M"]), (part,), v["visit_duration"], v["swap_time"], bool(v["shutdown"]))
