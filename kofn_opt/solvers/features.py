"""The features of a fleet and a plan, so that a solver can refuse whatever it does not list in `modelled`.

A feature is a field that is not at its default, named like its key in a case file: "part.groups", or with
its value if that is one of a few words, 'fleet.on_shortage = "leave"'. They are read off the dataclasses, so
a new field or word is a feature from the day it is added, and no solver can ignore it unawares.
"""

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence, Set, Sized
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, Literal, NamedTuple, get_origin, get_type_hints

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Fleet, Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import has_shop, has_two_repair_times, reduced

SEVERAL_TYPES = "several part types"
TWO_REPAIR_TIMES = "different repair rates for degraded and failed components"
FIFO_WITH_TWO_REPAIR_TIMES = 'repair_order = "fifo" with different repair rates'

_NO_FEATURES = {
    # What every fleet and plan has.
    *("fleet.systems", "fleet.parts", "fleet.part", "fleet.time_unit"),
    *("part.installed", "part.required", "part.life", "part.repair_time"),
    *("plan.interval", "plan.spares", "plan.spares_by_part", "plan.channels"),
    *("part.exponential", "exponential.failure_rate"),
    # What only gives the size of another feature.
    *("wear_out.degradation_rate", "wear_out.failure_rate", "weibull.shape", "weibull.scale"),
    *("part.degraded_repair_time", "part.repair_cv", "part.lead_time"),
}
_WORDS = {
    "fleet.sites": "[[site]]",
    "fleet.system_types": "[[system]]",
    "fleet.other_call_outs": "several kinds of call-out",
    "part.places": "numbers by system type",
    "fleet.call_out": "[call_out]",
    "part.weibull": "Weibull lives (weibull)",
}


def uses_only(modelled: Set[str], fleet: Fleet, plan: Plan | None = None) -> bool:
    """Whether the fleet, and the plan if there is one, have no feature beyond those."""
    return all(feature in modelled for feature in features_of(fleet, plan))


def require(solver: str, modelled: Set[str], fleet: Fleet, plan: Plan | None = None) -> None:
    """Refuse, by the keys of the case file, all that the solver does not model."""
    lacking = {name: whole for name, whole in features_of(fleet, plan).items() if name not in modelled}
    if not lacking:
        return
    # What is refused as a whole needs no word on its details.
    *others, last = (_in_words(name) for name, whole in lacking.items() if whole not in lacking)
    listed = f"{', '.join(others)} or {last}" if others else last
    advice = "" if solver == "simulation" else "; use --solver simulation"
    raise UnsupportedError(f"the {solver} solver does not model {listed}{advice}")


def features_of(fleet: Fleet, plan: Plan | None = None) -> Mapping[str, str]:
    """Each feature, with the one of which it is a detail, or else "".

    The fleet is taken as the plan installs it, and `reduced`: so a duty cycle, for one, is no feature.
    """
    if plan is None:
        return _of_fleet(fleet)
    return {**_of_fleet(as_installed(fleet, plan)), **dict(_of_rows([plan]))}


@lru_cache(maxsize=64)
def _of_fleet(fleet: Fleet) -> Mapping[str, str]:
    fleet = reduced(fleet)
    two_repair_times = any(map(has_two_repair_times, fleet.parts))
    implied = {
        SEVERAL_TYPES: len(fleet.parts) > 1,
        TWO_REPAIR_TIMES: two_repair_times,
        FIFO_WITH_TWO_REPAIR_TIMES: two_repair_times and fleet.repair_order == "fifo",
        # A turnaround of 0 is at its default, and still takes the part past the shop.
        "part.turnaround": any(not part.repair_time and part.scrap < 1 for part in fleet.parts),
    }
    found = {name: "" for name, holds in implied.items() if holds} | dict(_of_rows([fleet]))
    if not has_shop(fleet):  # a turnaround has a distribution even if the case names none
        found |= {name: "part.turnaround" for name in found if name.startswith("part.repair_distribution")}
    return found


def _of_rows(rows: Sequence[Any], whole: str = "") -> Iterator[tuple[str, str]]:
    """The features of some dataclass values, and of those within them. Each field is read as a column."""
    for kind in dict.fromkeys(map(type, rows)):
        alike = [row for row in rows if type(row) is kind]
        for field in _fields_of(kind):
            values = [value for value in map(attrgetter(field.name), alike) if not field.is_default(value)]
            if values:
                inner = list(_dataclasses_among(values))
                yield from (
                    (name, whole) for name in field.features(values, inner) if name not in _NO_FEATURES
                )
                yield from _of_rows(inner, f"{field.table}.{field.name}")


def _dataclasses_among(values: Sequence[Any]) -> Iterator[Any]:
    if not isinstance(values[0], float | int | str):
        items = (item for value in values for item in (value if isinstance(value, tuple) else (value,)))
        yield from filter(is_dataclass, items)


class _Field(NamedTuple):
    table: str
    name: str
    default: Any
    is_choice: bool

    def is_default(self, value: Any) -> bool:
        """A plan keeps an empty mapping for an argument that was left out."""
        return bool(
            value == self.default or (self.default is None and isinstance(value, Sized) and not value)
        )

    def features(self, values: Sequence[Any], inner: Sequence[Any]) -> list[str]:
        key = f"{self.table}.{self.name}"
        if self.is_choice:
            return [f'{key} = "{word}"' for word in dict.fromkeys(values)]
        if self.default is MISSING:  # then the choice lies in the class, as that of a life does
            return [key, *(f"{self.table}.{_table_of(kind)}" for kind in dict.fromkeys(map(type, inner)))]
        return [key]


@cache
def _fields_of(kind: type) -> list[_Field]:
    """All but the name, which is only a label. A class with an `__init__` of its own has its defaults there."""
    hints, arguments = get_type_hints(kind), inspect.signature(kind).parameters
    found = []
    for field in fields(kind):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        argument = arguments.get(field.name)
        if default is MISSING and argument and argument.default is not argument.empty:
            default = argument.default
        if field.name != "name":
            found.append(
                _Field(_table_of(kind), field.name, default, get_origin(hints[field.name]) is Literal)
            )
    return found


def _table_of(kind: type) -> str:
    return re.sub("(?<=.)(?=[A-Z])", "_", kind.__name__).lower()


def _in_words(feature: str) -> str:
    return _WORDS.get(feature) or re.sub(r"^(fleet|part)\.", "", feature)
