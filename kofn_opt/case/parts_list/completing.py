"""One row to a `[[part]]` table: its cells, less those that it has no use for, and the defaults that apply.

A `[[part]]` table refuses a key that cannot apply. A spreadsheet has the same columns for every row, and is
often filled to the edge, so here such a cell is dropped.
"""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from kofn_opt.case.checking import operations, rules
from kofn_opt.case.notation import units
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document, copied
from kofn_opt.case.text.messages import same_name

# Where a row has both, one was worked out from the other and then rounded.
_LIVES_AGREE_WITHIN = 0.02
_ZERO = re.compile(r"-?0+([.,]0*)?( .*|[^\d.,].*)?")
# The others depend on these.
_FIRST = ("scrap", *keys.LIFE, *keys.ROUTES, "repair_distribution")


def is_zero(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(is_zero, value.values()))
    return bool(_ZERO.fullmatch(value)) if isinstance(value, str) else value == 0


@dataclass
class Completer:
    defaults: Document
    time_unit: str
    applied: Counter[str] = field(default_factory=Counter)
    """The number of rows that took each default."""

    def __post_init__(self) -> None:
        self.defaults = {key: self.defaults[key] for key in _FIRST if key in self.defaults} | self.defaults

    def completed(self, cells: Document, changed: Collection[str], decides_installed: bool) -> Document:
        """`changed` holds the keys that the user has just set, which stay for validation to judge."""
        part: Document = copied(cells)
        self._settle_alternatives(part, changed)
        for key, value in self.defaults.items():
            if key not in part and _applies(key, part, self.defaults, decides_installed):
                part[key] = copied(value)
                self.applied[key] += 1
            elif key in ("weibull", "wear_out") and _merged(part.get(key), value, ("part", key)):
                self.applied[key] += 1
        if "installed" in part:
            _complete_required(part)
        _drop_idle(part, cells, changed, decides_installed)
        # Only a part with `scrap` may have both, and in a list the price is wanted for what to buy.
        if all(key in part for key in keys.HOLDING):
            part.setdefault("scrap", 0)
        return part

    def _settle_alternatives(self, part: Document, changed: Collection[str]) -> None:
        """Of several lives or routes, a 0 stands for an empty cell."""
        for group in (keys.LIFE, keys.ROUTES):
            given = [key for key in group if key in part]
            if len(given) > 1:
                zeros = [key for key in given if is_zero(part[key]) and key not in changed]
                for key in zeros[: len(given) - 1]:
                    del part[key]
        if "mtbf" in part and "failure_rate" in part:
            reader = units.Reader(self.time_unit)
            with suppress(ValueError):
                if (
                    abs(reader.time(part["mtbf"]) * reader.rate(part["failure_rate"]) - 1)
                    <= _LIVES_AGREE_WITHIN
                ):
                    del part["failure_rate"]


def _complete_required(part: Document) -> None:
    """What is left empty is the number installed. A system type that has none installed requires none."""
    installed = part["installed"]
    required = part.setdefault("required", copied(installed))
    if isinstance(installed, dict) and isinstance(required, dict):
        given = {same_name(name): count for name, count in required.items()}
        having = {name: given.pop(same_name(name), count) for name, count in installed.items()}
        part["required"] = {name: count for name, count in having.items() if not is_zero(installed[name])}


def in_every_assembly(part: Document, assemblies: int) -> Document:
    """The part as a whole system has it. Redundancy holds within one assembly, which is thus a group."""
    if assemblies != 1:
        with suppress(ValueError):  # validation says what is wrong with the counts
            given = {"groups": 1} | part
            installed, required = (_times(given.get(key), 1) for key in ("installed", "required"))
            if isinstance(installed, dict):
                installed = {name: count for name, count in installed.items() if count}
            scaled = ("installed", "required") if installed == required else ("groups",)
            return part | {key: _times(given[key], assemblies) for key in scaled}
    return part


def _times(count: object, factor: int) -> Any:
    """Of one count, or of one for each system type."""
    if isinstance(count, dict):
        return {name: _times(each, factor) for name, each in count.items()}
    return factor * units.count(count, 0, 10**9)


def _applies(key: str, part: Document, defaults: Document, decides_installed: bool) -> bool:
    has_route = any(route in part and not is_zero(part[route]) for route in keys.ROUTES)
    if key == "scrap":
        return not (has_route and operations.is_consumable(defaults))
    if key in keys.LIFE:
        return not part.keys() & keys.LIFE
    if key in (*keys.ROUTES, "repair_distribution", "cost_per_repair") and operations.is_consumable(part):
        return False
    if key in keys.ROUTES:
        return not part.keys() & keys.ROUTES
    if key == "transport_time":
        return bool(part.keys() & keys.REPAIR)
    if key == "repair_cv":
        return rules.repair_distribution(part) in ("lognormal", "gamma")
    if key == "lead_time":
        return operations.share_in(part, "scrap") != 0
    if key == "common_cause":
        return not part.keys() & {"weibull", "wear_out"}
    return key != "installed_cost_per_year" or decides_installed


def _merged(table: object, defaults: object, path: keys.Table) -> bool:
    """Fill the gaps in a row's Weibull or wear-out life. Returns whether there were any."""
    if not isinstance(table, dict) or not isinstance(defaults, dict):
        return False
    taken = {key for group in keys.ALTERNATIVES.get(path, ()) if table.keys() & group for key in group}
    gaps = {key: copied(value) for key, value in defaults.items() if key not in table and key not in taken}
    table.update(gaps)
    return bool(gaps)


def _drop_idle(part: Document, cells: Document, changed: Collection[str], decides_installed: bool) -> None:
    idle: list[tuple[str, ...]] = []
    for steps in operations.stranded_keys(part):
        own = cells.get(steps[0], {}).get(steps[1]) if steps[1:] else cells.get(steps[0])
        # Beside a turnaround, a transport time may have been meant to count.
        if own is None or is_zero(own) or operations.is_consumable(part):
            idle.append(steps)
    if "scrap" not in part:
        idle.append(("lead_time",))
    if not decides_installed:
        idle.append(("installed_cost_per_year",))
    if "repair_cv" in part and rules.repair_distribution(part) in ("exponential", "fixed"):
        implied = 0 if rules.repair_distribution(part) == "fixed" else 1
        idle += [("repair_cv",)] if part["repair_cv"] in (0, implied) else []
    for steps in idle:
        if steps[0] not in changed:
            (part[steps[0]] if steps[1:] else part).pop(steps[-1], None)
