"""A mapping that can stand in a frozen value."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

V = TypeVar("V")


class FrozenMap(Mapping[str, V]):
    """Read-only like `MappingProxyType`, but it can be hashed and sent to a worker process."""

    __slots__ = ("_items",)

    def __init__(self, items: Mapping[str, V] | Iterable[tuple[str, V]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


EMPTY: Mapping[str, Any] = FrozenMap()


class HashedOnce:
    """Keeps the hash of a frozen value, which may hold thousands of part types and is a key of many caches."""

    def _kept_hash(self, identity: Callable[[], Hashable]) -> int:
        if "_hash" not in self.__dict__:
            self.__dict__["_hash"] = hash(identity())
        return int(self.__dict__["_hash"])

    def __getstate__(self) -> dict[str, Any]:
        # Text has another hash in another process.
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}
