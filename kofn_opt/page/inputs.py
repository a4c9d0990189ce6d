"""A case as the page holds it: the files as they came, and the changes made since."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple


class Change(NamedTuple):
    key: str
    value: Any
    label: str
    text: str
    """The value as the page shows it."""
    was: str | None = None
    """The file's own value, if that is known."""


@dataclass(frozen=True)
class Inputs:
    name: str
    data: bytes = field(repr=False)
    lists: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    changes: tuple[Change, ...] = ()

    def changed(self, changes: Iterable[Change]) -> "Inputs":
        """A change replaces an earlier one of its key, and a return to the file's value is no change."""
        by_key = {change.key: change for change in self.changes}
        for change in changes:
            by_key[change.key] = change._replace(was=by_key.get(change.key, change).was)
        return replace(self, changes=tuple(each for each in by_key.values() if each.text != each.was))

    def without(self, key: str) -> "Inputs":
        return replace(self, changes=tuple(change for change in self.changes if change.key != key))
