"""What a case means, as plain data, however it was written. Stored studies and checkpoints rely on it."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from kofn_opt.case import Case
from kofn_opt.model import CallOut, Costs, Fleet, IntervalRange, Part, SearchRanges, Target

# The last field that each class had when it was first released. A later one counts only where it is not at its
# default, so a case that does not use it keeps its fingerprint.
_LAST_OF_FORMAT_1: dict[type, str] = {
    Fleet: "time_unit",
    Part: "replace",
    CallOut: "duration",
    Costs: "downtime_per_hour",
    Target: "probability",
    SearchRanges: "channels",
    IntervalRange: "step",
}


def meaning(case: Case) -> dict[str, Any]:
    return {
        "fleet": _plain(case.fleet),
        "costs": _plain(case.costs),
        "target": _plain(case.target),
        "search": _plain(case.search),
        "uncertain": [_plain(item) | {"key": None} for item in case.uncertain],
    }


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        content, added_later = {}, False
        for field in fields(value):
            item = getattr(value, field.name)
            if field.compare and not (added_later and item == field.default):
                content[field.name] = _plain(item)
            added_later |= field.name == _LAST_OF_FORMAT_1.get(type(value))
        return content
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(f"{value:.12g}")
    return value
